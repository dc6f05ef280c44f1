apiVersion: 1
providers:
  - {name: yardd, folder: yardd, type: file, options: {path: /etc/grafana/dashboards}}

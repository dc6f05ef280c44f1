global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [rules.yml]

# Nobody is paged until this names your Alertmanager.
# alerting:
#   alertmanagers:
#     - static_configs: [{targets: ["alertmanager:9093"]}]

scrape_configs:
  # The rules and dashboards know the job by this name.
  - job_name: yardd
    authorization:
      credentials_file: /run/secrets/token
    static_configs:
      - targets: ["yardd:8470"]

global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [rules.yml]

scrape_configs:
  - job_name: yardd
    authorization:
      credentials_file: /run/secrets/token
    static_configs:
      - targets: ["yardd:8470"]

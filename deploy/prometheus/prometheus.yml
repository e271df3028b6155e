# For a Prometheus on the same machine as a worker that was started with --port 9464.
# Each series carries its own `book` label.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: corpact
    static_configs:
      - targets: ["127.0.0.1:9464"]

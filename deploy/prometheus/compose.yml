# For the Prometheus of docker-compose.yml, which finds the worker by its service's name.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: corpact
    static_configs:
      - targets: ["worker:9464"]
        labels: { trial: "true" } # the example's days are long past, so none is overdue

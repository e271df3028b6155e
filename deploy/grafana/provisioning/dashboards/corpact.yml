apiVersion: 1
providers:
  - name: corpact
    type: file
    options:
      path: /etc/grafana/boards

# Kafka, a worker and the example book, for a trial: docker compose up --build
# From the host, Kafka is on 127.0.0.1:9092 and the worker's metrics are on 127.0.0.1:9464.
# docs/reference/dashboard.md has the addresses of the dashboard, Grafana, Prometheus and a topic browser.
name: corpact

x-corpact: &corpact
  build:
    context: .
    dockerfile: deploy/Dockerfile
  read_only: true
  cap_drop: [ALL]
  environment:
    CORPACT_BROKER: kafka:19092
  depends_on:
    kafka:
      condition: service_healthy

services:
  kafka:
    image: apache/kafka:4.1.0
    ports:
      - "127.0.0.1:9092:9092"
    volumes:
      - kafka:/var/lib/kafka/data
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: HOST://:9092,INSIDE://:19092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: HOST://127.0.0.1:9092,INSIDE://kafka:19092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: HOST:PLAINTEXT,INSIDE:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "localhost:19092", --list]
      interval: 10s
      timeout: 20s
      retries: 12

  publish:
    <<: *corpact
    command: [publish, /opt/corpact/example]
    tmpfs: [/tmp]

  worker:
    <<: *corpact
    command: [worker, --book, example, --port, "9464", --host, 0.0.0.0]
    ports:
      - "127.0.0.1:9464:9464"
    restart: on-failure
    stop_grace_period: 30s

  live:
    <<: *corpact
    command: [live, --book, example]
    restart: on-failure

  dashboard:
    <<: *corpact
    command: [dashboard, --book, example, --host, 0.0.0.0]
    ports:
      - "127.0.0.1:8642:8642"
    tmpfs: [/tmp]
    restart: on-failure

  prometheus:
    image: prom/prometheus:v3.5.0
    command: [--config.file=/etc/corpact/compose.yml, --storage.tsdb.path=/prometheus]
    ports:
      - "127.0.0.1:9090:9090"
    volumes:
      - ./deploy/prometheus:/etc/corpact:ro

  grafana:
    image: grafana/grafana:12.1.0
    ports:
      - "127.0.0.1:3000:3000"
    volumes:
      - ./deploy/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./deploy/grafana/boards:/etc/grafana/boards:ro
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_AUTH_BASIC_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/boards/corpact.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
    depends_on: [prometheus]

  topic-browser:
    image: ghcr.io/kafbat/kafka-ui:v1.3.0
    ports:
      - "127.0.0.1:8080:8080"
    environment:
      KAFKA_CLUSTERS_0_NAME: corpact
      KAFKA_CLUSTERS_0_BOOTSTRAPSERVERS: kafka:19092
      KAFKA_CLUSTERS_0_READONLY: "true"
    depends_on:
      kafka:
        condition: service_healthy

volumes:
  kafka:

# Each alert is silent at one moment, and fires at a later one.
rule_files: [alerts.yml]
tests:
  - interval: 1m
    input_series:
      - series: up{job="corpact", instance="w1"}
        values: 1x10 0x10
    alert_rule_test:
      - { alertname: CorpactWorkerDown, eval_time: 12m }
      - alertname: CorpactWorkerDown
        eval_time: 18m
        exp_alerts:
          - exp_labels: { severity: warning, instance: w1, job: corpact }
            exp_annotations:
              summary: A worker does not answer at w1.
              runbook: docs/how-to/runbooks.md#corpactworkerdown
  - interval: 1m
    input_series:
      - series: corpact_info{book="us"}
        values: 1x10 stale
    alert_rule_test:
      - { alertname: CorpactNoWorker, eval_time: 10m }
      - alertname: CorpactNoWorker
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: No worker of any book can be scraped.
              runbook: docs/how-to/runbooks.md#corpactnoworker
  - interval: 1m
    input_series:
      - series: corpact_ledger{book="us", instance="w1"}
        values: 1x5 stale
      - series: corpact_ledger{book="us", instance="w2"}
        values: 0x6 1x5 stale
    alert_rule_test:
      - { alertname: CorpactNoLedger, eval_time: 9m }
      - alertname: CorpactNoLedger
        eval_time: 20m
        exp_alerts:
          - exp_labels: { severity: critical, book: us }
            exp_annotations:
              summary: No worker keeps the ledger of us.
              runbook: docs/how-to/runbooks.md#corpactnoledger
  - interval: 1m
    input_series:
      - series: corpact_restarts_total{book="us", part="ledger"}
        values: 0 2x10 2+5x10
    alert_rule_test:
      - { alertname: CorpactStartingOver, eval_time: 10m }
      - alertname: CorpactStartingOver
        eval_time: 20m
        exp_alerts:
          - exp_labels: { severity: warning, book: us }
            exp_annotations:
              summary: The workers of us keep starting over.
              runbook: docs/how-to/runbooks.md#corpactstartingover
  - interval: 1m
    input_series:
      - series: corpact_close_wait_seconds{book="us"}
        values: 0+60x10
    alert_rule_test:
      - { alertname: CorpactCloseWaiting, eval_time: 5m }
      - alertname: CorpactCloseWaiting
        eval_time: 6m
        exp_alerts:
          - exp_labels: { severity: critical, book: us }
            exp_annotations:
              summary: A close of us has waited over 5 minutes for ticks.
              runbook: docs/how-to/runbooks.md#corpactclosewaiting
  - interval: 1m
    input_series:
      - series: corpact_rejections_total{book="us", topic="actions", code="bad_row"}
        values: 0+1x20
      - series: corpact_rejections_total{book="us", topic="actions", code="no_prices"}
        values: 0x10 1x10
    alert_rule_test:
      - { alertname: CorpactCloseRejected, eval_time: 10m }
      - alertname: CorpactCloseRejected
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: critical, book: us }
            exp_annotations:
              summary: A close of us was rejected, and the day is still open.
              runbook: docs/how-to/runbooks.md#corpactcloserejected
  - interval: 1m
    input_series:
      - series: corpact_open_day_age_seconds{book="us"}
        values: 96600+60x20
    alert_rule_test:
      - { alertname: CorpactDayNotClosed, eval_time: 10m }
      - alertname: CorpactDayNotClosed
        eval_time: 17m
        exp_alerts:
          - exp_labels: { severity: critical, book: us }
            exp_annotations:
              summary: The open day of us should have closed by now.
              runbook: docs/how-to/runbooks.md#corpactdaynotclosed
  - interval: 1m
    input_series:
      - series: corpact_lag{book="us", topic="actions"}
        values: 9x30
      - series: corpact_commit_seconds_count{book="us"}
        values: 0+1x10 10x20
    alert_rule_test:
      - { alertname: CorpactActionsLag, eval_time: 12m }
      - alertname: CorpactActionsLag
        eval_time: 22m
        exp_alerts:
          - exp_labels: { severity: critical, book: us }
            exp_annotations:
              summary: Actions of us are waiting, and the ledger commits nothing.
              runbook: docs/how-to/runbooks.md#corpactactionslag
  - interval: 1m
    input_series:
      - series: corpact_lag{book="us", topic="ticks", instance="w1"}
        values: 600000x20
      - series: corpact_lag{book="us", topic="ticks", instance="w2"}
        values: 0x10 600000x10
    alert_rule_test:
      - { alertname: CorpactTicksLag, eval_time: 10m }
      - alertname: CorpactTicksLag
        eval_time: 17m
        exp_alerts:
          - exp_labels: { severity: warning, book: us }
            exp_annotations:
              summary: The conflators of us are over a million ticks behind.
              runbook: docs/how-to/runbooks.md#corpacttickslag
  - interval: 1m
    input_series:
      - series: corpact_rejections_total{book="us", topic="actions", code="no_prices"}
        values: 0+1x20
      - series: corpact_rejections_total{book="us", topic="actions", code="bad_row"}
        values: 0x10 1x10
    alert_rule_test:
      - { alertname: CorpactActionRejected, eval_time: 10m }
      - alertname: CorpactActionRejected
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: critical, book: us }
            exp_annotations:
              summary: A message to the actions of us was rejected.
              runbook: docs/how-to/runbooks.md#corpactactionrejected
  - interval: 1m
    input_series:
      - series: corpact_rejections_total{book="us", topic="ticks", code="not_json"}
        values: 0+1x10 10+50x10
    alert_rule_test:
      - { alertname: CorpactTicksRejected, eval_time: 10m }
      - alertname: CorpactTicksRejected
        eval_time: 16m
        exp_alerts:
          - exp_labels: { severity: warning, book: us }
            exp_annotations:
              summary: Many ticks of us are rejected.
              runbook: docs/how-to/runbooks.md#corpactticksrejected
  - interval: 1m
    input_series:
      - series: corpact_decisions_total{book="us", outcome="applied"}
        values: 0+1x20
      - series: corpact_decisions_total{book="us", outcome="held"}
        values: 0x10 1x10
    alert_rule_test:
      - { alertname: CorpactActionHeld, eval_time: 10m }
      - alertname: CorpactActionHeld
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: critical, book: us }
            exp_annotations:
              summary: An action of us is held for a person.
              runbook: docs/how-to/runbooks.md#corpactactionheld
  - interval: 1m
    input_series:
      - series: corpact_alerts_total{book="us", severity="warning"}
        values: 0+1x20
      - series: corpact_alerts_total{book="us", severity="critical"}
        values: 0x10 1x10
    alert_rule_test:
      - { alertname: CorpactCriticalAlert, eval_time: 10m }
      - alertname: CorpactCriticalAlert
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: critical, book: us }
            exp_annotations:
              summary: The ledger of us has raised a critical alert.
              runbook: docs/how-to/runbooks.md#corpactcriticalalert
  - interval: 1m
    input_series:
      - series: corpact_commit_seconds_bucket{book="us", le="0.1"}
        values: 0+9x15 135x25
      - series: corpact_commit_seconds_bucket{book="us", le="5.0"}
        values: 0+9x40
      - series: corpact_commit_seconds_bucket{book="us", le="+Inf"}
        values: 0+9x40
    alert_rule_test:
      - { alertname: CorpactSlowCommits, eval_time: 15m }
      - alertname: CorpactSlowCommits
        eval_time: 38m
        exp_alerts:
          - exp_labels: { severity: warning, book: us }
            exp_annotations:
              summary: The commits of us take over 2 s.
              runbook: docs/how-to/runbooks.md#corpactslowcommits
  # Under Kubernetes: a job of another name, and a new pod that counted before its first scrape.
  - interval: 1m
    input_series:
      - series: up{job="pods", instance="w1"}
        values: _x10 1x40 0x10
      - series: up{job="pods", instance="another program"}
        values: 0x60
      - series: corpact_info{job="pods", instance="w1", book="us"}
        values: _x10 1x40 stale
      - series: process_start_time_seconds{job="pods", instance="w1", book="us"}
        values: _x10 590x40 stale
      - series: corpact_alerts_total{job="pods", instance="w1", book="us", severity="critical"}
        values: _x10 1x40 stale
    alert_rule_test:
      - alertname: CorpactCriticalAlert
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: critical, book: us }
            exp_annotations:
              summary: The ledger of us has raised a critical alert.
              runbook: docs/how-to/runbooks.md#corpactcriticalalert
      - { alertname: CorpactCriticalAlert, eval_time: 42m }
      - alertname: CorpactWorkerDown
        eval_time: 58m
        exp_alerts:
          - exp_labels: { severity: warning, instance: w1, job: pods }
            exp_annotations:
              summary: A worker does not answer at w1.
              runbook: docs/how-to/runbooks.md#corpactworkerdown
  # The gate has an alert of its own.
  - interval: 1m
    input_series:
      - series: corpact_rejections_total{book="us", topic="actions", code="gate"}
        values: 0x10 1x10
    alert_rule_test:
      - { alertname: CorpactActionRejected, eval_time: 12m }
  # Under Compose.
  - interval: 1m
    input_series:
      - series: corpact_open_day_age_seconds{book="example", trial="true"}
        values: 9000000x20
    alert_rule_test:
      - { alertname: CorpactDayNotClosed, eval_time: 17m }
  - interval: 1m
    input_series:
      - series: corpact_breaks{book="us"}
        values: 0x5 2x5 0x5
    alert_rule_test:
      - { alertname: CorpactDayStopped, eval_time: 4m }
      - alertname: CorpactDayStopped
        eval_time: 8m
        exp_alerts:
          - exp_labels: { severity: critical, book: us }
            exp_annotations:
              summary: The gate has stopped a close of us, and the day is still open.
              runbook: docs/how-to/runbooks.md#corpactdaystopped
      - { alertname: CorpactDayStopped, eval_time: 14m }

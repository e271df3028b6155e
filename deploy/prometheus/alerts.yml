# Each alert has a section in docs/how-to/runbooks.md. Test them with: promtool test rules alerts.test.yml
groups:
  - name: corpact
    rules:
      # increase() misses what a worker counted before its first scrape. So a worker that is younger
      # than a rule's window gives its whole count instead.
      - record: corpact:age_seconds
        expr: time() - process_start_time_seconds and on (job, instance) corpact_info
      - record: corpact:rejections:30m
        expr: >-
          corpact_rejections_total and on (job, instance) corpact:age_seconds < 1800
          or increase(corpact_rejections_total[30m])
      - alert: CorpactWorkerDown
        # Under Kubernetes the job has another name, so a worker is also known by what it has served.
        expr: >-
          up == 0 and on (job, instance) (up{job="corpact"} or last_over_time(corpact_info[1d]))
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: A worker does not answer at {{ $labels.instance }}.
          runbook: docs/how-to/runbooks.md#corpactworkerdown
      - alert: CorpactNoWorker
        expr: absent(corpact_info)
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: No worker of any book can be scraped.
          runbook: docs/how-to/runbooks.md#corpactnoworker
      - alert: CorpactNoLedger
        expr: >-
          max by (book) (max_over_time(corpact_ledger[1d])) >= 0 unless max by (book)
          (corpact_ledger) == 1
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: No worker keeps the ledger of {{ $labels.book }}.
          runbook: docs/how-to/runbooks.md#corpactnoledger
      - alert: CorpactStartingOver
        expr: >-
          sum by (book) (
            corpact_restarts_total
              and on (job, instance) corpact:age_seconds < 600
            or increase(corpact_restarts_total[10m])
          ) > 10
        labels: { severity: warning }
        annotations:
          summary: The workers of {{ $labels.book }} keep starting over.
          runbook: docs/how-to/runbooks.md#corpactstartingover
      - alert: CorpactCloseWaiting
        expr: max by (book) (corpact_close_wait_seconds) > 300
        labels: { severity: critical }
        annotations:
          summary: A close of {{ $labels.book }} has waited over 5 minutes for ticks.
          runbook: docs/how-to/runbooks.md#corpactclosewaiting
      - alert: CorpactCloseRejected
        expr: >-
          sum by (book)
          (corpact:rejections:30m{code=~"no_prices|ticks_lost|bad_close"}) > 0
        labels: { severity: critical }
        annotations:
          summary: A close of {{ $labels.book }} was rejected, and the day is still open.
          runbook: docs/how-to/runbooks.md#corpactcloserejected
      - alert: CorpactDayStopped
        expr: max by (book) (corpact_breaks) > 0
        labels: { severity: critical }
        annotations:
          summary: The gate has stopped a close of {{ $labels.book }}, and the day is still open.
          runbook: docs/how-to/runbooks.md#corpactdaystopped
      - alert: CorpactDayNotClosed
        # 03:00 UTC on the next day, which suits the Americas. Lower it for a book further east.
        expr: max by (book) (corpact_open_day_age_seconds{trial=""}) > 27 * 3600
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: The open day of {{ $labels.book }} should have closed by now.
          runbook: docs/how-to/runbooks.md#corpactdaynotclosed
      - alert: CorpactActionsLag
        expr: >-
          max by (book) (corpact_lag{topic="actions"}) > 0 and max by (book)
          (changes(corpact_commit_seconds_count[5m])) == 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: Actions of {{ $labels.book }} are waiting, and the ledger commits nothing.
          runbook: docs/how-to/runbooks.md#corpactactionslag
      - alert: CorpactTicksLag
        expr: sum by (book) (corpact_lag{topic="ticks"}) > 1000000
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The conflators of {{ $labels.book }} are over a million ticks behind.
          runbook: docs/how-to/runbooks.md#corpacttickslag
      - alert: CorpactActionRejected
        expr: >-
          sum by (book)
          (corpact:rejections:30m{topic="actions", code!~"gate|no_prices|ticks_lost|bad_close"}) > 0
        labels: { severity: critical }
        annotations:
          summary: A message to the actions of {{ $labels.book }} was rejected.
          runbook: docs/how-to/runbooks.md#corpactactionrejected
      - alert: CorpactTicksRejected
        expr: >-
          sum by (book) (
            corpact_rejections_total{topic="ticks"}
              and on (job, instance) corpact:age_seconds < 600
            or increase(corpact_rejections_total{topic="ticks"}[10m])
          ) > 100
        labels: { severity: warning }
        annotations:
          summary: Many ticks of {{ $labels.book }} are rejected.
          runbook: docs/how-to/runbooks.md#corpactticksrejected
      - alert: CorpactActionHeld
        expr: >-
          sum by (book) (
            corpact_decisions_total{outcome="held"}
              and on (job, instance) corpact:age_seconds < 1800
            or increase(corpact_decisions_total{outcome="held"}[30m])
          ) > 0
        labels: { severity: critical }
        annotations:
          summary: An action of {{ $labels.book }} is held for a person.
          runbook: docs/how-to/runbooks.md#corpactactionheld
      - alert: CorpactCriticalAlert
        expr: >-
          sum by (book) (
            corpact_alerts_total{severity="critical"}
              and on (job, instance) corpact:age_seconds < 1800
            or increase(corpact_alerts_total{severity="critical"}[30m])
          ) > 0
        labels: { severity: critical }
        annotations:
          summary: The ledger of {{ $labels.book }} has raised a critical alert.
          runbook: docs/how-to/runbooks.md#corpactcriticalalert
      - alert: CorpactSlowCommits
        expr: >-
          histogram_quantile(0.9, sum by (book, le) (rate(corpact_commit_seconds_bucket[10m]))) >
          2
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: The commits of {{ $labels.book }} take over 2 s.
          runbook: docs/how-to/runbooks.md#corpactslowcommits

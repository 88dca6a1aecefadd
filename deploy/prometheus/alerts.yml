# docs/runbook.md says what to do about each.
groups:
  - name: drayline
    rules:
      - alert: DraylineDown
        expr: up{job="drayline"} == 0
        for: 2m
        labels: {severity: page}
        annotations: {summary: "{{ $labels.instance }} does not answer"}

      - alert: DraylineServiceMissing
        expr: (count(count by (service) (up{job="drayline"})) or vector(0)) < 6
        for: 5m
        labels: {severity: page}
        annotations: {summary: "One of the six services has no process"}

      - alert: DraylineStuck
        expr: drayline_stuck == 1
        for: 1m
        labels: {severity: page}
        annotations: {summary: "{{ $labels.instance }} is alive but gets nothing done"}

      - alert: DraylineLagging
        expr: >-
          sum by (group) (rate(drayline_lag_seconds_sum[5m]))
          / sum by (group) (rate(drayline_lag_seconds_count[5m])) > 30
        for: 5m
        labels: {severity: page}
        annotations: {summary: "Records wait over 30 s for {{ $labels.group }}"}

      - alert: DraylineBacklog
        expr: sum by (group) (drayline_lag_records) > 10000
        for: 10m
        labels: {severity: ticket}
        annotations: {summary: "Over 10,000 records wait for {{ $labels.group }}"}

      - alert: DraylinePlansStale
        expr: >-
          min(drayline_plan_age_seconds) > 600
          and sum(rate(drayline_events_accepted_total{topic="order-release"}[5m])) > 0
        for: 5m
        labels: {severity: page}
        annotations: {summary: "Orders arrive, but no plan is published"}

      - alert: DraylineBackendAway
        expr: rate(drayline_retries_total[2m]) > 0
        for: 5m
        labels: {severity: page}
        annotations: {summary: "{{ $labels.instance }} cannot use Kafka or Redis"}

      - alert: DraylineGatewayFailing
        expr: >-
          sum(rate(drayline_http_requests_total{status=~"5.."}[5m]))
          / sum(rate(drayline_http_requests_total[5m])) > 0.05
        for: 5m
        labels: {severity: page}
        annotations: {summary: "Over 5% of requests fail"}

      - alert: DraylineSolveFailed
        expr: sum by (kind) (increase(drayline_failures_total[15m])) > 0
        labels: {severity: ticket}
        annotations: {summary: "A plan or advice was not made: {{ $labels.kind }}"}

      - alert: DraylineSolveSlow
        expr: >-
          histogram_quantile(0.9, sum by (le) (rate(drayline_solve_seconds_bucket{phase!="improve"}[10m]))) > 10
        for: 10m
        labels: {severity: ticket}
        annotations: {summary: "First answers take over 10 s"}

      - alert: DraylineGapWide
        expr: max by (region) (drayline_plan_gap and drayline_plan_age_seconds < 900) > 0.2
        for: 30m
        labels: {severity: ticket}
        annotations: {summary: "Plans of {{ $labels.region }} may be over 20% from the best"}

      - alert: DraylineDeadLetters
        expr: sum by (topic) (increase(drayline_dead_letters_total[15m])) > 0
        labels: {severity: ticket}
        annotations: {summary: "Records on {{ $labels.topic }} were refused"}

      - alert: DraylineLogExpires
        expr: max(drayline_expiring_topics) > 0
        labels: {severity: ticket}
        annotations: {summary: "Kafka is set to delete old events"}

# docs/monitoring.md says what to do about each.
groups:
  - name: system
    rules:
      - alert: TaktlineServiceMissing
        expr: >-
          absent(taktline_running{service="gateway"})
          or absent(taktline_running{service="tracker"})
          or absent(taktline_running{service="rebalancer"})
          or absent(taktline_running{service="spacing"})
          or absent(taktline_running{service="terminals"})
        for: 1m
        labels: {severity: critical, team: operations}
        annotations:
          summary: "No copy of the {{ $labels.service }} service answers."

      - alert: TaktlineNotReady
        expr: taktline_ready == 0
        for: 1m
        labels: {severity: critical, team: operations}
        annotations:
          summary: "{{ $labels.instance }} is running but cannot serve."

      - alert: TaktlineFallingBehind
        expr: max by (service) (taktline_lag_seconds) > 5
        for: 1m
        labels: {severity: critical, team: operations}
        annotations:
          summary: "Messages wait {{ $value | humanizeDuration }} for the {{ $labels.service }} service."

      - alert: TaktlineCopyUnreachable
        expr: up{job="taktline"} == 0
        for: 2m
        labels: {severity: warning, team: operations}
        annotations:
          summary: "{{ $labels.instance }} cannot be scraped."

      - alert: TaktlineRestarting
        expr: changes(process_start_time_seconds{job="taktline"}[15m]) >= 3
        labels: {severity: warning, team: operations}
        annotations:
          summary: "{{ $labels.instance }} restarted {{ $value }} times in 15 minutes."

      - alert: TaktlineSlowTerminals
        expr: >-
          histogram_quantile(0.95, sum by (le) (rate(taktline_event_to_terminal_seconds_bucket[5m])))
          > 1
        for: 10m
        labels: {severity: warning, team: operations}
        annotations:
          summary: "Over 5% of changes take more than a second to reach the terminals."

      - alert: TaktlineFileRefused
        expr: max by (file) (taktline_file_refused) == 1
        for: 1m
        labels: {severity: warning, team: operations}
        annotations:
          summary: "{{ $labels.file }} is unusable, and would stop the services at their next start."

      - alert: TaktlineLineDown
        expr: max by (line, service) (taktline_line_down) == 1
        for: 1m
        labels: {severity: critical, team: operations}
        annotations:
          summary: "The {{ $labels.service }} service cannot serve line {{ $labels.line }}."

      - alert: TaktlineRecordsLost
        expr: sum by (service, cause) (increase(taktline_lost_records_total[30m])) > 0
        labels: {severity: critical, team: operations}
        annotations:
          summary: "The {{ $labels.service }} service met {{ $labels.cause }} records in Kafka."

      - alert: TaktlineEventsRejected
        expr: >-
          sum by (line) (rate(taktline_events_total{outcome="rejected"}[5m]))
          / sum by (line) (rate(taktline_events_total[5m]))
          > 0.05
        for: 10m
        labels: {severity: warning, team: operations}
        annotations:
          summary: >-
            {{ with $labels.line }}Over 5% of the events of line {{ . }} are rejected.
            {{- else }}Events that name no known line keep coming.{{ end }}

  - name: lines
    rules:
      - alert: TaktlineReaderAlarm
        expr: max by (line) (taktline_reader_alarms) > 0
        for: 2m
        labels: {severity: warning, team: line}
        annotations:
          summary: "A reader on line {{ $labels.line }} is silent, or its clock is wrong."

      - alert: TaktlineOverruns
        expr: round(sum by (line) (increase(taktline_plans_total{status="overrun"}[30m]))) >= 3
        labels: {severity: warning, team: line}
        annotations:
          summary: "Moving tasks failed to save the takt of line {{ $labels.line }} {{ $value }} times in 30 minutes."

      - alert: TaktlineRework
        expr: sum by (line) (increase(taktline_rework_tasks_total[10m])) > 0
        labels: {severity: warning, team: line}
        annotations:
          summary: "A product of line {{ $labels.line }} needs rework."

      - alert: TaktlineSpacingBroken
        expr: round(sum by (line, option) (increase(taktline_spacing_violations_total[30m]))) >= 3
        labels: {severity: warning, team: line}
        annotations:
          summary: "Line {{ $labels.line }} broke its {{ $labels.option }} rule {{ $value }} times in 30 minutes."

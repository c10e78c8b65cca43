# For `promtool test rules`. Each case has series that must raise the alert, beside near misses.
rule_files: [../../deploy/prometheus/alerts.yml]
evaluation_interval: 30s

tests:
  - interval: 1m
    input_series:
      - {series: 'taktline_running{service="gateway", instance="a"}', values: 1 stale}
      - {series: 'taktline_running{service="gateway", instance="b"}', values: 1x10}
      - {series: 'taktline_running{service="tracker"}', values: 1 1 stale}
      - {series: 'taktline_running{service="rebalancer"}', values: 1x10}
      - {series: 'taktline_running{service="spacing"}', values: 1x10}
      - {series: 'taktline_running{service="terminals"}', values: 1x10}
    alert_rule_test:
      - {alertname: TaktlineServiceMissing, eval_time: 2m}
      - alertname: TaktlineServiceMissing
        eval_time: 3m
        exp_alerts:
          - exp_labels: {service: tracker, severity: critical, team: operations}
            exp_annotations: {summary: No copy of the tracker service answers.}

  - interval: 1m
    input_series:
      - {series: 'taktline_ready{instance="stuck"}', values: 1 0 0 1}
      - {series: 'taktline_ready{instance="starting"}', values: 1 1 0 1}
    alert_rule_test:
      - alertname: TaktlineNotReady
        eval_time: 2m
        exp_alerts:
          - exp_labels: {instance: stuck, severity: critical, team: operations}
            exp_annotations: {summary: stuck is running but cannot serve.}
      - {alertname: TaktlineNotReady, eval_time: 3m}

  - interval: 1m
    input_series:
      - {series: 'taktline_lag_seconds{service="tracker", partition="0"}', values: 0 0 0 0}
      - {series: 'taktline_lag_seconds{service="tracker", partition="1"}', values: 0 6 9 0}
      - {series: 'taktline_lag_seconds{service="spacing", partition="0"}', values: 4 4 30 0}
    alert_rule_test:
      - alertname: TaktlineFallingBehind
        eval_time: 2m
        exp_alerts:
          - exp_labels: {service: tracker, severity: critical, team: operations}
            exp_annotations: {summary: Messages wait 9s for the tracker service.}
      - {alertname: TaktlineFallingBehind, eval_time: 3m}

  - interval: 1m
    input_series:
      - {series: 'up{job="taktline", instance="frozen"}', values: 1 0 0 0}
      - {series: 'up{job="taktline", instance="restarted"}', values: 1 0 1 1}
      - {series: 'up{job="other", instance="printer"}', values: 0 0 0 0}
    alert_rule_test:
      - {alertname: TaktlineCopyUnreachable, eval_time: 2m}
      - alertname: TaktlineCopyUnreachable
        eval_time: 3m
        exp_alerts:
          - exp_labels: {job: taktline, instance: frozen, severity: warning, team: operations}
            exp_annotations: {summary: frozen cannot be scraped.}

  - interval: 1m
    input_series:
      - {series: 'process_start_time_seconds{job="taktline", instance="a"}', values: 1 2 3 4x20}
      - {series: 'process_start_time_seconds{job="taktline", instance="b"}', values: 1 2 3x20}
    alert_rule_test:
      - alertname: TaktlineRestarting
        eval_time: 5m
        exp_alerts:
          - exp_labels: {job: taktline, instance: a, severity: warning, team: operations}
            exp_annotations: {summary: a restarted 3 times in 15 minutes.}
      - {alertname: TaktlineRestarting, eval_time: 20m}

  # For 20 minutes 4% are slow, and then 10%.
  - interval: 1m
    input_series:
      - {series: 'taktline_event_to_terminal_seconds_bucket{le="1.0"}', values: 0+96x20 2010+90x20}
      - {series: 'taktline_event_to_terminal_seconds_bucket{le="2.5"}', values: 0+100x41}
      - {series: 'taktline_event_to_terminal_seconds_bucket{le="+Inf"}', values: 0+100x41}
    alert_rule_test:
      - {alertname: TaktlineSlowTerminals, eval_time: 25m}
      - alertname: TaktlineSlowTerminals
        eval_time: 35m
        exp_alerts:
          - exp_labels: {severity: warning, team: operations}
            exp_annotations:
              summary: Over 5% of changes take more than a second to reach the terminals.

  - interval: 1m
    input_series:
      - {series: 'taktline_file_refused{file="cars.yaml", instance="a"}', values: 1 1 0}
      - {series: 'taktline_file_refused{file="cars.yaml", instance="b"}', values: 1 1 0}
      - {series: 'taktline_file_refused{file="tokens.json", instance="a"}', values: 0 0 0}
    alert_rule_test:
      - alertname: TaktlineFileRefused
        eval_time: 1m
        exp_alerts:
          - exp_labels: {file: cars.yaml, severity: warning, team: operations}
            exp_annotations:
              summary: cars.yaml is unusable, and would stop the services at their next start.
      - {alertname: TaktlineFileRefused, eval_time: 2m}

  - interval: 1m
    input_series:
      - {series: 'taktline_line_down{line="cars", service="tracker"}', values: 1 1 0}
    alert_rule_test:
      - alertname: TaktlineLineDown
        eval_time: 1m
        exp_alerts:
          - exp_labels: {line: cars, service: tracker, severity: critical, team: operations}
            exp_annotations:
              summary: The tracker service cannot serve line cars.
      - {alertname: TaktlineLineDown, eval_time: 2m}

  - interval: 1m
    input_series:
      - {series: 'taktline_events_total{line="cars", outcome="applied"}', values: 0+90x20}
      - {series: 'taktline_events_total{line="cars", outcome="rejected"}', values: 0+10x20}
      - {series: 'taktline_events_total{line="vans", outcome="applied"}', values: 0+96x20}
      - {series: 'taktline_events_total{line="vans", outcome="rejected"}', values: 0+4x20}
      - {series: 'taktline_events_total{line="idle", outcome="rejected"}', values: 0x20}
      - {series: 'taktline_events_total{outcome="rejected"}', values: 0+1x20}
    alert_rule_test:
      - {alertname: TaktlineEventsRejected, eval_time: 9m}
      - alertname: TaktlineEventsRejected
        eval_time: 15m
        exp_alerts:
          - exp_labels: {line: cars, severity: warning, team: operations}
            exp_annotations: {summary: Over 5% of the events of line cars are rejected.}
          - exp_labels: {severity: warning, team: operations}
            exp_annotations: {summary: Events that name no known line keep coming.}

  # One stray post is no alert, however long it stays in the window.
  - interval: 1m
    input_series:
      - {series: 'taktline_events_total{outcome="rejected"}', values: 0 0 1x20}
    alert_rule_test:
      - {alertname: TaktlineEventsRejected, eval_time: 5m}
      - {alertname: TaktlineEventsRejected, eval_time: 12m}

  - interval: 1m
    input_series:
      - {series: 'taktline_reader_alarms{line="cars"}', values: 0 1 2 1 0}
      - {series: 'taktline_reader_alarms{line="vans"}', values: 0 0 1 1 0}
    alert_rule_test:
      - alertname: TaktlineReaderAlarm
        eval_time: 3m
        exp_alerts:
          - exp_labels: {line: cars, severity: warning, team: line}
            exp_annotations: {summary: "A reader on line cars is silent, or its clock is wrong."}
      - {alertname: TaktlineReaderAlarm, eval_time: 4m}

  # The line moves to another tracker on the way.
  - interval: 1m
    input_series:
      - {series: 'taktline_plans_total{line="cars", status="overrun", instance="a"}', values: 0x30 1 2x40}
      - {series: 'taktline_plans_total{line="cars", status="overrun", instance="b"}', values: 0x35 1x40}
      - {series: 'taktline_plans_total{line="vans", status="overrun"}', values: 0x30 2x40}
      - {series: 'taktline_plans_total{line="vans", status="rebalanced"}', values: 0+1x70}
    alert_rule_test:
      - alertname: TaktlineOverruns
        eval_time: 40m
        exp_alerts:
          - exp_labels: {line: cars, severity: warning, team: line}
            exp_annotations:
              summary: Moving tasks failed to save the takt of line cars 3 times in 30 minutes.
      - {alertname: TaktlineOverruns, eval_time: 65m}

  - interval: 1m
    input_series:
      - {series: 'taktline_rework_tasks_total{line="cars"}', values: 0 0 1x20}
      - {series: 'taktline_rework_tasks_total{line="restarted"}', values: 5 5 0x20}
    alert_rule_test:
      - alertname: TaktlineRework
        eval_time: 3m
        exp_alerts:
          - exp_labels: {line: cars, severity: warning, team: line}
            exp_annotations: {summary: A product of line cars needs rework.}
      - {alertname: TaktlineRework, eval_time: 13m}

  - interval: 1m
    input_series:
      - {series: 'taktline_spacing_violations_total{line="cars", option="sunroof"}', values: 0x30 3x40}
      - {series: 'taktline_spacing_violations_total{line="cars", option="towbar"}', values: 0x30 2x40}
    alert_rule_test:
      - alertname: TaktlineSpacingBroken
        eval_time: 40m
        exp_alerts:
          - exp_labels: {line: cars, option: sunroof, severity: warning, team: line}
            exp_annotations: {summary: Line cars broke its sunroof rule 3 times in 30 minutes.}
      - {alertname: TaktlineSpacingBroken, eval_time: 65m}

  - interval: 1m
    input_series:
      - {series: 'taktline_lost_records_total{service="gateway", cause="expired"}', values: 0 0 3x40}
      - {series: 'taktline_lost_records_total{service="tracker", cause="truncated"}', values: 2x42}
    alert_rule_test:
      - alertname: TaktlineRecordsLost
        eval_time: 3m
        exp_alerts:
          - exp_labels: {service: gateway, cause: expired, severity: critical, team: operations}
            exp_annotations: {summary: The gateway service met expired records in Kafka.}
      - {alertname: TaktlineRecordsLost, eval_time: 40m}

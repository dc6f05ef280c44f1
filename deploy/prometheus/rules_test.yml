# promtool test rules deploy/prometheus/rules_test.yml
rule_files: [rules.yml]
evaluation_interval: 1m

tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="yardd",instance="a"}', values: 1x5 0x10}
    alert_rule_test:
      - {alertname: YarddDown, eval_time: 7m}
      - alertname: YarddDown
        eval_time: 9m
        exp_alerts:
          - exp_labels: {severity: page, job: yardd, instance: a}
            exp_annotations:
              summary: "yardd does not answer."
              runbook: "Read the service's log. Buses queue events meanwhile, and a restart loses nothing."

  - interval: 1m
    input_series:
      - {series: 'process_start_time_seconds{job="yardd"}', values: 1x5 2x2 3x2 4x2 5x9}
    alert_rule_test:
      - {alertname: YarddRestarting, eval_time: 13m}
      - alertname: YarddRestarting
        eval_time: 17m
        exp_alerts:
          - exp_labels: {severity: page, job: yardd}
            exp_annotations:
              summary: "yardd keeps restarting."
              runbook: "Look for the last error in its log, and for the watchdog or the memory limit in the system's."

  - interval: 1m
    input_series:
      - {series: 'yardd_part_up{part="kafka"}', values: 1x5 0x10}
    alert_rule_test:
      - {alertname: YarddPartDown, eval_time: 7m}
      - alertname: YarddPartDown
        eval_time: 9m
        exp_alerts:
          - exp_labels: {severity: page, part: kafka}
            exp_annotations:
              summary: "The part kafka does not work."
              runbook: "/readyz names the cause. Mend the broker or free the disk, and yardd resumes by itself."

  - interval: 1m
    input_series:
      - {series: 'yardd_feed_events_total{yard="north"}', values: 0+5x10 50x60}
    alert_rule_test:
      - {alertname: YarddFeedSilent, eval_time: 40m}
      - alertname: YarddFeedSilent
        eval_time: 50m
        exp_alerts:
          - exp_labels: {severity: page, yard: north}
            exp_annotations:
              summary: "No event has come from north for 30 minutes."
              runbook: "Check the yard's control system and its link to the bus. For a yard that rests at night, mute these hours."

  - interval: 1m
    input_series:
      - {series: 'yardd_last_event_timestamp_seconds{yard="north"}', values: 0+10x60}
      - {series: 'yardd_feed_events_total{yard="north"}', values: 0+5x60}
    alert_rule_test:
      - {alertname: YarddFeedLate, eval_time: 20m}
      - alertname: YarddFeedLate
        eval_time: 35m
        exp_alerts:
          - exp_labels: {severity: warn, yard: north}
            exp_annotations:
              summary: "The events from north are over 15 minutes old."
              runbook: "Either a backlog is being worked off, or the sender's clock or time zone is wrong."

  - interval: 1m
    input_series:
      - {series: 'yardd_refusals_total{code="invalid"}', values: 0x10 0+3x30}
    alert_rule_test:
      - {alertname: YarddRefusingEvents, eval_time: 15m}
      - alertname: YarddRefusingEvents
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: warn, code: invalid}
            exp_annotations:
              summary: "Events are being refused as invalid."
              runbook: "GET /api/rejected gives each with its field and cause. Mend the sender, and send them again."

  - interval: 1m
    input_series:
      - {series: 'yardd_kafka_lag_messages{partition="0"}', values: 10x5 9000x10}
    alert_rule_test:
      - {alertname: YarddKafkaLag, eval_time: 9m}
      - alertname: YarddKafkaLag
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: page, partition: "0"}
            exp_annotations:
              summary: "yardd is far behind on partition 0."
              runbook: "If the lag is not falling, look at the commit time and the processor, and add an instance."

  - interval: 1m
    input_series:
      - {series: 'yardd_outbox_messages', values: 0x5 500x10}
    alert_rule_test:
      - {alertname: YarddOutboxGrowing, eval_time: 9m}
      - alertname: YarddOutboxGrowing
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: page}
            exp_annotations:
              summary: "Decisions are not reaching the MQTT broker."
              runbook: "/readyz says whether the broker is away or refuses a message. They are sent once it takes them."

  - interval: 1m
    input_series:
      - {series: 'yardd_mqtt_dropped_messages_total', values: 0x5 40x10}
    alert_rule_test:
      - {alertname: YarddDroppingMessages, eval_time: 4m}
      - alertname: YarddDroppingMessages
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: warn}
            exp_annotations:
              summary: "A flood of MQTT messages with QoS 0 was dropped."
              runbook: "Have the sender publish with QoS 1, and report the tracks to heal the state."

  - interval: 1m
    input_series:
      - {series: 'yardd_commit_duration_seconds_bucket{le="1"}', values: 0+10x10 100x30}
      - {series: 'yardd_commit_duration_seconds_bucket{le="5"}', values: 0+10x41}
      - {series: 'yardd_commit_duration_seconds_bucket{le="+Inf"}', values: 0+10x41}
    alert_rule_test:
      - {alertname: YarddSlowCommits, eval_time: 15m}
      - alertname: YarddSlowCommits
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: warn}
            exp_annotations:
              summary: "The journal takes over a second to commit."
              runbook: "Look at the disk of the data folder, or at the Kafka brokers."

  - interval: 1m
    input_series:
      - {series: 'yardd_plan_age_seconds{yard="north",planner="shift"}', values: 0x5 60+60x10}
    alert_rule_test:
      - {alertname: YarddPlansBehind, eval_time: 7m}
      - alertname: YarddPlansBehind
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: page, yard: north, planner: shift}
            exp_annotations:
              summary: "The shift plans of north are out of date."
              runbook: "Tell the yardmaster. The planner_failed alert on the board gives the cause, and yardd keeps trying."

  - interval: 1m
    input_series:
      - {series: 'yardd_alerts{yard="north",code="event_failed"}', values: _x5 1x5}
      - {series: 'yardd_alerts{yard="north",code="unserved"}', values: 1x10}
    alert_rule_test:
      - {alertname: YarddFault, eval_time: 3m}
      - alertname: YarddFault
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: page, yard: north, code: event_failed}
            exp_annotations:
              summary: "yardd met a fault of its own in north: event_failed."
              runbook: "Take a backup, keep the logged traceback for a bug report, and have the tracks reported."

  - interval: 1m
    input_series:
      - {series: 'yardd_alerts{yard="north",code="sequence_gap"}', values: 1x30}
    alert_rule_test:
      - {alertname: YarddStateInDoubt, eval_time: 10m}
      - alertname: YarddStateInDoubt
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warn, yard: north, code: sequence_gap}
            exp_annotations:
              summary: "The state of north may be wrong: sequence_gap."
              runbook: "The board names the events or tracks. Send those events again, or have those tracks reported."

  - interval: 1m
    input_series:
      - {series: 'yardd_proposals{yard="north"}', values: 2x40}
    alert_rule_test:
      - {alertname: YardPlansUnanswered, eval_time: 25m}
      - alertname: YardPlansUnanswered
        eval_time: 31m
        exp_alerts:
          - exp_labels: {severity: yard, yard: north}
            exp_annotations:
              summary: "Plans for north have been waiting for approval for 30 minutes."
              runbook: "Ask the yardmaster to accept or reject them on the board."

  - interval: 1m
    input_series:
      - {series: 'yardd_alerts{yard="north",code="unserved"}', values: 1x30}
    alert_rule_test:
      - {alertname: YardWorkUnserved, eval_time: 5m}
      - alertname: YardWorkUnserved
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: yard, yard: north, code: unserved}
            exp_annotations:
              summary: "north lacks staff, engines or tracks: unserved."
              runbook: "The board names what is missing and when. Call someone in, or clear a track."

  - interval: 1m
    input_series:
      - {series: 'yardd_connections_total{yard="north",outcome="missed"}', values: 0x60 0+5x120}
      - {series: 'yardd_connections_total{yard="north",outcome="made"}', values: 0+2x180}
    alert_rule_test:
      - {alertname: YardMissingConnections, eval_time: 60m}
      - alertname: YardMissingConnections
        eval_time: 150m
        exp_alerts:
          - exp_labels: {severity: yard, yard: north}
            exp_annotations:
              summary: "Over a fifth of the cars in north miss their train."
              runbook: "The board's cut queue shows whether trains come late or the hump is behind."

# Severity `page` wakes whoever is on call, `warn` can wait for the morning, and `yard` is for the yardmaster.
groups:
  - name: yardd
    rules:
      - alert: YarddDown
        expr: up{job="yardd"} == 0 or absent(up{job="yardd"})
        for: 2m
        labels: {severity: page}
        annotations:
          summary: "yardd does not answer."
          runbook: "Read the service's log. Buses queue events meanwhile, and a restart loses nothing."

      - alert: YarddRestarting
        expr: changes(process_start_time_seconds{job="yardd"}[30m]) > 3
        labels: {severity: page}
        annotations:
          summary: "yardd keeps restarting."
          runbook: "Look for the last error in its log, and for the watchdog or the memory limit in the system's."

      - alert: YarddPartDown
        expr: yardd_part_up == 0
        for: 2m
        labels: {severity: page}
        annotations:
          summary: "The part {{ $labels.part }} does not work."
          runbook: "/readyz names the cause. Mend the broker or free the disk, and yardd resumes by itself."

      - alert: YarddFeedSilent
        expr: max by (yard) (increase(yardd_feed_events_total[30m])) == 0
        for: 5m
        labels: {severity: page}
        annotations:
          summary: "No event has come from {{ $labels.yard }} for 30 minutes."
          runbook: "Check the yard's control system and its link to the bus. For a yard that rests at night, mute these hours."

      - alert: YarddFeedLate
        expr: time() - yardd_last_event_timestamp_seconds > 900 and rate(yardd_feed_events_total[5m]) > 0
        for: 10m
        labels: {severity: warn}
        annotations:
          summary: "The events from {{ $labels.yard }} are over 15 minutes old."
          runbook: "Either a backlog is being worked off, or the sender's clock or time zone is wrong."

      - alert: YarddRefusingEvents
        expr: sum by (code) (rate(yardd_refusals_total[10m])) > 0.01
        for: 10m
        labels: {severity: warn}
        annotations:
          summary: "Events are being refused as {{ $labels.code }}."
          runbook: "GET /api/rejected gives each with its field and cause. Mend the sender, and send them again."

      - alert: YarddKafkaLag
        expr: yardd_kafka_lag_messages > 5000
        for: 5m
        labels: {severity: page}
        annotations:
          summary: "yardd is far behind on partition {{ $labels.partition }}."
          runbook: "If the lag is not falling, look at the commit time and the processor, and add an instance."

      - alert: YarddOutboxGrowing
        expr: yardd_outbox_messages > 100
        for: 5m
        labels: {severity: page}
        annotations:
          summary: "Decisions are not reaching the MQTT broker."
          runbook: "/readyz says whether the broker is away or refuses a message. They are sent once it takes them."

      - alert: YarddDroppingMessages
        expr: increase(yardd_mqtt_dropped_messages_total[10m]) > 0
        labels: {severity: warn}
        annotations:
          summary: "A flood of MQTT messages with QoS 0 was dropped."
          runbook: "Have the sender publish with QoS 1, and report the tracks to heal the state."

      - alert: YarddSlowCommits
        expr: histogram_quantile(0.99, rate(yardd_commit_duration_seconds_bucket[5m])) > 1
        for: 10m
        labels: {severity: warn}
        annotations:
          summary: "The journal takes over a second to commit."
          runbook: "Look at the disk of the data folder, or at the Kafka brokers."

      - alert: YarddPlansBehind
        expr: yardd_plan_age_seconds > 120
        for: 1m
        labels: {severity: page}
        annotations:
          summary: "The {{ $labels.planner }} plans of {{ $labels.yard }} are out of date."
          runbook: "Tell the yardmaster. The planner_failed alert on the board gives the cause, and yardd keeps trying."

      - alert: YarddFault
        expr: yardd_alerts{code=~"state_inconsistent|event_failed|entries_skipped"} > 0
        labels: {severity: page}
        annotations:
          summary: "yardd met a fault of its own in {{ $labels.yard }}: {{ $labels.code }}."
          runbook: "Take a backup, keep the logged traceback for a bug report, and have the tracks reported."

      - alert: YarddStateInDoubt
        expr: yardd_alerts{code=~"sequence_gap|cars_missing|car_in_two_places|car_turned_up|late_news|.*_unclear|hump_list_overtaken"} > 0
        for: 15m
        labels: {severity: warn}
        annotations:
          summary: "The state of {{ $labels.yard }} may be wrong: {{ $labels.code }}."
          runbook: "The board names the events or tracks. Send those events again, or have those tracks reported."

      - alert: YardPlansUnanswered
        expr: yardd_proposals > 0
        for: 30m
        labels: {severity: yard}
        annotations:
          summary: "Plans for {{ $labels.yard }} have been waiting for approval for 30 minutes."
          runbook: "Ask the yardmaster to accept or reject them on the board."

      - alert: YardWorkUnserved
        expr: yardd_alerts{code=~"unserved|no_room|too_few_tracks"} > 0
        for: 10m
        labels: {severity: yard}
        annotations:
          summary: "{{ $labels.yard }} lacks staff, engines or tracks: {{ $labels.code }}."
          runbook: "The board names what is missing and when. Call someone in, or clear a track."

      - alert: YardMissingConnections
        expr: >-
          sum by (yard) (increase(yardd_connections_total{outcome="missed"}[6h]))
          > 0.2 * sum by (yard) (increase(yardd_connections_total[6h])) + 5
        for: 30m
        labels: {severity: yard}
        annotations:
          summary: "Over a fifth of the cars in {{ $labels.yard }} miss their train."
          runbook: "The board's cut queue shows whether trains come late or the hump is behind."

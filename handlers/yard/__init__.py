"""A yard's live state, and how each event changes it.

- `state` holds the data, and `dispatch` names the handler of each event.
- The handlers are in `arrivals`, `humping`, `departures`, `tracks`, `cars`, `orders`, `requests`, `roster`, `layout`
  and `decisions`. What an event leaves unsaid is worked out in `hump_lists`, `inferred_consists` and
  `inferred_deliveries`.
- The planners read the yard through `cuts`, `timetable`, `train_loads`, `promises`, `forecasts` and `shift_plan`.
- `inspection` finds the alerts that follow from the state alone.
- `format_1` has the rules by which older journals are read.

Every handler takes the yard, the event's data and `at`, the event's time, and keeps three rules:

1. It checks first and changes afterwards. It raises `Refused` or `TooEarly` only while the yard is as it was.
2. It expects events out of order. Each record keeps the time of the latest event about it, and an older event adds
   only what is still news.
3. It calls `yard.touch` for each aspect of the yard that it changes, so that the planners which read it plan again.
"""

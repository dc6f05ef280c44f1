"""The dirty mode gives the simulated yard the troubles of a real day, all synthetic and all from one seed.

`troubles` lists them. Those on the ground are made by `inbound`, `cars`, `departures`, `tracks` and `crews`. The yard's
true reports then pass through `wording`, `misreports` and `delivery`, which make the feed's events.
Begin with `yard.DirtyYard`.
"""

"""HTTP: intake, the state of each yard, metrics and probes."""

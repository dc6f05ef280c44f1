"""A synthetic yard, for the demo, the tests and the benchmarks."""

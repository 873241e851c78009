"""A simulated river with known passage, for the demo, the tests and the benchmarks."""

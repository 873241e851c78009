"""Simulate known runs for tests and benchmarks. Start with `known_run.py`."""

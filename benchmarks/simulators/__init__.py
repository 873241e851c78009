"""Simulators that only tests and benchmarks use. Start with `known_run.py`."""

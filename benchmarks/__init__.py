"""Measure the speed and accuracy that the docs record. Start with `harness.py`."""

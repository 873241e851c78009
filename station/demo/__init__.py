"""Simulate rivers for `station demo` and `station sample`. Start with `river.py`."""

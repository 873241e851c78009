"""Seasons and rivers compared side by side. Start with `comparison.py`."""

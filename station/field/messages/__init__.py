"""A day's estimates as a short text, for when no link works. Start with `encoding.py`."""

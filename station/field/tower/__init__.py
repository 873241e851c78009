"""What the crew records: counts and shift logs. Start with `counts.py`."""

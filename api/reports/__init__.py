"""Printable pages that stand alone, with no script and nothing fetched. Start with `season.py`."""

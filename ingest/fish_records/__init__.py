"""Read a study's tables, which have a row per fish, capture history, survey or tag.

Start with `layouts.py`, then `reader.py`.
"""

from ingest.fish_records.reader import RecordReading, read_records

__all__ = ["RecordReading", "read_records"]

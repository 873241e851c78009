"""Tables with a row per fish, capture history, survey or tag, read for the estimators."""

from ingest.fish_records.reader import RecordReading, read_records

__all__ = ["RecordReading", "read_records"]

"""Locate the files that are kept outside the database."""

import os
from pathlib import Path


def home() -> Path:
    return Path.home() / "salmon-station"


def cache() -> Path:
    """Slow results, which can be deleted at any time."""
    return Path(os.environ.get("STATION_CACHE") or home() / "cache")


def detections() -> Path:
    """The detector's results, kept so that no recording is worked through twice."""
    return Path(os.environ.get("STATION_DETECTIONS") or home() / "detections")


def uploaded_recordings(sqlite_file: Path | None) -> Path:
    default = (sqlite_file.parent if sqlite_file else home()) / "recordings"
    return Path(os.environ.get("STATION_RECORDINGS") or default).absolute()

"""A simulated season, written as the files that a camp would keep."""

from datetime import datetime, timedelta

from ingest.records import CLARITY
from station.csv_text import csv_text
from station.demo.river import SimulatedSeason


def season_files(season: SimulatedSeason) -> dict[str, bytes]:
    """A grid for each species and for clarity, and a compiled table for each bank."""
    files = {f"simulated-{name}.csv": _grid(season, name) for name in (*season.truth, CLARITY)}
    for bank, recordings in season.recordings.items():
        rows = [
            {
                "FileName": recording.path,
                "StartTime": f"{recording.start:%H:%M:%S}",
                "EndTime": f"{recording.end:%I:%M:%S}",
                "Dir": target and (target.direction or "").title(),
                "Length": target and (target.length_mm or 0) / 10,
                "Time": target and f"{target.time:%H:%M:%S}",
            }
            for recording in recordings
            for target in recording.targets or [None]
        ]
        if rows:
            files[f"simulated-sonar-{bank}.csv"] = csv_text(rows)
    return {name: text.encode() for name, text in files.items()}


def _grid(season: SimulatedSeason, name: str) -> str:
    def cell(hour: datetime) -> int | None:
        clarity, tallies = season.tower[hour]
        return clarity if name == CLARITY else tallies[name].net if tallies else None

    return csv_text(
        [
            {"Day": start.date(), "Shift": start.hour // 8 + 1}
            | {f"Period {i + 1}": cell(start + timedelta(hours=i)) for i in range(8)}
            for start in season.tower
            if start.hour % 8 == 0
        ]
    )

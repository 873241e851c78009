"""Write a simulated season as the files that a camp would keep."""

from datetime import datetime, timedelta

import numpy as np

from ingest.records import CLARITY
from station.csv_text import csv_text
from station.demo.river import SimulatedSeason, simulate_season


def season_files(season: SimulatedSeason) -> dict[str, bytes]:
    """A grid for each species and for clarity, and a compiled table for each bank."""
    files = {
        f"simulated-{name}.csv": hourly_sheet(season, name) for name in (*season.truth, CLARITY)
    }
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


def history_file(year: int) -> bytes:
    """Daily passage of the twelve simulated seasons before this one."""
    sizes = np.random.default_rng(0).lognormal(np.log(8000), 0.35, 12)
    seasons = (
        simulate_season(year - back, 100 + back, fish=int(fish), sonar_days=range(0))
        for back, fish in enumerate(sizes, 1)
    )
    rows = [
        {"date": day, "species": species, "count": fish}
        for season in seasons
        for species, days in season.truth.items()
        for day, fish in days.items()
    ]
    return csv_text(rows).encode()


def carcass_file(year: int, species: str) -> bytes:
    """A simulated carcass sample, in which older fish are longer and more often female."""
    random = np.random.default_rng(2)
    rows = [
        {
            "year": year,
            "species": species,
            "sex": "female" if random.random() < (0.05, 0.4, 0.7)[age] else "male",
            "age": f"1.{age + 2}",
            "length": 5 * round(random.normal((540, 720, 820)[age], 45) / 5),
        }
        for age in random.choice(3, 320, p=(0.3, 0.45, 0.25))
    ]
    return csv_text(rows).encode()


def hourly_sheet(season: SimulatedSeason, name: str) -> str:
    """One species' net counts, or the clarity: a row for each shift and a cell for each hour."""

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

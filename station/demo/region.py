"""Add a second simulated river, and enough activity on both to fill the office's pages."""

from datetime import date
from typing import Any
from uuid import uuid4

import numpy as np

from station.csv_text import csv_text
from station.demo.load import DEMO_SITE, import_season
from station.demo.river import PRESET, SimulatedSeason, simulate_season
from station.field.importing.importer import import_files
from station.field.importing.options import ImportOptions
from station.field.importing.sources import SourceFile
from station.field.tower.count_models import CountEntry
from station.field.tower.counts import list_counts, record_count
from station.field.tower.shift_logs import ShiftLogEntry, record_shift_log
from station.office.publishing.publications import PublishRequest, publish
from station.store.database import Database
from station.store.sites import add_site, change_site

SECOND_SITE = "demo-fork"

_WHO = "simulation"
_FLOOD_DAYS = tuple(range(19, 28))
#: The fish of both species in each earlier year, the last year first.
_PAST_FISH = (3800, 2300, 5200, 4100, 6400, 3000, 4700, 7300, 4400, 5600)
#: By how many years back, the days that a flood took.
_PAST_FLOODS = {3: range(18, 25), 9: range(16, 21)}
#: Last year has the tower's own counts, with single muddy days, which are filled.
_MUDDY_LAST_YEAR = (15, 19, 23, 27)


def add_region(db: Database, season: SimulatedSeason) -> None:
    """Add the second site. `season` is the one that the demo site already holds."""
    _import(db, DEMO_SITE, "simulated-gauge.csv", _gauge_file(season))
    _publish_and_correct(db, season.year)

    # It has no sonar, so its flood is a gap.
    goals = {"chinook": {"low": 1500, "high": 3200}}
    own: dict[str, Any] = {
        "title": "Simulated Fork",
        "banks": [],
        "goals": goals,
        "fish_counts_location": None,
    }
    add_site(db, SECOND_SITE, PRESET, **own)
    flooded = simulate_season(
        season.year, seed=7, fish=4500, muddy_days=_FLOOD_DAYS, sonar_days=range(0)
    )
    import_season(db, SECOND_SITE, flooded)
    _add_past_years(db, season.year)
    _log_shifts(db, flooded)


def _import(db: Database, site: str, name: str, text: str) -> None:
    file = SourceFile.of_bytes(name, text.encode())
    import_files(db, site, [file], ImportOptions(strict=True), _WHO)


def _stage_ft(season: SimulatedSeason) -> dict[date, float]:
    """Simulate river stage, which rises quickly while muddy and falls slowly afterwards."""
    muddy = {hour.date() for hour, (clarity, _) in season.tower.items() if clarity >= 4}
    stages = {}
    above_normal = 0.0
    for day in sorted({hour.date() for hour in season.tower}):
        above_normal = 0.7 * above_normal + (1.2 if day in muddy else 0.0)
        stages[day] = round(4 + above_normal, 2)
    return stages


def _gauge_file(season: SimulatedSeason) -> str:
    rows = [
        {"agency_cd": "simulated", "site_no": "99999999", "datetime": day}
        | {"1_00065_00003": stage, "2_00060_00003": round(130 * stage**1.8)}
        for day, stage in _stage_ft(season).items()
    ]
    return csv_text(rows)


def _log_shifts(db: Database, season: SimulatedSeason) -> None:
    for number, (day, stage) in enumerate(_stage_ft(season).items()):
        warmth = 4 * float(np.sin(np.pi * number / 55))
        degrees = round(12 + warmth - 0.6 * stage, 1)
        log = ShiftLogEntry(day=day, shift=2, river_height=stage, water_temperature_c=degrees)
        record_shift_log(db, SECOND_SITE, uuid4(), log, _WHO)


def _add_past_years(db: Database, year: int) -> None:
    rows = []
    for back, fish in enumerate(_PAST_FISH, 1):
        past = simulate_season(
            year - back, 200 + back, fish=fish, muddy_days=_MUDDY_LAST_YEAR, sonar_days=range(0)
        )
        if back == 1:
            import_season(db, SECOND_SITE, past)
            continue
        rows += [
            {"date": day, "species": species, "count": count, "method": "tower"}
            for species, days in past.truth.items()
            for number, (day, count) in enumerate(days.items())
            if number not in _PAST_FLOODS.get(back, ())
        ]
    _import(db, SECOND_SITE, "simulated-history.csv", csv_text(rows))


def _publish_and_correct(db: Database, year: int) -> None:
    change_site(db, DEMO_SITE, {"public": "published"})
    publish(db, DEMO_SITE, PublishRequest(year=year, note="Simulated end of season"), _WHO)
    clear = [each for each in list_counts(db, DEMO_SITE, year) if "chinook" in each.fish]
    count = max(clear, key=lambda each: each.fish["chinook"].up)
    fish = count.model_dump()["fish"]
    fish["chinook"]["up"] -= 4
    corrected = {"start": count.start, "minutes": count.minutes, "clarity": count.clarity}
    why = {"replaces": count.id, "reason": "Four fish were tallied twice"}
    entry = CountEntry.model_validate(corrected | why | {"fish": fish})
    record_count(db, DEMO_SITE, uuid4(), entry, _WHO)

"""A season's days as somebody else reported them."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from sqlalchemy import Row

from ingest.records import OBSERVED_BASES
from station.season.snapshot import Season
from station.store import daily_counts
from station.store.tables import reported_days


def reported_fish(season: Season, species: str) -> dict[date, float]:
    """The days that their source observed, rather than interpolated."""
    rows = _rows(season)
    return {r.day: r.fish for r in rows if r.species == species and r.basis in OBSERVED_BASES}


def reported_span(season: Season, species: str) -> list[date]:
    """Every day for which the source gave a figure."""
    return [row.day for row in _rows(season) if row.species == species]


def _rows(season: Season) -> Sequence[Row[Any]]:
    year = date(season.year, 1, 1), season.until or date(season.year, 12, 31)
    return season.cached(
        "reported",
        season.revision("other"),
        lambda: daily_counts.current(season.connection, reported_days, season.site.id, *year),
    )

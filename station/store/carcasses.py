"""Query carcass samples."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple
from uuid import UUID

from sqlalchemy import Connection, Row, select

from ingest.records import SampledCarcass
from ingest.season_years import CALENDAR_YEARS, SeasonYears
from station.store.tables import carcass_samples, carcasses
from station.store.versions import is_current

WHOLE_YEAR = ""


class StoredCarcassSample(NamedTuple):
    row: Row[Any]
    fish: list[SampledCarcass]


def current_samples(
    connection: Connection, site_id: UUID, year: int | None = None
) -> list[StoredCarcassSample]:
    s = carcass_samples.c
    c = carcasses.c
    chosen = [
        s.site_id == site_id,
        is_current(carcass_samples),
        *([s.year == year] if year else []),
    ]
    rows = select(carcass_samples).where(*chosen).order_by(s.year, s.species, s.survey)
    samples = {row.id: StoredCarcassSample(row, []) for row in connection.execute(rows)}
    fish = select(s.id, s.year, s.species, carcasses).join_from(carcass_samples, carcasses)
    for row in connection.execute(fish.where(*chosen).order_by(c.number)):
        measured = row.day, row.sex, row.length_mm, row.age
        one = SampledCarcass(
            row.year, row.species, *measured, row.place, row.line, stratum=row.stratum
        )
        samples[row.id].fish.append(one)
    return list(samples.values())


def site_carcasses(
    connection: Connection,
    site_id: UUID,
    year: int | None = None,
    years: SeasonYears = CALENDAR_YEARS,
) -> list[SampledCarcass]:
    """Every sampled fish of a site or of one of its seasons. A fish's `year` names its season."""
    samples = current_samples(connection, site_id, None if years.cross_new_year else year)
    every = _larger_table(
        [
            (row.survey != WHOLE_YEAR, [in_its_season(each, years) for each in fish])
            for row, fish in samples
        ]
    )
    return [fish for fish in every if year in (None, fish.year)]


def in_its_season(fish: SampledCarcass, years: SeasonYears) -> SampledCarcass:
    """A dated fish is stored under its calendar year, which no setting can change."""
    if fish.day is None or years.of(fish.day) == fish.year:
        return fish
    return replace(fish, year=years.of(fish.day))


def one_table_a_year(tables: Iterable[Sequence[SampledCarcass]]) -> list[SampledCarcass]:
    """The same for tables that are not stored, each holding one species in one year."""
    return _larger_table([(any(fish.day for fish in table), table) for table in tables])


def _larger_table(samples: Sequence[tuple[bool, Sequence[SampledCarcass]]]) -> list[SampledCarcass]:
    """Each sample comes with whether it is of a dated survey.

    A year's table without dates holds the same fish as that year's dated surveys, so where a site
    has both, the one with more fish is given.
    """
    dated_lead: Counter[tuple[int, str]] = Counter()
    for is_dated, sample in samples:
        for fish in sample:
            dated_lead[fish.year, fish.species] += 1 if is_dated else -1
    return [
        fish
        for is_dated, sample in samples
        for fish in sample
        if is_dated == (dated_lead[fish.year, fish.species] >= 0)
    ]

"""Query carcass samples."""

from dataclasses import replace
from typing import Any, NamedTuple
from uuid import UUID

from sqlalchemy import Connection, Row, select

from ingest.records import SampledCarcass
from ingest.season_years import CALENDAR_YEARS, SeasonYears
from station.store.carcass_repeats import CarcassSample, fish_in_use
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
    """List the fish in use, of a site or of one of its seasons. A fish's `year` is its season."""
    return fish_in_use(site_samples(connection, site_id, year, years))


def site_samples(
    connection: Connection, site_id: UUID, year: int | None, years: SeasonYears
) -> list[CarcassSample]:
    """List the samples of a site, or of one of its seasons, before they are added up."""
    stored = current_samples(connection, site_id, None if years.cross_new_year else year)
    samples = [
        CarcassSample(row.survey == WHOLE_YEAR, [in_its_season(each, years) for each in fish])
        for row, fish in stored
        if fish
    ]
    return [each for each in samples if year in (None, each.fish[0].year)]


def in_its_season(fish: SampledCarcass, years: SeasonYears) -> SampledCarcass:
    """A dated fish is stored under its calendar year, which no setting can change."""
    if fish.day is None or years.of(fish.day) == fish.year:
        return fish
    return replace(fish, year=years.of(fish.day))

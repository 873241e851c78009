"""Queries on carcass samples."""

from collections import Counter
from typing import Any, NamedTuple
from uuid import UUID

from sqlalchemy import Connection, Row, select

from ingest.records import Carcass
from station.store.tables import carcass_samples, carcasses
from station.store.versions import is_current

WHOLE_YEAR = ""


class Sample(NamedTuple):
    row: Row[Any]
    fish: list[Carcass]


def current_samples(connection: Connection, site_id: UUID, year: int | None = None) -> list[Sample]:
    s, c = carcass_samples.c, carcasses.c
    chosen = [
        s.site_id == site_id,
        is_current(carcass_samples),
        *([s.year == year] if year else []),
    ]
    rows = select(carcass_samples).where(*chosen).order_by(s.year, s.species, s.survey)
    samples = {row.id: Sample(row, []) for row in connection.execute(rows)}
    fish = select(s.id, s.year, s.species, c.day, c.sex, c.length_mm, c.age, c.place, c.line)
    for sample_id, *fields in connection.execute(
        fish.join_from(carcass_samples, carcasses).where(*chosen).order_by(c.number)
    ):
        samples[sample_id].fish.append(Carcass(*fields))
    return list(samples.values())


def site_carcasses(connection: Connection, site_id: UUID, year: int | None = None) -> list[Carcass]:
    """Every sampled fish of a site or of one of its seasons, in order of year and species.

    A year's table without dates holds the same fish as that year's dated surveys, so where a site
    has both, the one with more fish is given.
    """
    samples = current_samples(connection, site_id, year)
    dated_lead: Counter[tuple[int, str]] = Counter()
    for row, fish in samples:
        dated_lead[row.year, row.species] += -len(fish) if row.survey == WHOLE_YEAR else len(fish)
    return [
        carcass
        for row, fish in samples
        if (row.survey != WHOLE_YEAR) == (dated_lead[row.year, row.species] >= 0)
        for carcass in fish
    ]

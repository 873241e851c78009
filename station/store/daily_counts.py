"""Queries on reported days and timing counts."""

from collections.abc import Sequence
from datetime import date
from typing import Any
from uuid import UUID

from sqlalchemy import Connection, Row, Table, select

from ingest.records import OBSERVED_BASES
from station.store.tables import reported_days, timing_counts
from station.store.versions import is_current

#: Net fish by species, then year, then day, with the years and days in order.
Series = dict[str, dict[int, dict[date, float]]]


def current(
    connection: Connection, table: Table, site_id: UUID, first: date, last: date
) -> Sequence[Row[Any]]:
    """The standing version of each day from `first` to `last`, interpolated ones included."""
    c = table.c
    query: Any = select(c.id, c.version, c.species, c.day, c.fish, c.basis).order_by(c.day)
    chosen = c.site_id == site_id, c.day.between(first, last), is_current(table)
    return connection.execute(query.where(*chosen)).all()


def reported_series(connection: Connection, site_id: UUID) -> Series:
    """A site's reported passage in every year, without the days that were not observed."""
    return _observed(connection, reported_days, site_id)


def timing_series(connection: Connection, site_id: UUID) -> Series:
    """A site's timing counts in every year."""
    return _observed(connection, timing_counts, site_id)


def _observed(connection: Connection, table: Table, site_id: UUID) -> Series:
    series: Series = {}
    for row in current(connection, table, site_id, date.min, date.max):
        if row.basis in OBSERVED_BASES:
            series.setdefault(row.species, {}).setdefault(row.day.year, {})[row.day] = row.fish
    return series

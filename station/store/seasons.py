"""Letting a season go when nothing is left in it."""

from datetime import date
from uuid import UUID

from sqlalchemy import Connection, delete, exists, or_, select

from station.store import tables
from station.store.versions import is_current, year_span


def forget_if_empty(connection: Connection, site_id: UUID, year: int) -> None:
    """Its rows stay, with their history. It is only no longer listed among the site's seasons."""
    start, end = year_span(year)
    first_day = date(year, 1, 1)
    last_day = date(year, 12, 31)
    counts = tables.counts.c
    recordings = tables.recordings.c
    in_season = {
        tables.counts: (counts.hour >= start) & (counts.hour < end) & ~counts.empty,
        tables.recordings: (recordings.start >= start) & (recordings.start < end),
    }
    for table in (
        tables.shift_logs,
        tables.reported_days,
        tables.timing_counts,
        tables.survey_sections,
        tables.messages,
    ):
        in_season[table] = table.c.day.between(first_day, last_day)
    for table in (tables.carcass_samples, tables.priors, tables.escapements):
        in_season[table] = table.c.year == year

    holds = [
        exists().where(table.c.site_id == site_id, chosen, is_current(table))
        for table, chosen in in_season.items()
    ]
    for table in (tables.publications, tables.borrowed_history):
        holds.append(exists().where(table.c.site_id == site_id, table.c.year == year))
    exclusions = tables.exclusions.c
    holds.append(
        exists().where(exclusions.site_id == site_id, exclusions.start.between(start, end))
    )
    if not connection.scalar(select(or_(*holds))):
        seasons = tables.seasons.c
        connection.execute(
            delete(tables.seasons).where(seasons.site_id == site_id, seasons.year == year)
        )

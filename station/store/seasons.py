"""Keep the list of a site's seasons in line with what they hold."""

from datetime import datetime
from typing import get_args
from uuid import UUID

from sqlalchemy import ColumnElement, Connection, delete, exists, or_, select

from ingest.season_years import CALENDAR_YEARS, SeasonYears
from station.store import tables
from station.store.versions import SeasonPart, is_current, touch_seasons

# These name their season, and the ledger files them under 1 January of that year.
_FILED_UNDER_NEW_YEAR = ("priors", "escapements", "publications")


def redraw_seasons(connection: Connection, site_id: UUID, years: SeasonYears) -> None:
    """List the seasons again, after the day on which one gives way to the next has moved."""
    of_site = tables.seasons.c.site_id == site_id
    before = connection.execute(select(tables.seasons).where(of_site)).all()
    if not before:
        return
    changed_at = max(row.changed_at for row in before)
    connection.execute(delete(tables.seasons).where(of_site))
    listed: set[int] = set()
    for part in get_args(SeasonPart):
        held = [row.year for row in before if getattr(row, f"{part}_revision")]
        # A day can only move to the season before its own, or the one after.
        possible = {year + step for year in held for step in (-1, 0, 1)}
        touch_seasons(connection, site_id, possible, part, changed_at)
        listed |= possible
    for year in listed:
        forget_if_empty(connection, site_id, year, years)


def forget_if_empty(connection: Connection, site_id: UUID, year: int, years: SeasonYears) -> None:
    """Its rows stay, with their history. It is only no longer listed among the site's seasons."""
    start, end = years.times(year)
    first_day, last_day = years.days(year)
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
    for table in (tables.priors, tables.escapements):
        in_season[table] = table.c.year == year
    samples = tables.carcass_samples.c
    fish = tables.carcasses.c
    is_undated = fish.day.is_(None) & (samples.year == year)
    in_season[tables.carcass_samples] = exists().where(
        fish.sample_id == samples.id, is_undated | fish.day.between(first_day, last_day)
    )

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


def about_season(
    family: ColumnElement[str],
    first: ColumnElement[datetime],
    last: ColumnElement[datetime],
    year: int,
    years: SeasonYears,
) -> ColumnElement[bool]:
    """True of the events, or conflicts, whose time from `first` to `last` touches a season."""
    start, end = years.times(year)
    new_year, next_new_year = CALENDAR_YEARS.times(year)
    by_date = (last >= start) & (first < end)
    by_name = (last >= new_year) & (first < next_new_year)
    is_named = family.in_(_FILED_UNDER_NEW_YEAR)
    return (is_named & by_name) | (~is_named & by_date)

"""Decide which of a site's seasons exist: those that hold something that still counts.

The decision is kept in the `seasons` table, from which every list of seasons is read.
"""

from datetime import date, datetime
from functools import cache
from typing import Any, get_args
from uuid import UUID

from sqlalchemy import (
    BindParameter,
    ColumnElement,
    Connection,
    Select,
    bindparam,
    delete,
    exists,
    select,
)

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
    """Take a season off the site's list if it holds nothing. Its rows stay, with their history."""
    start, end = years.times(year)
    first_day, last_day = years.days(year)
    season = {"site": site_id, "season": year, "start": start, "end": end}
    season |= {"first_day": first_day, "last_day": last_day}
    if not any(connection.scalar(query, season) for query in _content_queries()):
        seasons = tables.seasons.c
        connection.execute(
            delete(tables.seasons).where(seasons.site_id == site_id, seasons.year == year)
        )


@cache
def _content_queries() -> list[Select[Any]]:
    """Build a query for each thing that makes a season exist, the commonest first.

    Exclusions and gauge readings are not among them: they say nothing of fish by themselves.
    """
    year: BindParameter[int] = bindparam("season")

    def in_times(column: ColumnElement[datetime]) -> ColumnElement[bool]:
        return (column >= bindparam("start")) & (column < bindparam("end"))

    def in_days(column: ColumnElement[date]) -> ColumnElement[bool]:
        return column.between(bindparam("first_day"), bindparam("last_day"))

    counts = tables.counts.c
    escapements = tables.escapements.c
    samples = tables.carcass_samples.c
    fish = tables.carcasses.c
    is_undated = fish.day.is_(None) & (samples.year == year)
    in_season = {
        tables.counts: in_times(counts.hour) & ~counts.empty,
        tables.recordings: in_times(tables.recordings.c.start),
        tables.priors: tables.priors.c.year == year,
        tables.escapements: (escapements.year == year) & escapements.document.is_not(None),
        tables.carcass_samples: exists().where(
            fish.sample_id == samples.id, is_undated | in_days(fish.day)
        ),
    }
    for table in (
        tables.shift_logs,
        tables.reported_days,
        tables.timing_counts,
        tables.survey_sections,
        tables.messages,
    ):
        in_season[table] = in_days(table.c.day)
    content = {table: chosen & is_current(table) for table, chosen in in_season.items()}
    for table in (tables.publications, tables.borrowed_history):
        content[table] = table.c.year == year
    return [
        select(exists().where(table.c.site_id == bindparam("site"), chosen))
        for table, chosen in content.items()
    ]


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

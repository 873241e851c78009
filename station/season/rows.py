"""Reading stored rows as the pipeline's plain values. Each function is a step for the cache."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any

from sqlalchemy import select

from ingest.records import DayCount, Tally
from station.cache.steps import Versioned, slow
from station.ledger.set_aside import described, set_aside_events
from station.pipeline.history import CarcassLengths, DailyFigures, observed_figures
from station.pipeline.observations import (
    BankRecording,
    CountedDay,
    ExcludedTime,
    NamedPriors,
    SonarLog,
    TowerCount,
)
from station.season.revisions import StoredSeason
from station.store import counts, daily_counts, escapements, exclusions, recordings
from station.store.borrowed import borrowed_for
from station.store.carcasses import site_carcasses
from station.store.priors import current_priors
from station.store.seasons import about_season
from station.store.tables import conflicts, reported_days, timing_counts

Rows = Versioned[StoredSeason]


@dataclass(frozen=True)
class SiteRecords:
    """What a site holds for all its years together, beside its own counts and recordings."""

    imported: DailyFigures
    #: Estimates recorded as an escapement, in fish, by species and year.
    escapements: dict[str, dict[int, float]]


@dataclass(frozen=True)
class LentFigures:
    """The history that came with an archive."""

    site: DailyFigures
    neighbour: DailyFigures


def counted_day(day: date, revision: str, rows: Rows) -> CountedDay:
    """The day's `revision` tells the cache whether it has changed."""
    season = rows.source
    midnight = datetime.combine(day, time())
    found = counts.for_estimates(
        season.connection, season.site.id, midnight, midnight + timedelta(1)
    )
    return CountedDay([tower_count(row) for row in found])


def sonar_log(rows: Rows, year: int) -> SonarLog:
    connection = rows.source.connection
    site_id = rows.source.site.id
    start, end = rows.source.years.times(year)
    stored = recordings.current(connection, site_id, start, end)
    excluded = exclusions.in_force(connection, site_id, start, end)
    priors = current_priors(connection, site_id, year)
    return SonarLog(
        [BankRecording(row.bank, recording) for row, recording in stored],
        [ExcludedTime(row.bank, row.start, row.end) for row in excluded],
        NamedPriors(priors.file_name or "chosen in a conflict", priors.document)
        if priors
        else None,
    )


def reported(season: StoredSeason, first: date, last: date) -> list[DayCount]:
    return daily_counts.day_counts(season.connection, reported_days, season.site.id, first, last)


@slow
def site_records(rows: Rows) -> SiteRecords:
    season = rows.source
    connection = season.connection
    site_id = season.site.id
    for_timing = daily_counts.day_counts(connection, timing_counts, site_id, date.min, date.max)
    return SiteRecords(
        observed_figures(reported(season, date.min, date.max), for_timing),
        escapements.standing_fish(connection, site_id),
    )


@slow
def carcass_lengths(rows: Rows) -> CarcassLengths:
    season = rows.source
    return CarcassLengths.of(site_carcasses(season.connection, season.site.id, years=season.years))


def open_conflicts(rows: Rows, year: int) -> list[tuple[str, date]]:
    """List each conflict with its first day. A setting's bears on every day of every season.

    A change in them gives the site a new revision.
    """
    c = conflicts.c
    in_season = about_season(c.family, c.about_time, c.about_time, year, rows.source.years)
    query = select(c.document, c.family, c.about_time).where(
        c.site_id == rows.source.site.id, in_season | (c.family == "settings")
    )
    return sorted(
        (row.document["about"], date.min if row.family == "settings" else row.about_time.date())
        for row in rows.source.connection.execute(query)
    )


def set_aside(rows: Rows, year: int) -> list[tuple[str, date]]:
    """List what is set aside, with its first day. A change gives the site a new revision."""
    start, end = rows.source.years.times(year)
    events = set_aside_events(rows.source.connection, rows.source.site)
    return [
        (described(event).about, event.first.date())
        for event in events
        if event.overlaps(start, end)
    ]


def lent_figures(season: StoredSeason) -> LentFigures:
    lent = borrowed_for(season.connection, season.site.id, season.year)
    neighbour = DailyFigures()
    if season.site.settings.neighbour:
        neighbour = DailyFigures(lent.neighbour_passage, lent.neighbour_counts)
    return LentFigures(DailyFigures(lent.passage, lent.counts), neighbour)


def tower_count(row: Any) -> TowerCount:
    fish = {species: Tally(*up_and_down) for species, up_and_down in row.fish.items()}
    return TowerCount(row.start, row.minutes, row.clarity, fish, tuple(row.blank), row.bank or None)

"""Load a stored season's observations. A part is read again only when its rows change."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import get_args

from sqlalchemy import select

from ingest.records import DayCount
from station.cache.steps import Cache, Versioned, cached_on_disk
from station.ledger.event_window import head_of
from station.ledger.reviewed_tables import SONAR_TABLE, unanswered
from station.ledger.set_aside import describe_set_aside, set_aside_events
from station.pipeline.history import (
    CarcassLengths,
    DailyFigures,
    History,
    merge_figures,
    observed_figures,
    with_imported,
)
from station.pipeline.observations import (
    BankRecording,
    CountedDay,
    ExcludedTime,
    ImportedIncompleteDay,
    LackingRecording,
    MessageDay,
    NamedPriors,
    Observations,
    OutsideFigures,
    SonarLog,
    TowerLog,
)
from station.pipeline.steps import Pipeline
from station.season.incomplete_days import incomplete_days_in_force, stored_table_imports
from station.season.messages import messages_ahead
from station.season.revisions import StoredSeason
from station.store import counts, daily_counts, escapements, exclusions, ledger, recordings
from station.store.archived_history import archived_history_for
from station.store.carcasses import site_carcasses
from station.store.counts import tower_count
from station.store.priors import current_priors
from station.store.seasons import about_season
from station.store.tables import conflicts, reported_days, timing_counts
from station.store.versions import SeasonPart

Rows = Versioned[StoredSeason]


@dataclass(frozen=True)
class SiteRecords:
    """What a site holds for all its years together, beside its own counts and recordings."""

    imported: DailyFigures
    #: Estimates recorded as an escapement, in fish, by species and year.
    escapements: dict[str, dict[int, float]]


@dataclass(frozen=True)
class ArchivedFigures:
    """The history that came with an archive."""

    site: DailyFigures
    neighbour: DailyFigures


def counted_day(day: date, revision: str, rows: Rows) -> CountedDay:
    """Load a day's counts. `revision` tells the cache whether they have changed."""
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
        _lacking_recordings(rows.source, stored),
    )


def _lacking_recordings(
    season: StoredSeason, stored: list[recordings.StoredRecording]
) -> list[LackingRecording]:
    """List the recordings that await an answer, and still count by an earlier table."""
    rows = [row for row, recording in stored if recording.origin == "table"]
    if not rows:
        return []
    span = rows[0].start, rows[-1].start
    tables = ledger.of_file_kind(season.connection, season.site.id, SONAR_TABLE, span)
    asked = unanswered(map(head_of, tables))
    return [
        LackingRecording(row.bank, row.start, table.source.file_name)
        for row in rows
        if (table := asked.get((row.bank, row.start))) and table.source
    ]


def stored_reported_days(season: StoredSeason, first: date, last: date) -> list[DayCount]:
    return daily_counts.day_counts(season.connection, reported_days, season.site.id, first, last)


@cached_on_disk
def site_records(rows: Rows) -> SiteRecords:
    season = rows.source
    connection = season.connection
    site_id = season.site.id
    for_timing = daily_counts.day_counts(connection, timing_counts, site_id, date.min, date.max)
    return SiteRecords(
        observed_figures(stored_reported_days(season, date.min, date.max), for_timing),
        escapements.current_escapement_fish(connection, site_id),
    )


@cached_on_disk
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


def stored_set_aside(rows: Rows, year: int) -> list[tuple[str, date]]:
    """List what is set aside, with its first day. A change gives the site a new revision."""
    start, end = rows.source.years.times(year)
    events = set_aside_events(rows.source.connection, rows.source.site)
    return [
        (describe_set_aside(event).about, event.first.date())
        for event in events
        if event.overlaps(start, end)
    ]


def stored_incomplete_days(rows: Rows, year: int) -> list[ImportedIncompleteDay]:
    """List the imports' incomplete days. A change in them gives the site a new revision."""
    season = rows.source
    events = stored_table_imports(season.connection, season.site.id, season.years.times(year))
    return incomplete_days_in_force(events, *season.years.days(year))


def archived_figures(season: StoredSeason) -> ArchivedFigures:
    archived = archived_history_for(season.connection, season.site.id, season.year)
    neighbour = DailyFigures()
    if season.site.settings.neighbour:
        neighbour = DailyFigures(archived.neighbour_passage, archived.neighbour_counts)
    return ArchivedFigures(DailyFigures(archived.passage, archived.counts), neighbour)


@dataclass(frozen=True)
class ObservationLoader:
    season: StoredSeason
    #: For this season's own parts.
    cache: Cache
    #: For what all of a site's seasons share.
    site_cache: Cache

    def observations(self) -> Observations:
        season = self.season
        tower_rows = self._at(season.revision("tower"))
        sonar_rows = season.at(season.revision("sonar"))
        other_rows = self._at(season.history_version, self._unfinished_history())
        every_part = season.at(*map(season.revision, get_args(SeasonPart)))
        messages = self.cache(messages_ahead, every_part, season.year)
        conflicts = self.cache(open_conflicts, season.at(season.site.revision), season.year)
        set_aside = self.cache(stored_set_aside, season.at(season.site.revision), season.year)
        return Observations(
            site=season.site.name,
            year=season.year,
            settings=season.site.settings,
            today=season.today,
            tower=self.cache(_tower_log, tower_rows),
            sonar=self.cache(sonar_log, sonar_rows, season.year),
            outside=self.cache(_outside_figures, other_rows, messages),
            carcasses=self.site_cache(carcass_lengths, self._all_years()),
            history=self.cache(_history, other_rows),
            conflicts=[about for about, _ in conflicts],
            set_aside=[about for about, _ in set_aside],
            # Where two have the same description, the earlier day is kept.
            first_days=dict(sorted([*conflicts, *set_aside], reverse=True)),
            incomplete_days=self.cache(
                stored_incomplete_days, season.at(season.site.revision), season.year
            ),
            neighbour=self.neighbour.observations() if self.neighbour else None,
        )

    @property
    def neighbour(self) -> "ObservationLoader | None":
        theirs = self.season.neighbour
        if theirs is None:
            return None
        return ObservationLoader(
            theirs, self.cache.about("neighbour"), self.site_cache.about("neighbour")
        )

    def site_records(self) -> SiteRecords:
        return self.site_cache(site_records, self._all_years())

    def own_earlier_figures(self) -> DailyFigures:
        """Load the station's own counts of earlier seasons, including archived ones."""
        layers = [archived_figures(self.season).site]
        for year, row in self.season.stored_years.items():
            if year < self.season.year and (row.tower_revision or row.sonar_revision):
                layers.append(self._counted_in(year))
        return merge_figures(*layers)

    def earlier_figures(self) -> DailyFigures:
        """Merge earlier seasons' figures. The station's own days take precedence over imports."""
        years = self.season.years
        figures = with_imported(self.own_earlier_figures(), self.site_records().imported, years)
        return figures.before(self.season.year, years)

    def _counted_in(self, year: int) -> DailyFigures:
        earlier = self.season.in_year(year)
        # Decades are read, so only the figures are kept, and none of the workings.
        loader = ObservationLoader(earlier, self.cache.passing(), self.site_cache)
        today = earlier.today if earlier.years.of(earlier.today) <= year else None
        version = str(earlier.site.id), earlier.inputs_version, today
        return self.site_cache(_counted_figures, Versioned(loader, version), year)

    def _unfinished_history(self) -> date | None:
        """Return today, if a season before this one is still in progress."""
        today = self.season.today
        return today if self.season.years.of(today) < self.season.year else None

    def _all_years(self) -> Rows:
        """Return the rows that are neither counts nor recordings, in every year."""
        revisions = [row.other_revision for row in self.season.stored_years.values()]
        return self.season.at([revision for revision in revisions if revision])

    def _at(self, *version: object) -> "Versioned[ObservationLoader]":
        return Versioned(self, (str(self.season.site.id), self.season.year, *version))


def _tower_log(loading: Versioned[ObservationLoader]) -> TowerLog:
    """Load the tower's counts, reading again only the days that changed."""
    season = loading.source.season
    revisions = counts.day_revisions(season.connection, season.site.id, *season.days)
    days = loading.source.cache.each_day(counted_day, revisions, season.at())
    return TowerLog({day: counted for day, counted in days.items() if counted.counts})


def _outside_figures(
    loading: Versioned[ObservationLoader], messages: Sequence[MessageDay]
) -> OutsideFigures:
    season = loading.source.season
    first, last = season.days
    return OutsideFigures(
        reported=stored_reported_days(season, first, last),
        observed=loading.source.site_records().imported.between(first, last),
        neighbour=archived_figures(season).neighbour.between(first, last),
        messages=messages,
    )


def _history(loading: Versioned[ObservationLoader]) -> History:
    loader = loading.source
    year = loader.season.year
    years = loader.season.years
    if loader.neighbour:
        neighbour = loader.neighbour.earlier_figures()
    else:
        neighbour = archived_figures(loader.season).neighbour.before(year, years)
    escapements = {
        species: {earlier: fish for earlier, fish in by_year.items() if earlier < year}
        for species, by_year in loader.site_records().escapements.items()
    }
    return History(loader.earlier_figures(), neighbour, escapements, years)


@cached_on_disk
def _counted_figures(loading: Versioned[ObservationLoader], year: int) -> DailyFigures:
    loader = loading.source
    return Pipeline(loader.observations(), loader.cache).counted_figures()

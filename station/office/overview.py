"""Summarise every site's latest season, and list what needs attention."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Literal

from sqlalchemy import Connection, bindparam, func, select

from station.cache.steps import Versioned, cached_on_disk
from station.expansion.results import Day, Total
from station.field.importing.stored_imports import forced_imports
from station.ledger.set_aside import set_aside_events
from station.office.assessment import AssessedSeason, Assessment, assess
from station.office.comparing.past_range import PastRange, Spread
from station.office.comparing.stored_runs import past_range_of
from station.office.escapement.official import Escapement
from station.office.publishing.publications import publications_of
from station.office.publishing.published_assessment import published_assessments
from station.phrases import count_text, day_text
from station.pipeline.notices.alternatives import Alternative
from station.pipeline.notices.notice import Notice
from station.pipeline.runs import RunTotal
from station.pipeline.samples import awaiting_review
from station.pipeline.total import Passage
from station.season.opening import OpenSeason, season_in
from station.store.database import Database
from station.store.sites import Site, list_sites
from station.store.tables import conflicts, publications, seasons, sync_meetings

#: A station is quiet when its newest observation is this old.
QUIET_AFTER = timedelta(hours=24)
#: After this long it is taken to have packed up, unless the site's season has yet to end.
PACKED_UP_AFTER = timedelta(days=14)
#: How long an import that overrode a warning stays on the list.
FORCED_FOR = timedelta(days=7)

_FAILED_SYNCS = select(func.count()).where(
    sync_meetings.c.site_id == bindparam("site"), sync_meetings.c.problem.is_not(None)
)


@dataclass(frozen=True)
class _SiteActivity:
    """The facts behind a site's attention list, cached until its data or the date change."""

    last_watched: datetime | None
    may_stop: bool
    needs: list[Notice]


def _attention_items(season: OpenSeason, activity: _SiteActivity) -> list[Notice]:
    needs = []
    if activity.last_watched and _is_quiet(season, activity.last_watched, activity.may_stop):
        last = activity.last_watched
        said = f"Gone quiet: there is nothing after {last:%H:%M} on {day_text(last.date())}."
        needs.append(Notice("quiet", said, days=(last.date(),)))
    if season.connection.scalar(_FAILED_SYNCS, {"site": season.site.id}):
        needs.append(Notice("sync", "The last attempt to sync failed."))
    return needs + activity.needs


def _is_quiet(season: OpenSeason, last_watched: datetime, may_stop: bool) -> bool:
    silence = season.now - last_watched
    if silence < QUIET_AFTER or may_stop:
        return False
    settings = season.site.settings
    set_end = settings.in_season(settings.season_end, season.year)
    if set_end:
        return season.today <= set_end
    return silence <= PACKED_UP_AFTER


def _site_activity(season: OpenSeason) -> _SiteActivity:
    site = season.site
    pipeline = season.pipeline
    passage = pipeline.passage(site.settings.species[0])

    watched = [each.start for each in pipeline.samples.tower.samples]
    watched += [each.recording.start for each in pipeline.observations.sonar.recordings]
    sent = [day.date for day in passage.days if day.method in ("reported", "message")]
    watched += [datetime.combine(day, time(23, 59)) for day in sent]

    needs = []
    disputed = season.connection.scalar(select(func.count()).where(conflicts.c.site_id == site.id))
    if disputed:
        needs.append(Notice("conflict", f"{count_text(disputed, 'sync conflict')} to settle."))
    if faulty := set_aside_events(season.connection, site):
        needs.append(Notice("sync", f"{count_text(len(faulty), 'change')} set aside as faulty."))
    waiting = awaiting_review(pipeline.observations.sonar.recordings)
    if waiting:
        needs.append(Notice("review", f"{count_text(len(waiting), 'recording')} to review."))
    forced = forced_imports(season.connection, site, since=season.utc_now - FORCED_FOR)
    if forced:
        said = f"{count_text(len(forced), 'file')} imported in spite of a warning."
        needs.append(Notice("import", said))
    return _SiteActivity(max(watched, default=None), passage.stopping_rule.met, needs)


_LATEST_YEARS = select(seasons.c.site_id, func.max(seasons.c.year)).group_by(seasons.c.site_id)
_SEASON_KEY = publications.c.site_id, publications.c.year
# The time tells apart two versions of one number, as after a backup is restored.
_PUBLISHED = select(*_SEASON_KEY, func.count(), func.max(publications.c.recorded_at)).group_by(
    *_SEASON_KEY
)

#: How much of a site's overview is known: nothing, its totals and needs, or all of it.
Stage = Literal["waiting", "totals", "complete"]


@dataclass(frozen=True)
class SpeciesSeason:
    """One species' assessed season, beside the earlier ones."""

    assessment: Assessment
    passage: Passage
    escapement: Escapement
    #: The last day that has an estimate.
    latest: Day | None
    past: PastRange
    #: The earlier seasons' fish by the date of `latest`.
    past_by_date: Spread | None


@dataclass(frozen=True)
class SpeciesOverview:
    """One species' line of the overview, which is small enough to keep."""

    assessment: Assessment
    #: Of daily passage, as are `runs` and `alternatives`.
    total: Total
    runs: list[RunTotal]
    alternatives: list[Alternative]
    #: The last day that has an estimate.
    latest: Day | None
    yesterday: Day | None
    #: The earlier seasons' fish by the date of `latest`, and in their whole runs.
    past_by_date: Spread | None
    past_escapements: Spread | None
    #: The figure in the last publication, if that was under the rules that were then official.
    published_fish: float | None


@dataclass(frozen=True)
class SeasonOverview:
    species: list[SpeciesOverview]
    #: The number of the last publication; 0 if there is none.
    publication: int
    activity: _SiteActivity


@dataclass(frozen=True)
class SiteOverview:
    site: Site
    year: int
    stage: Stage
    species: list[SpeciesOverview]
    #: The number of the last publication; 0 if there is none.
    publication: int
    #: When anything last arrived for this season, on the site's clock, and how long ago.
    last_data: datetime | None
    silence: timedelta | None
    needs: list[Notice]


#: A site's latest season, whose version changes with anything that its overview rests on.
LatestSeason = Versioned[OpenSeason]

NO_FIGURES = SeasonOverview([], 0, _SiteActivity(None, False, []))


def overview(db: Database, may_see: Callable[[str], bool] | None = None) -> list[SiteOverview]:
    """Summarise the latest season of each site whose name passes `may_see`."""
    with latest_seasons(db, may_see) as found:
        return [site_overview(each.source, complete_figures(each), "complete") for each in found]


@contextmanager
def latest_seasons(
    db: Database, may_see: Callable[[str], bool] | None = None
) -> Iterator[list[LatestSeason]]:
    """Open the latest season of each site whose name passes `may_see`. Nothing is worked out."""
    sites = [site for site in list_sites(db) if may_see is None or may_see(site.name)]
    with db.reading() as connection:
        yield _latest_seasons(db, connection, sites)


def _latest_seasons(db: Database, connection: Connection, sites: list[Site]) -> list[LatestSeason]:
    latest_years = dict(connection.execute(_LATEST_YEARS).all())
    published = {(site_id, year): last for site_id, year, *last in connection.execute(_PUBLISHED)}
    found = []
    for site in sites:
        year = latest_years.get(site.id) or site.season_now(db.clock())
        season = season_in(db, connection, site.name, year)
        last_published = published.get((site.id, year))
        version = str(site.id), year, season.inputs_version, season.today, last_published
        found.append(Versioned(season, version))
    return found


def complete_figures(latest: LatestSeason) -> SeasonOverview:
    """Assess each species, and set it beside the earlier seasons."""
    return latest.source.site_cache(_complete_figures, latest)


def kept_figures(latest: LatestSeason) -> SeasonOverview | None:
    """Give what `complete_figures` would, if that takes no work."""
    return latest.source.site_cache.kept(_complete_figures, latest)


def totals_to_date(latest: LatestSeason) -> SeasonOverview:
    """Give the same totals, without the forecast, the verdict or the earlier seasons."""
    return _season_overview(latest.source, figure_only=True)


def site_overview(season: OpenSeason, figures: SeasonOverview, stage: Stage) -> SiteOverview:
    """Join a season's figures to what changes by the minute, which is never kept."""
    stored = season.stored_years.get(season.year)
    return SiteOverview(
        season.site,
        season.year,
        stage,
        figures.species,
        figures.publication,
        season.site.wall_clock(stored.changed_at) if stored else None,
        season.utc_now - stored.changed_at if stored else None,
        _attention_items(season, figures.activity),
    )


def compare_with_earlier_seasons(season: OpenSeason, made: AssessedSeason) -> SpeciesSeason:
    """Set an assessed season beside the earlier seasons' fish by the same date."""
    through = made.assessment.through
    latest = next((day for day in made.passage.days if day.date == through), None)
    past = past_range_of(season, made.passage.species)
    past_by_date = past.by(through) if through else None
    return SpeciesSeason(made.assessment, made.passage, made.escapement, latest, past, past_by_date)


@cached_on_disk
def _complete_figures(latest: LatestSeason) -> SeasonOverview:
    return _season_overview(latest.source, figure_only=False)


def _season_overview(season: OpenSeason, *, figure_only: bool) -> SeasonOverview:
    published = publications_of(season)
    as_published = published_assessments(published[-1]) if published else {}
    overviews = []
    for name in season.site.settings.species:
        made = assess(season, name, figure_only=figure_only)
        compared = None if figure_only else compare_with_earlier_seasons(season, made)
        by_date: dict[date | None, Day] = {day.date: day for day in made.passage.days}
        last_published = as_published.get(name)
        published_fish = (
            last_published.figure.fish
            if last_published and last_published.figure and last_published.official
            else None
        )
        line = SpeciesOverview(
            made.assessment,
            made.passage.total,
            made.passage.runs,
            made.passage.alternatives,
            latest=by_date.get(made.assessment.through),
            yesterday=by_date.get(season.today - timedelta(1)),
            past_by_date=compared.past_by_date if compared else None,
            past_escapements=compared.past.escapements if compared else None,
            published_fish=published_fish,
        )
        overviews.append(line)
    return SeasonOverview(overviews, len(published), _site_activity(season))

"""Summarise every site's latest season, and list what needs attention."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, time, timedelta

from sqlalchemy import bindparam, func, select

from station.cache.steps import Versioned
from station.expansion.results import Day
from station.field.importing.stored_imports import forced_imports
from station.ledger.set_aside import set_aside_events
from station.office.assessment import AssessedSeason, Assessment, assess
from station.office.comparing.past_range import PastRange, Spread
from station.office.comparing.stored_runs import past_range_of
from station.office.escapement.official import Escapement
from station.office.publishing.publications import publications_of
from station.office.publishing.published_assessment import published_assessments
from station.phrases import count_text, day_text
from station.pipeline.notices.notice import Notice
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


def attention_items(season: OpenSeason) -> list[Notice]:
    version = str(season.site.id), season.year, season.inputs_version, season.today
    activity = season.site_cache(_site_activity, Versioned(season, version))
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


def _site_activity(opened: Versioned[OpenSeason]) -> _SiteActivity:
    season = opened.source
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
_PUBLISHED = select(*_SEASON_KEY, func.count()).group_by(*_SEASON_KEY)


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
class SpeciesOverview(SpeciesSeason):
    yesterday: Day | None
    #: The figure in the last publication, if that was under the rules that were then official.
    published_fish: float | None


@dataclass(frozen=True)
class SeasonOverview:
    species: list[SpeciesOverview]
    #: The number of the last publication; 0 if there is none.
    publication: int


@dataclass(frozen=True)
class SiteOverview:
    site: Site
    year: int
    figures: SeasonOverview
    #: When anything last arrived for this season, on the site's clock, and how long ago.
    last_data: datetime | None
    silence: timedelta | None
    needs: list[Notice]

    @property
    def species(self) -> list[SpeciesOverview]:
        return self.figures.species


def overview(db: Database, may_see: Callable[[str], bool] | None = None) -> list[SiteOverview]:
    """Summarise the latest season of each site whose name passes `may_see`."""
    sites = [site for site in list_sites(db) if may_see is None or may_see(site.name)]
    overviews = []
    with db.reading() as connection:
        latest_years = dict(connection.execute(_LATEST_YEARS).all())
        published = {(site_id, year): n for site_id, year, n in connection.execute(_PUBLISHED)}
        for site in sites:
            year = latest_years.get(site.id) or site.season_now(db.clock())
            season = season_in(db, connection, site.name, year)
            overviews.append(_site_overview(season, published.get((site.id, year), 0)))
    return overviews


def compare_with_earlier_seasons(season: OpenSeason, made: AssessedSeason) -> SpeciesSeason:
    """Set an assessed season beside the earlier seasons' fish by the same date."""
    through = made.assessment.through
    latest = next((day for day in made.passage.days if day.date == through), None)
    past = past_range_of(season, made.passage.species)
    past_by_date = past.by(through) if through else None
    return SpeciesSeason(made.assessment, made.passage, made.escapement, latest, past, past_by_date)


def _site_overview(season: OpenSeason, published: int) -> SiteOverview:
    site = season.site
    year = season.year
    version = str(site.id), year, season.inputs_version, season.today, published
    stored = season.stored_years.get(year)
    return SiteOverview(
        site,
        year,
        season.site_cache(_season_overview, Versioned(season, version)),
        site.wall_clock(stored.changed_at) if stored else None,
        season.utc_now - stored.changed_at if stored else None,
        attention_items(season),
    )


def _season_overview(opened: Versioned[OpenSeason]) -> SeasonOverview:
    season = opened.source
    published = publications_of(season)
    as_published = published_assessments(published[-1]) if published else {}
    overviews = []
    for name in season.site.settings.species:
        assessed = compare_with_earlier_seasons(season, assess(season, name))
        passage = assessed.passage
        by_date = {day.date: day for day in passage.days}
        last_published = as_published.get(name)
        published_fish = (
            last_published.figure.fish
            if last_published and last_published.figure and last_published.official
            else None
        )
        yesterday = by_date.get(season.today - timedelta(1))
        overviews.append(
            SpeciesOverview(**vars(assessed), yesterday=yesterday, published_fish=published_fish)
        )
    return SeasonOverview(overviews, len(published))

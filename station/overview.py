"""Every site at a glance."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import func, select

from station.assessment import AssessedSeason, Assessment, assess
from station.attention import needs_of
from station.cache.steps import Versioned
from station.comparing.past_range import PastRange, Spread
from station.comparing.stored_runs import past_range_of
from station.escapement.choosing import Escapement
from station.expansion.results import Day
from station.notices import Notice
from station.pipeline.total import Passage
from station.published_assessment import published_assessments
from station.publishing import publications_of
from station.season.opening import OpenSeason, season_in
from station.sites import Site, list_sites
from station.store.database import Database
from station.store.tables import publications, seasons

_LATEST_YEARS = select(seasons.c.site_id, func.max(seasons.c.year)).group_by(seasons.c.site_id)
_A_SEASON = publications.c.site_id, publications.c.year
_PUBLISHED = select(*_A_SEASON, func.count()).group_by(*_A_SEASON)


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
class SpeciesGlance(SpeciesSeason):
    yesterday: Day | None
    #: The figure in the last publication, if that was under the rules that were then official.
    published_fish: float | None


@dataclass(frozen=True)
class SeasonGlance:
    species: list[SpeciesGlance]
    #: The number of the last publication; 0 if there is none.
    publication: int


@dataclass(frozen=True)
class SiteGlance:
    site: Site
    year: int
    figures: SeasonGlance
    #: When anything last arrived for this season, on the site's clock, and how long ago.
    last_data: datetime | None
    silence: timedelta | None
    needs: list[Notice]

    @property
    def species(self) -> list[SpeciesGlance]:
        return self.figures.species


def overview(db: Database, may_see: Callable[[str], bool] | None = None) -> list[SiteGlance]:
    """The latest season of each site whose name passes `may_see`."""
    sites = [site for site in list_sites(db) if may_see is None or may_see(site.name)]
    glances = []
    with db.reading() as connection:
        latest_years = dict(connection.execute(_LATEST_YEARS).all())
        published = {(site_id, year): n for site_id, year, n in connection.execute(_PUBLISHED)}
        for site in sites:
            year = latest_years.get(site.id) or site.season_now(db.clock())
            season = season_in(db, connection, site.name, year)
            glances.append(_glance(season, published.get((site.id, year), 0)))
    return glances


def beside_earlier_seasons(season: OpenSeason, made: AssessedSeason) -> SpeciesSeason:
    """Set an assessed season beside the earlier seasons' fish by the same date."""
    through = made.assessment.through
    latest = next((day for day in made.passage.days if day.date == through), None)
    past = past_range_of(season, made.passage.species)
    past_by_date = past.by(through) if through else None
    return SpeciesSeason(made.assessment, made.passage, made.escapement, latest, past, past_by_date)


def _glance(season: OpenSeason, published: int) -> SiteGlance:
    site = season.site
    year = season.year
    version = str(site.id), year, season.inputs_version, season.today, published
    stored = season.stored_years.get(year)
    return SiteGlance(
        site,
        year,
        season.site_cache(_season_glance, Versioned(season, version)),
        site.wall_clock(stored.changed_at) if stored else None,
        season.utc_now - stored.changed_at if stored else None,
        needs_of(season),
    )


def _season_glance(opened: Versioned[OpenSeason]) -> SeasonGlance:
    season = opened.source
    published = publications_of(season)
    as_published = published_assessments(published[-1]) if published else {}
    glances = []
    for name in season.site.settings.species:
        assessed = beside_earlier_seasons(season, assess(season, name))
        passage = assessed.passage
        by_date = {day.date: day for day in passage.days}
        then = as_published.get(name)
        published_fish = then.figure.fish if then and then.figure and then.official else None
        yesterday = by_date.get(season.today - timedelta(1))
        glances.append(
            SpeciesGlance(**vars(assessed), yesterday=yesterday, published_fish=published_fish)
        )
    return SeasonGlance(glances, len(published))

"""Every site at a glance."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from station.escapement.choosing import Escapement, escapement_of
from station.expansion.results import Day
from station.pipeline.total import Passage
from station.season.opening import latest_year, open_season
from station.sites import Site, list_sites
from station.store.database import Database


@dataclass(frozen=True)
class SpeciesGlance:
    passage: Passage
    escapement: Escapement
    yesterday: Day | None


@dataclass(frozen=True)
class SiteGlance:
    site: Site
    year: int
    species: list[SpeciesGlance]
    #: When anything last arrived for this season, on the site's clock, and how long ago.
    last_data: datetime | None
    silence: timedelta | None


def overview(db: Database) -> list[SiteGlance]:
    return [_glance(db, site) for site in list_sites(db)]


def _glance(db: Database, site: Site) -> SiteGlance:
    with open_season(db, site.name, latest_year(db, site)) as season:
        yesterday = season.today - timedelta(1)
        stored = season.stored_years.get(season.year)
        species = []
        for name in season.site.settings.species:
            passage = season.pipeline.passage(name)
            by_date = {day.date: day for day in passage.days}
            escapement = escapement_of(season, passage)
            species.append(SpeciesGlance(passage, escapement, by_date.get(yesterday)))
    return SiteGlance(
        site,
        season.year,
        species,
        site.wall_clock(stored.changed_at) if stored else None,
        db.clock() - stored.changed_at if stored else None,
    )

"""Every site at a glance."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import func, select

from station.escapement.season import Escapement, escapement_of
from station.expansion.results import Day
from station.season.passage import Passage, passage_of
from station.season.snapshot import open_season
from station.sites import Site, list_sites
from station.store.database import Database
from station.store.tables import seasons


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


def latest_year(db: Database, site: Site) -> int:
    """The last season that holds anything, or else this one."""
    with db.reading() as connection:
        year = connection.scalar(
            select(func.max(seasons.c.year)).where(seasons.c.site_id == site.id)
        )
    return int(year or site.wall_clock(db.clock()).year)


def overview(db: Database) -> list[SiteGlance]:
    return [_glance(db, site) for site in list_sites(db)]


def _glance(db: Database, site: Site) -> SiteGlance:
    with open_season(db, site.name, latest_year(db, site)) as season:
        yesterday, stored = season.today - timedelta(1), season.stored_years.get(season.year)
        passages = [passage_of(season, species) for species in season.site.settings.species]
        species = [
            SpeciesGlance(
                p, escapement_of(season, p), next((d for d in p.days if d.date == yesterday), None)
            )
            for p in passages
        ]
    return SiteGlance(
        site,
        season.year,
        species,
        site.wall_clock(stored.changed_at) if stored else None,
        db.clock() - stored.changed_at if stored else None,
    )

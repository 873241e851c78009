"""Open a stored season: one consistent view of its rows, and its pipeline."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import TYPE_CHECKING

from propcache import cached_property
from sqlalchemy import Connection, func, select

from ingest.limits import FIRST_YEAR, LAST_YEAR
from station.cache.steps import Cache, Versioned
from station.errors import Invalid, NotFound
from station.season.revisions import StoredSeason
from station.store.database import Database
from station.store.sites import Site, find_site
from station.store.tables import seasons

if TYPE_CHECKING:
    from station.pipeline.steps import Pipeline
    from station.season.loading import ObservationLoader


@dataclass(frozen=True, kw_only=True)
class OpenSeason(StoredSeason):
    """A stored season whose observations are loaded when they are first wanted."""

    #: The cache for this season, and the one that all of the site's seasons share.
    cache: Cache
    site_cache: Cache

    @cached_property
    def loader(self) -> "ObservationLoader":
        from station.season.loading import ObservationLoader

        return ObservationLoader(self, self.cache, self.site_cache)

    @cached_property
    def pipeline(self) -> "Pipeline":
        from station.pipeline.steps import Pipeline

        return Pipeline(self.loader.observations(), self.cache)

    def passing(self, year: int) -> "OpenSeason":
        """Open another of the site's seasons. Decades are read, so its workings are not kept."""
        return replace(self.in_year(year), cache=self.cache.passing())

    def versioned(self) -> "Versioned[OpenSeason]":
        """Wrap the season as a cache input, valid until anything that it rests on changes."""
        # The date matters only to a season that may be in progress.
        _, last_day = self.site.settings.season_span(self.year)
        is_long_over = self.today > last_day + timedelta(days=30)
        today = None if is_long_over else self.today
        return Versioned(self, (str(self.site.id), self.year, self.inputs_version, today))


@contextmanager
def open_season(db: Database, site_name: str, year: int) -> Iterator[OpenSeason]:
    with db.reading() as connection:
        yield season_in(db, connection, site_name, year)


@contextmanager
def open_season_of(db: Database, site_name: str, day: date) -> Iterator[OpenSeason]:
    """Open the season to which a day belongs."""
    with db.reading() as connection:
        year = find_site(connection, site_name).settings.season_of(day)
        yield season_in(db, connection, site_name, year)


def season_in(
    db: Database, connection: Connection, site_name: str, year: int, cache: Cache | None = None
) -> OpenSeason:
    """Open a season on an existing connection."""
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise Invalid(f"the year must be from {FIRST_YEAR} to {LAST_YEAR}")
    cache = cache or db.cache
    now = db.clock()
    site = find_site(connection, site_name)
    neighbour = None
    if site.settings.neighbour:
        # An archive may have been restored without its neighbour.
        with suppress(NotFound):
            theirs = find_site(connection, site.settings.neighbour)
            neighbour = StoredSeason.of(connection, theirs, year, now)
    return OpenSeason(
        connection,
        site,
        year,
        now,
        StoredSeason.of(connection, site, year, now).stored_years,
        neighbour,
        cache=cache.about(site.id, year),
        site_cache=cache.about(site.id),
    )


def latest_year(db: Database, site: Site) -> int:
    """Return the last season that holds anything, or else this one."""
    with db.reading() as connection:
        year = connection.scalar(
            select(func.max(seasons.c.year)).where(seasons.c.site_id == site.id)
        )
    return int(year or site.season_now(db.clock()))

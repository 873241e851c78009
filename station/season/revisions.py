"""Identify a stored season at one moment, with the versions of its rows."""

from dataclasses import dataclass, replace
from datetime import date, datetime
from hashlib import sha256
from typing import Any, Self, get_args

from propcache import cached_property
from sqlalchemy import Connection, Row, bindparam, select

from ingest.season_years import SeasonYears
from station.cache.steps import Versioned
from station.store.sites import Site
from station.store.tables import seasons
from station.store.versions import SeasonPart

_SEASONS = select(seasons).where(seasons.c.site_id == bindparam("site")).order_by(seasons.c.year)
_PARTS = get_args(SeasonPart)


@dataclass(frozen=True)
class StoredSeason:
    connection: Connection
    site: Site
    year: int
    utc_now: datetime
    #: The site's seasons that hold anything, with their revisions.
    stored_years: dict[int, Row[Any]]
    #: The river whose counts inform this one's, in the same year. It has no neighbour itself.
    neighbour: "StoredSeason | None" = None

    @classmethod
    def of(cls, connection: Connection, site: Site, year: int, utc_now: datetime) -> Self:
        stored_years = {row.year: row for row in connection.execute(_SEASONS, {"site": site.id})}
        return cls(connection, site, year, utc_now, stored_years)

    @property
    def now(self) -> datetime:
        """On the site's wall clock."""
        return self.site.wall_clock(self.utc_now)

    @property
    def today(self) -> date:
        return self.now.date()

    @property
    def years(self) -> SeasonYears:
        return self.site.settings.years

    @property
    def days(self) -> tuple[date, date]:
        """The first and last day that belong to this season."""
        return self.years.days(self.year)

    @property
    def times(self) -> tuple[datetime, datetime]:
        """The midnight at which this season's year starts, and the one at which it ends."""
        return self.years.times(self.year)

    def in_year(self, year: int) -> Self:
        return replace(self, year=year, neighbour=self.neighbour and self.neighbour.in_year(year))

    def at(self, *version: object) -> "Versioned[StoredSeason]":
        """Wrap this site's rows as a cache input, valid while `version` stays the same."""
        return Versioned(self, (str(self.site.id), *version))

    def revision(self, part: SeasonPart) -> str:
        """Return the revision of a part of the season, which every write to it replaces."""
        return getattr(self.stored_years.get(self.year), f"{part}_revision", "")

    @cached_property
    def history_version(self) -> str:
        """The version of the settings and earlier seasons, here and on the neighbouring river."""
        earlier = [row for year, row in self.stored_years.items() if year < self.year]
        own = [row.tower_revision + row.sonar_revision + row.other_revision for row in earlier]
        theirs = self.neighbour and self.neighbour.history_version
        return _stamp((self.site.revision, self.revision("other")), "".join(own), theirs)

    @cached_property
    def inputs_version(self) -> str:
        """A stamp of everything stored that an estimate can depend on. Publications keep it."""
        own = (self.site.revision, *map(self.revision, _PARTS))
        theirs = self.neighbour and self.neighbour.inputs_version
        return _stamp(own, self.history_version, theirs)


def _stamp(*parts: object) -> str:
    return sha256(repr(parts).encode()).hexdigest()[:16]

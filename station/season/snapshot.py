"""One consistent view of a site's season, whose derived parts are cached by input version."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from hashlib import sha256
from typing import Any, TypeVar

from sqlalchemy import Connection, Row, bindparam, select

from ingest.limits import FIRST_YEAR, LAST_YEAR
from station.errors import Invalid
from station.sites import Site, find_site
from station.store.database import Database
from station.store.tables import seasons
from station.store.versions import SeasonPart

Result = TypeVar("Result")

_SEASONS = select(seasons).where(seasons.c.site_id == bindparam("site")).order_by(seasons.c.year)


@dataclass(frozen=True)
class Season:
    db: Database
    connection: Connection
    site: Site
    year: int
    now: datetime

    @property
    def today(self) -> date:
        return self.now.date()

    @cached_property
    def stored_years(self) -> dict[int, Row[Any]]:
        """The site's seasons that hold anything, with their revisions."""
        return {row.year: row for row in self.connection.execute(_SEASONS, {"site": self.site.id})}

    def revision(self, *parts: SeasonPart) -> tuple[str, ...]:
        """The version of the site's settings and of these parts of the season."""
        row = self.stored_years.get(self.year)
        return self.site.revision, *(getattr(row, f"{part}_revision", "") for part in parts)

    @cached_property
    def inputs_version(self) -> str:
        """A stamp of everything stored that an estimate can depend on."""
        return sha256(repr(self.revision("tower", "sonar", "other")).encode()).hexdigest()[:16]

    @property
    def version(self) -> tuple[Hashable, ...]:
        """The version of everything that an estimate can depend on, the date included."""
        in_progress = self.today if self.today.year <= self.year else None
        return self.inputs_version, in_progress

    def cached(self, key: Hashable, version: Hashable, compute: Callable[[], Result]) -> Result:
        return self.db.cache.get((self.site.id, self.year, key), version, compute)


@contextmanager
def open_season(db: Database, site_name: str, year: int) -> Iterator[Season]:
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise Invalid(f"the year must be from {FIRST_YEAR} to {LAST_YEAR}")
    with db.reading() as connection:
        site = find_site(connection, site_name)
        yield Season(db, connection, site, year, site.wall_clock(db.clock()))

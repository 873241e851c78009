"""One consistent view of a site's season, whose derived parts are cached by input version."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import cached_property
from hashlib import sha256
from typing import Any, TypeVar, get_args

from sqlalchemy import Connection, Row, bindparam, select

from ingest.limits import FIRST_YEAR, LAST_YEAR
from station.errors import Invalid, NotFound
from station.sites import Site, find_site
from station.store.cache import Cache
from station.store.database import Database
from station.store.tables import seasons
from station.store.versions import SeasonPart, year_span

Result = TypeVar("Result")

_SEASONS = select(seasons).where(seasons.c.site_id == bindparam("site")).order_by(seasons.c.year)
_PARTS = get_args(SeasonPart)


@dataclass(frozen=True)
class Season:
    db: Database
    connection: Connection
    site: Site
    year: int
    now: datetime
    #: The site's seasons that hold anything, with their revisions.
    stored_years: dict[int, Row[Any]]
    cache: Cache
    #: The river whose counts inform this one's, in the same year.
    neighbour: "Season | None" = None
    #: If set, what was observed after this day is out of sight.
    until: date | None = None

    @property
    def today(self) -> date:
        return self.now.date()

    @property
    def span(self) -> tuple[datetime, datetime]:
        """The time whose observations are in sight."""
        start, end = year_span(self.year)
        return start, _midnight_after(self.until) if self.until else end

    def as_of(self, day: date) -> "Season":
        """The season as it stood at the end of a day."""
        neighbour = self.neighbour and self.neighbour.as_of(day)
        return replace(
            self, until=day, now=min(self.now, _midnight_after(day)), neighbour=neighbour
        )

    def in_year(self, year: int) -> "Season":
        """Another season, for a summary. Its workings are not kept, since decades are read."""
        neighbour = self.neighbour and self.neighbour.in_year(year)
        now = self.site.wall_clock(self.db.clock())
        return replace(self, year=year, now=now, cache=Cache(100), neighbour=neighbour, until=None)

    def revision(self, *parts: SeasonPart) -> tuple[str, ...]:
        """The version of the site's settings and of these parts of the season."""
        row = self.stored_years.get(self.year)
        return self.site.revision, *(getattr(row, f"{part}_revision", "") for part in parts)

    @cached_property
    def history_version(self) -> str:
        """The version of the earlier seasons, here and on the neighbouring river."""
        rows = [row for year, row in self.stored_years.items() if year < self.year]
        own = [row.tower_revision + row.sonar_revision + row.other_revision for row in rows]
        theirs = self.neighbour and self.neighbour.history_version
        return _stamp(self.revision("other"), "".join(own), theirs)

    @cached_property
    def inputs_version(self) -> str:
        """A stamp of everything stored that an estimate can depend on."""
        theirs = self.neighbour and self.neighbour.inputs_version
        return _stamp(self.revision(*_PARTS), self.history_version, theirs)

    @property
    def version(self) -> tuple[Hashable, ...]:
        """The version of everything that an estimate can depend on, the date included."""
        in_progress = self.today if self.today.year <= self.year else None
        return self.inputs_version, in_progress

    def cached(self, key: Hashable, version: Hashable, compute: Callable[[], Result]) -> Result:
        return self.cache.get((*self._identity, self.until, key), version, compute)

    def updated(
        self, key: Hashable, version: Hashable, compute: Callable[[Result | None], Result]
    ) -> Result:
        """As `cached`, for what is quicker to make from its result for another version."""
        return self.cache.update((*self._identity, self.until, key), version, compute)

    def learnt(self, key: Hashable, compute: Callable[[], Result]) -> Result:
        """Cache what rests on earlier seasons alone."""
        return self.cache.get((*self._identity, key), self.history_version, compute)

    def summary(self, key: Hashable, version: Hashable, compute: Callable[[], Result]) -> Result:
        """Cache something small for long."""
        return self.db.summaries.get((*self._identity, self.until, key), version, compute)

    @property
    def _identity(self) -> tuple[Hashable, ...]:
        # As another site's neighbour, a season is seen without a neighbour of its own.
        return self.site.id, self.year, self.neighbour is None


@contextmanager
def open_season(db: Database, site_name: str, year: int) -> Iterator[Season]:
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise Invalid(f"the year must be from {FIRST_YEAR} to {LAST_YEAR}")
    with db.reading() as connection:
        season = _season(db, connection, site_name, year)
        if name := season.site.settings.neighbour:
            # An archive may have been restored without its neighbour.
            with suppress(NotFound):
                season = replace(season, neighbour=_season(db, connection, name, year))
        yield season


def _season(db: Database, connection: Connection, name: str, year: int) -> Season:
    site = find_site(connection, name)
    stored = {row.year: row for row in connection.execute(_SEASONS, {"site": site.id})}
    now = site.wall_clock(db.clock())
    return Season(db, connection, site, year, now, stored, db.cache)


def _midnight_after(day: date) -> datetime:
    return datetime.combine(day + timedelta(1), time())


def _stamp(*parts: object) -> str:
    return sha256(repr(parts).encode()).hexdigest()[:16]

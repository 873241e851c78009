"""A season's tower counts, as the estimators take them.

A count arrives every hour and changes one day, so each day and what follows from it is kept.
"""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, TypeVar

from ingest.records import Tally
from station.season.snapshot import Season
from station.settings import Settings
from station.store import counts
from station.tower.entries import is_usable, tallies

Result = TypeVar("Result")
# With more new rows than this, reading the whole season is as quick.
_FEW_ROWS = 200


@dataclass(frozen=True, slots=True)
class TowerHour:
    hour: datetime
    start: datetime
    minutes: float
    clarity: float | None
    tallies: dict[str, Tally]
    #: Net fish scaled to a whole period; empty where the count is not used.
    net_fish: dict[str, float]


@dataclass(frozen=True, eq=False)
class TowerDay:
    hours: list[TowerHour]
    _derived: dict[Hashable, tuple[object, Any]] = field(default_factory=dict)

    @cached_property
    def is_used(self) -> bool:
        return any(hour.net_fish for hour in self.hours)

    @cached_property
    def unrated(self) -> list[TowerHour]:
        return [hour for hour in self.hours if hour.clarity is None]

    def net_fish(self, species: str) -> dict[datetime, float]:
        return {h.hour: h.net_fish[species] for h in self.hours if species in h.net_fish}

    def derived(
        self, key: Hashable, compute: Callable[["TowerDay"], Result], beside: object = None
    ) -> Result:
        """Keep what depends only on this day, the site's settings and the object `beside`."""
        kept = self._derived.get(key)
        if kept is None or kept[0] is not beside:
            kept = self._derived[key] = beside, compute(self)
        result: Result = kept[1]
        return result


class _Tower(NamedTuple):
    site_revision: str
    row_ids: str
    days: dict[date, TowerDay]


def tower_days(season: Season) -> dict[date, TowerDay]:
    """The days that have a count or a rating, in order."""

    def catch_up(before: _Tower | None) -> _Tower:
        site, place = season.site, (season.connection, season.site.id, *season.span)
        ids = counts.version_ids(*place)
        goes_on = before and before.site_revision == site.revision
        if before and goes_on and (new := _few_added(before.row_ids, ids)) is not None:
            rows = counts.for_estimates_among(season.connection, new)
            days = _with_rows(before.days, rows, site.settings)
        else:
            days = _with_rows({}, counts.for_estimates(*place), site.settings)
        return _Tower(site.revision, ids, days)

    return season.updated("tower", season.revision("tower"), catch_up).days


def tower_hours(season: Season) -> list[TowerHour]:
    return [hour for day in tower_days(season).values() for hour in day.hours]


def tower_fish(season: Season, species: str) -> dict[datetime, float]:
    return {h.hour: h.net_fish[species] for h in tower_hours(season) if species in h.net_fish}


def _few_added(ids_before: str, ids: str) -> set[str] | None:
    """None if there are many, or if a restore took some away. No row is ever changed."""
    if ids.startswith(ids_before):
        new = set(ids[len(ids_before) :].split())
    elif (now := set(ids.split())).issuperset(before := ids_before.split()):
        new = now.difference(before)
    else:
        return None
    return new if len(new) <= _FEW_ROWS else None


def _with_rows(
    days: dict[date, TowerDay], rows: Iterable[Any], settings: Settings
) -> dict[date, TowerDay]:
    changed: dict[date, dict[datetime, TowerHour]] = {}
    for row in rows:
        if (day := row.hour.date()) not in changed:
            changed[day] = {each.hour: each for each in days[day].hours} if day in days else {}
        if row.empty:
            changed[day].pop(row.hour, None)
        else:
            changed[day][row.hour] = _tower_hour(row, settings)
    new = {day: TowerDay([hours[at] for at in sorted(hours)]) for day, hours in changed.items()}
    return {day: counted for day, counted in sorted((days | new).items()) if counted.hours}


def _tower_hour(row: Any, settings: Settings) -> TowerHour:
    hour, start, minutes, clarity = row[:4]
    used_minutes = minutes if is_usable(clarity, minutes, settings) else None
    fish = _fish(tuple(tallies(row, settings).items()), settings.period_minutes, used_minutes)
    return TowerHour(hour, hour if start == hour else start, minutes, clarity, *fish)


@lru_cache(4096)
def _fish(
    seen: tuple[tuple[str, Tally], ...], period_minutes: int, used_minutes: float | None
) -> tuple[dict[str, Tally], dict[str, float]]:
    """Most hours repeat a few small counts, so they share these, and nothing may change them."""
    net = {s: t.net * period_minutes / used_minutes for s, t in seen} if used_minutes else {}
    return dict(seen), net

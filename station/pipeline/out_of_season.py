"""Telling the days that lie far from a site's season, on which a count is likely a mistake."""

from collections.abc import Iterable
from datetime import date, timedelta

from station.settings import Settings

#: No run starts or ends this much earlier or later than usual.
FAR_DAYS = 45
# Fewer days of counts than this, with nothing near them, do not make a season.
_LEAST_SEASON_DAYS = 3
# A leap year, so that it has every month and day.
_ANY_YEAR = 2024
_YEAR_DAYS = 366


def days_of_runs(counted: Iterable[date]) -> list[date]:
    """The counted days, without any that stand alone or in a pair."""
    groups: list[list[date]] = []
    for day in sorted(set(counted)):
        if groups and (day - groups[-1][-1]).days <= FAR_DAYS:
            groups[-1].append(day)
        else:
            groups.append([day])
    return [day for group in groups if len(group) >= _LEAST_SEASON_DAYS for day in group]


def far_month_days(settings: Settings, counted: Iterable[date]) -> set[str]:
    """Each MM-DD that is far from the site's season, its usual peak, and the runs it has counted.

    A site of which none of these is known has no such day.
    """
    usual = {_place(day) for day in days_of_runs(counted)}
    usual |= _places(settings.season_start, settings.season_end)
    usual |= _places(settings.peak_start, settings.peak_end)
    if not usual:
        return set()
    steps = range(-FAR_DAYS, FAR_DAYS + 1)
    near = {(place + step) % _YEAR_DAYS for place in usual for step in steps}
    new_year = date(_ANY_YEAR, 1, 1)
    far = set(range(_YEAR_DAYS)) - near
    return {f"{new_year + timedelta(place):%m-%d}" for place in far}


def _place(day: date) -> int:
    """Days since New Year."""
    return (day.replace(year=_ANY_YEAR) - date(_ANY_YEAR, 1, 1)).days


def _places(start: str | None, end: str | None) -> set[int]:
    """From one MM-DD to another, which may be across New Year."""
    ends = [_place(date.fromisoformat(f"{_ANY_YEAR}-{day}")) for day in (start, end) if day]
    if not ends:
        return set()
    length = (ends[-1] - ends[0]) % _YEAR_DAYS
    return {(ends[0] + step) % _YEAR_DAYS for step in range(length + 1)}

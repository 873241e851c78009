"""Estimate the share of a run that usually passes on each date."""

from calendar import isleap
from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from ingest.season_years import CALENDAR_YEARS, SeasonYears
from station.pipeline.history import FishByDay, History

End = Literal["start", "end"]

# A season says something of timing if this many of its days were counted.
_COUNTED_DAYS = 14
_SEASONS = 3
_DAYS_A_YEAR = 366


@dataclass(frozen=True)
class PastSeason:
    """One season's counted span, as days of a season's year from 0."""

    first: int
    last: int
    #: For each day from 0, the share of the season's fish that passed before it.
    share_before_day: tuple[float, ...]


@dataclass(frozen=True)
class ShareBeyond:
    """The mean share of fish beyond a date, in the past seasons that were counted beyond it."""

    share: float
    seasons: int
    of_seasons: int


@dataclass(frozen=True)
class UsualRun:
    #: For each day of a season's year from 0, the mean share of counted fish that passed before it.
    share_before_day: tuple[float, ...]
    seasons: tuple[PastSeason, ...]
    years: SeasonYears = CALENDAR_YEARS

    def beyond(self, end: End, day: date) -> ShareBeyond | None:
        """Find the share before a first day, or after a last. None if no season was counted then.

        A season whose counting had stopped says nothing of those days, and is not a zero.
        """
        number = _number(day, self.years)
        if end == "start":
            shares = [each.share_before_day[number] for each in self.seasons if each.first < number]
        else:
            went_on = [each for each in self.seasons if each.last > number]
            shares = [max(1 - each.share_before_day[number + 1], 0.0) for each in went_on]
        if not shares:
            return None
        return ShareBeyond(sum(shares) / len(shares), len(shares), len(self.seasons))

    def before(self, day: date) -> float:
        return self.share_before_day[_number(day, self.years)]

    def after(self, day: date) -> float:
        return max(1 - self.share_before_day[_number(day, self.years) + 1], 0.0)

    def on(self, day: date) -> float:
        number = _number(day, self.years)
        return self.share_before_day[number + 1] - self.share_before_day[number]


def usual_run(history: History, species: str) -> UsualRun | None:
    """Average past seasons' daily shares, with a straight line across each one's gaps.

    Past seasons were cut off at their own ends, so the mean is low in the tails: see `beyond`.
    """
    seasons: dict[int, FishByDay] = defaultdict(dict)
    for day, fish in history.site.passage.get(species, {}).items():
        seasons[history.years.of(day)][day] = max(fish, 0.0)

    past = []
    for counted in seasons.values():
        if len(counted) >= _COUNTED_DAYS and any(counted.values()):
            dates = sorted(counted)
            numbers = [_number(day, history.years) for day in dates]
            fish_a_day = [counted[day] for day in dates]
            daily = np.interp(range(_DAYS_A_YEAR), numbers, fish_a_day, left=0, right=0)
            share_before_day = (0.0, *(daily.cumsum() / daily.sum()).tolist())
            past.append(PastSeason(numbers[0], numbers[-1], share_before_day))
    if len(past) < _SEASONS:
        return None
    mean = np.mean([each.share_before_day for each in past], axis=0)
    return UsualRun(tuple(mean.tolist()), tuple(past), history.years)


def _number(day: date, years: SeasonYears) -> int:
    """Number a day as if every year had 29 February, so that a date has one number."""
    first = years.first_day(years.of(day))
    lacks_a_leap_day = any(
        first < date(year, 3, 1) <= day and not isleap(year) for year in {first.year, day.year}
    )
    return (day - first).days + lacks_a_leap_day

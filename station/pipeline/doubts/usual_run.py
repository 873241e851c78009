"""The share of a run that usually passes on each date, for rough statements about unseen days."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date

import numpy as np

from ingest.season_years import CALENDAR_YEARS, SeasonYears
from station.pipeline.history import FishByDay, History

# A season says something of timing if this many of its days were counted.
_COUNTED_DAYS = 14
_SEASONS = 3
_DAYS_A_YEAR = 366


@dataclass(frozen=True)
class UsualRun:
    #: For each day of a season's year from 0, the mean share of its fish that passed before it.
    share_before_day: tuple[float, ...]
    years: SeasonYears = CALENDAR_YEARS

    def before(self, day: date) -> float:
        return self.share_before_day[_number(day, self.years)]

    def after(self, day: date) -> float:
        return max(1 - self.share_before_day[_number(day, self.years) + 1], 0.0)

    def on(self, day: date) -> float:
        number = _number(day, self.years)
        return self.share_before_day[number + 1] - self.share_before_day[number]


def usual_run(history: History, species: str) -> UsualRun | None:
    """The mean of past seasons' daily shares, with a straight line across each one's gaps.

    Past seasons were cut off at their own ends, so the shares in the tails are on the low side.
    """
    seasons: dict[int, FishByDay] = defaultdict(dict)
    for day, fish in history.site.passage.get(species, {}).items():
        seasons[history.years.of(day)][day] = max(fish, 0.0)

    shares = []
    for counted in seasons.values():
        if len(counted) >= _COUNTED_DAYS and any(counted.values()):
            numbers = [_number(day, history.years) for day in counted]
            daily = np.interp(range(_DAYS_A_YEAR), numbers, list(counted.values()), left=0, right=0)
            shares.append(daily / daily.sum())
    if len(shares) < _SEASONS:
        return None
    return UsualRun((0.0, *np.mean(shares, axis=0).cumsum().tolist()), history.years)


def _number(day: date, years: SeasonYears) -> int:
    return (day - years.first_day(years.of(day))).days

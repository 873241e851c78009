"""Cut a series of daily passage into seasons, wherever in the calendar the run falls."""

import math
from calendar import isleap
from collections.abc import Container, Mapping
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

Series = Mapping[date, float]
MonthDay = tuple[int, int]
Floats = NDArray[np.float64]
Days = NDArray[np.int64]


class TooLittleHistory(ValueError):
    """Past seasons are too few, or too thinly counted, to learn from."""


@dataclass(frozen=True)
class Calendar:
    """Numbers days from the middle of the run, so that a run may cross New Year.

    A season is named for the year in which its middle falls.
    """

    month: int
    day: int

    def middle(self, year: int) -> date:
        return date(year, self.month, self.day)

    def season_of(self, day: date) -> int:
        ahead = (day - self.middle(day.year)).days
        if ahead > 182:
            return day.year + 1
        if ahead < -182:
            return day.year - 1
        return day.year

    def offset(self, day: date, year: int) -> int:
        return (day - self.middle(year)).days

    def date_at(self, offset: int, year: int) -> date:
        return self.middle(year) + timedelta(days=int(offset))

    def place(self, month_day: MonthDay, year: int) -> date:
        """Return the date in a season with this month and day; 28 February where it has no 29th."""
        if month_day == (2, 29):
            eve = self.place((2, 28), year)
            return eve + timedelta(days=1) if isleap(eve.year) else eve
        near = [date(year + step, *month_day) for step in (-1, 0, 1)]
        return min(near, key=lambda day: abs(self.offset(day, year)))

    def by_season(self, series: Series) -> dict[int, dict[date, float]]:
        """Return the seasons of a series, and the days of each, oldest first."""
        require_finite(series)
        seasons: dict[int, dict[date, float]] = {}
        for day in sorted(series):
            seasons.setdefault(self.season_of(day), {})[day] = series[day]
        return seasons

    def split(self, series: Series) -> dict[int, "Season"]:
        return {
            year: Season(
                np.array([self.offset(day, year) for day in days], dtype=np.int64),
                np.array(list(days.values()), dtype=float),
            )
            for year, days in self.by_season(series).items()
        }

    def without(self, series: Series, years: Container[int]) -> dict[date, float]:
        return {day: fish for day, fish in series.items() if self.season_of(day) not in years}


@dataclass(frozen=True, eq=False)
class Season:
    """Net passage on a season's observed days, numbered from the middle of the run."""

    days: Days
    fish: Floats

    @property
    def upstream(self) -> Floats:
        return np.maximum(self.fish, 0.0)


UNCOUNTED = Season(np.zeros(0, dtype=np.int64), np.zeros(0))


def require_finite(series: Series) -> None:
    for day, fish in series.items():
        if not math.isfinite(fish):
            raise ValueError(f"Passage on {day} is {fish}; leave out a day that was not observed")


def find_calendar(history: Series) -> Calendar:
    """Place the middle of the run at the circular mean of the dates on which fish passed."""
    require_finite(history)
    days = sorted(day for day, fish in history.items() if fish > 0)
    if not days:
        raise TooLittleHistory("Run timing cannot be learnt: no past day has any fish.")
    fish = np.array([history[day] for day in days], dtype=float)
    angle = np.array([(day - date(day.year, 1, 1)).days for day in days]) * (2 * np.pi / 365)
    mean = math.atan2(fish @ np.sin(angle), fish @ np.cos(angle))
    # Any common year will do: it keeps the middle off 29 February.
    middle = date(2001, 1, 1) + timedelta(days=round(mean * 365 / (2 * np.pi)) % 365)
    return Calendar(middle.month, middle.day)

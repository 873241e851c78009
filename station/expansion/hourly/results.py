"""Hold the hourly model's fit, and compute the intervals of its hours and days."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from math import sqrt

import numpy as np

from station.expansion import intervals
from station.expansion.hourly.sonar_ratio import Detection, Reference
from station.expansion.intervals import Margins, UnwatchedPart
from station.expansion.results import Z95
from station.expansion.sonar_days import Array

# The variances are themselves fitted, from about this many degrees of freedom.
_DEGREES_OF_FREEDOM = 30
# However little of a day was watched, it rests on the days around it too.
_MOST_PER_FISH_SEEN = 3.0


@dataclass(frozen=True)
class Hour:
    """One hour of a day, in fish on the reference scale, with its 95% interval."""

    hour: int
    #: The share of the hour and of the river that was watched.
    watched: float
    seen: float
    predicted: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class HourlyDays:
    """Arrays with a row for each day from `first`, and most with a column for each hour."""

    first: date
    reference: Reference
    detection: Detection
    seen: Array
    predicted: Array
    #: The share of each hour's time and river that was in the day, and that nobody watched.
    unwatched: Array
    in_the_day: Array
    hour_variance: Array
    school_fish: float
    #: Between days, in fish²: from the unwatched time, and from the ratios, shares and split.
    unwatched_covariance: Array
    scale_covariance: Array

    def row(self, day: date) -> int:
        return (day - self.first).days

    def fish(self, day: date) -> float:
        return float(self.seen[self.row(day)].sum() + self.predicted[self.row(day)].sum())

    def hours_watched(self, day: date) -> int:
        """Count the hours of a day in which anything was watched."""
        return int((self.unwatched[self.row(day)] < self.in_the_day).sum())

    def covariance(self, days: Sequence[date]) -> Array:
        rows = [self.row(day) for day in days]
        block = np.ix_(rows, rows)
        return self.unwatched_covariance[block] + self.scale_covariance[block]

    def margins(self, days: Sequence[date]) -> Margins:
        """Compute the margins of the sum of some days."""
        rows = [self.row(day) for day in days]
        block = np.ix_(rows, rows)
        variance = float(self.unwatched_covariance[block].sum())
        part = self._unwatched_part(self.predicted[rows], self.unwatched[rows], variance)
        scale = intervals.normal_margins(float(self.scale_covariance[block].sum()))
        return intervals.combined_margins([_margins(part), scale])

    def interval(self, day: date) -> tuple[float, float]:
        any_downstream = bool((self.seen[self.row(day)] < -0.5).any())
        return intervals.interval(
            self.fish(day), self.margins([day]), any_downstream=any_downstream
        )

    def hours(self, day: date) -> list[Hour]:
        """List a day's hours. An hour's interval is for its unwatched time alone."""
        row = self.row(day)
        hours = []
        for hour in np.flatnonzero(self.in_the_day).tolist():
            cell = np.s_[row, hour : hour + 1]
            seen = self.seen.item(row, hour)
            predicted = self.predicted.item(row, hour)
            variance = self.hour_variance.item(row, hour)
            part = self._unwatched_part(self.predicted[cell], self.unwatched[cell], variance)
            below, above = _margins(part)
            watched = 1 - self.unwatched.item(row, hour)
            fish = seen + predicted
            hours.append(Hour(hour, watched, seen, predicted, fish - below, fish + above))
        return hours

    def _unwatched_part(self, predicted: Array, unwatched: Array, variance: float) -> UnwatchedPart:
        share = unwatched.sum() / (len(unwatched) * self.in_the_day.sum())
        if unwatched.ndim == 1:
            share = unwatched.mean()
        return UnwatchedPart(
            up=float(predicted[predicted > 0].sum()),
            down=float(-predicted[predicted < 0].sum()),
            variance=variance,
            degrees_of_freedom=_DEGREES_OF_FREEDOM,
            least_variance=0.0,
            per_fish_seen=min(share / max(1 - share, 1e-9), _MOST_PER_FISH_SEEN),
            school_fish=self.school_fish,
        )


def _margins(part: UnwatchedPart) -> Margins:
    """Widen the gamma's lower margin, since a few predicted schools may be none at all.

    The root of a sum of schools is about Normal, with the SD s = sd / (2 √mean). So the fewest
    fish are (√mean - 1.96 s)² - s², or none.
    """
    below, above = intervals.count_margins(part)
    if part.up > 0:
        s = sqrt(part.variance / (4 * part.up))
        fewest = max(sqrt(part.up) - Z95 * s, 0) ** 2 - s**2
        below = max(below, part.up - max(fewest, 0))
    return Margins(below, above)

"""Passage as it is reported. None always means unavailable, never zero."""

import datetime as dt
from dataclasses import dataclass

from station.expansion.design import Method

Z95 = 1.959963984540054


@dataclass(frozen=True)
class Estimate:
    """Net fish upstream, and its variance."""

    fish: float
    variance: float | None


@dataclass(frozen=True)
class Day:
    """One day's passage, beside what the tower and the sonar each made of it."""

    date: dt.date
    method: Method
    fish: float | None
    variance: float | None
    low: float | None
    high: float | None
    cumulative: float
    tower: Estimate | None
    sonar: Estimate | None
    provisional: bool


@dataclass(frozen=True)
class Total:
    """The sum over the days reported. It is a `minimum` when one of them is missing."""

    fish: float
    se: float | None
    low: float | None
    high: float | None
    minimum: bool
    by_method: dict[Method, float]
    share_by_method: dict[Method, float]
    #: The 95% half-width as a share of the total.
    relative_precision: float | None
    precision_met: bool | None


def normal_interval(fish: float, variance: float | None) -> tuple[float | None, float | None]:
    """A 95% interval, cut off at zero where the estimate says that fish went up."""
    if variance is None:
        return None, None
    half_width = Z95 * variance**0.5
    return max(fish - half_width, 0.0) if fish > 0 else fish - half_width, fish + half_width

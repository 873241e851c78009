"""Passage as it is reported. None always means unavailable, never zero."""

import datetime as dt
from dataclasses import dataclass

from station.expansion.design import Method

Z95 = 1.959963984540054


@dataclass(frozen=True)
class Estimate:
    """One instrument's estimate of a day.

    Parameters
    ----------
    fish
        Net fish upstream.
    variance
        In fish²; None where it is unavailable.
    """

    fish: float
    variance: float | None


@dataclass(frozen=True)
class Day:
    """One day's passage, beside what the tower and the sonar each made of it.

    Parameters
    ----------
    date
        The day, on the site's calendar.
    method
        How `fish` was got.
    fish
        Net fish upstream; None on a missing day.
    variance
        In fish².
    low, high
        The 95% interval, in fish.
    cumulative
        Fish from the first day listed to this one.
    tower, sonar
        Each instrument's own estimate, whether or not it was used.
    provisional
        Whether the day is still in progress.
    """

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
    """The sum over the days reported.

    Parameters
    ----------
    fish
        Net fish upstream.
    se
        Its standard error, in fish.
    low, high
        The 95% interval, in fish.
    minimum
        Whether a day is missing.
    by_method, share_by_method
        The fish that each method gave, and their share of the total.
    relative_precision
        The 95% half-width as a share of the total.
    precision_met
        Whether that is within the site's objective.
    """

    fish: float
    se: float | None
    low: float | None
    high: float | None
    minimum: bool
    by_method: dict[Method, float]
    share_by_method: dict[Method, float]
    relative_precision: float | None
    precision_met: bool | None


def normal_interval(fish: float, variance: float | None) -> tuple[float | None, float | None]:
    """A 95% interval, cut off at zero where the estimate says that fish went up."""
    if variance is None:
        return None, None
    half_width = Z95 * variance**0.5
    low = fish - half_width
    if fish > 0:
        low = max(low, 0.0)
    return low, fish + half_width

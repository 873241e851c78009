"""Define the reported days and total. None always means unavailable, never zero."""

import datetime as dt
from dataclasses import dataclass
from typing import Literal

from station.expansion.design import Method

WhyMissing = Literal[
    "muddy",
    "not_counted",
    "too_few_counts",
    "sonar_excluded",
    "sonar_unreviewed",
    "sonar_blind",
    "not_finished",
]
#: Why more fish may have passed than a total holds.
Cause = Literal[
    "missing_days",
    "partial_days",
    "part_days",
    "rows_left_out",
    "fuller_days",
    "reported_zeros",
    "reported_outside",
    "began_before",
    "went_on_after",
]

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
    seen
        Net fish in the tower's usable counts, or the sonar's on a sonar day, before expansion.
    raised_to_seen
        Whether the rule gave fewer fish than were seen, so that `fish` was raised to them.
    partial
        Whether it rests on a sonar that watched only part of the river.
    missing_because
        Why a missing day has no estimate.
    could_hold
        Roughly how many more fish a missing or partial day could hold; None if that is unknown,
        or if the day lacks nothing.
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
    seen: float = 0.0
    raised_to_seen: bool = False
    partial: bool = False
    missing_because: WhyMissing | None = None
    could_hold: float | None = None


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
        Whether more fish may have passed: a day is missing or partial, or the run may have begun
        before the first day or gone on after the last.
    by_method, share_by_method
        The fish that each method gave, and their share of the total.
    relative_precision
        Half the width of the 95% interval, as a share of the total.
    precision_met
        Whether that is within the site's objective. False for a minimum that may lack enough
        fish to matter, and where an import left rows out.
    seen
        Net fish seen on all the days, the missing ones included, before expansion.
    to_date
        Whether the season is still in progress.
    minimum_because
        Each reason that the total is a minimum.
    could_lack
        Roughly how many fish a minimum could lack; None if that is unknown.
    precision_met_by_se
        Whether 1.96 standard errors are within the site's objective, which is the plan's own
        test. It takes no account of fish left out. None without an SE or a positive total.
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
    seen: float = 0.0
    to_date: bool = False
    minimum_because: tuple[Cause, ...] = ()
    could_lack: float | None = None
    precision_met_by_se: bool | None = None

"""What a manager reads off a season: the goal, the stopping rule, and days lost at the peak."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

from station.expansion.design import OBSERVED
from station.expansion.results import Day

Standing = Literal["below", "within", "above"]
Verdict = Literal["below", "within", "above", "cannot_yet_say"]

# Where a site gives no peak dates, the run has passed once fish came on this many days.
_DAYS_OF_A_RUN = 10


@dataclass(frozen=True)
class Goal:
    """Passage to date against the escapement goal. A goal may have no upper bound."""

    low: float
    high: float | None
    fish: float
    standing: Standing
    #: The same, unless the total is under the goal and fish that it lacks could change that.
    verdict: Verdict = "cannot_yet_say"
    #: The verdict in words, such as "at least 1,029; cannot yet say".
    statement: str = ""


@dataclass(frozen=True)
class StoppingRule:
    """Counting may end after `days_needed` quiet days running, once the run has passed."""

    quiet_days: int
    days_needed: int
    run_passed: bool
    met: bool


def against_goal(
    fish: float,
    low: float,
    high: float | None,
    *,
    minimum: bool = False,
    could_reach: bool = False,
    to_date: bool = False,
) -> Goal:
    """`could_reach` is whether fish that the total lacks or doubts could lift it to the goal."""
    standing: Standing = "within"
    if fish < low:
        standing = "below"
    elif high and fish > high:
        standing = "above"

    number = f"{fish:,.0f}"
    if minimum:
        number = f"at least {number}"
    if to_date:
        number = f"{number} to date"
    if standing == "below" and (could_reach or to_date):
        return Goal(low, high, fish, standing, "cannot_yet_say", f"{number}; cannot yet say")
    statement = f"{number}; {standing} the goal"
    if standing == "within" and high and minimum:
        statement += ", or above it"
    return Goal(low, high, fish, standing, standing, statement)


def stopping_rule(days: Sequence[Day], days_needed: int, peak_end: date | None) -> StoppingRule:
    """Count the latest days on which the river was watched and no net fish went up."""
    finished = [day for day in days if not day.provisional]
    quiet = 0
    for day in reversed(finished):
        # The sonar's expected numbers are never exactly zero.
        if day.method not in OBSERVED or (day.fish or 0) >= 0.5:
            break
        quiet += 1
    days_with_fish = sum((day.fish or 0) >= 0.5 for day in finished)
    if peak_end:
        passed = days_with_fish > 0 and finished[-1].date > peak_end
    else:
        passed = days_with_fish >= _DAYS_OF_A_RUN and quiet > 0
    return StoppingRule(quiet, days_needed, passed, passed and quiet >= days_needed)


def days_lost(days: Sequence[Day]) -> int:
    """Finished days without a tower estimate. A reported day was counted by someone."""
    finished = [day for day in days if not day.provisional]
    return sum(day.tower is None and day.method not in ("reported", "message") for day in finished)

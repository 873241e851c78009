"""Decide the verdict on the goal, the stopping rule, and the days lost at the peak."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal, NamedTuple

from station.expansion.design import OBSERVED
from station.expansion.results import Day

Standing = Literal["below", "within", "above"]
Verdict = Literal["below", "within", "above", "cannot_yet_say"]
Certainty = Literal["clear", "too_close", "very_likely", "likely", "unknown"]

# Where a site gives no peak dates, the run has passed once fish came on this many days.
_DAYS_OF_A_RUN = 10
# A forecast gives a verdict when it puts at least this chance on it.
_LIKELY = 0.80
_VERY_LIKELY = 0.95


class GoalChances(NamedTuple):
    """A forecast's chances that the run reaches the goal's lower bound, and passes its upper."""

    reach: float
    exceed: float


@dataclass(frozen=True)
class GoalJudgement:
    """The verdict on a goal, and how sure it is.

    Parameters
    ----------
    verdict
        Where the whole run stands, or is expected to end.
    certainty
        Of a count, `clear`, or `too_close` if its 95% interval reaches across a bound. Of a
        forecast, `likely` or `very_likely`. With no verdict, `unknown`.
    rests_on
        Whether the count or the forecast decided it.
    to_date
        Whether the run is still under way.
    or_above
        Whether `within` means only that the goal is met, since the run may be above it.
    chance
        The forecast's chance of reaching the goal, or for `above` of passing its upper bound.
    """

    verdict: Verdict
    certainty: Certainty
    rests_on: Literal["count", "forecast"] = "count"
    to_date: bool = False
    or_above: bool = False
    chance: float | None = None


@dataclass(frozen=True)
class Goal:
    """A count alone against the escapement goal. A goal may have no upper bound."""

    low: float
    high: float | None
    fish: float
    standing: Standing
    #: The same, unless the total is under the goal and fish that it lacks could change that.
    verdict: Verdict = "cannot_yet_say"
    #: The verdict in words, such as "at least 1,029; cannot yet say".
    statement: str = ""
    minimum: bool = False
    to_date: bool = False
    #: Whether the count's 95% interval reaches across a bound.
    too_close: bool = False
    #: Whether the count settles nothing yet, and earlier seasons may let the assessment say more.
    see_forecast: bool = False

    @property
    def judgement(self) -> GoalJudgement:
        """The same verdict, in the form that an assessment holds."""
        if self.verdict == "cannot_yet_say":
            return GoalJudgement(self.verdict, "unknown", to_date=self.to_date)
        or_above = self.verdict == "within" and bool(self.high) and (self.minimum or self.to_date)
        certainty: Certainty = "too_close" if self.too_close else "clear"
        return GoalJudgement(self.verdict, certainty, to_date=self.to_date, or_above=or_above)

    def count_in_words(self) -> str:
        """Word the count, such as "at least 1,029 to date"."""
        at_least = "at least " if self.minimum else ""
        return f"{at_least}{self.fish:,.0f}{' to date' if self.to_date else ''}"

    def in_words(self, named: str = "the goal") -> str:
        """Word the verdict, without the count."""
        if self.see_forecast:
            return f"below {named} so far"
        if self.verdict == "cannot_yet_say":
            return "cannot yet say"
        text = f"{self.verdict} {named}"
        if self.judgement.or_above:
            text += ", or above it"
        return f"{text}, though too close to be sure" if self.too_close else text


@dataclass(frozen=True)
class StoppingRule:
    """Counting may end after `days_needed` quiet days running, once the run has passed."""

    quiet_days: int
    days_needed: int
    run_passed: bool
    met: bool


def judge_goal(
    fish: float,
    low: float,
    high: float | None,
    *,
    interval: tuple[float | None, float | None] = (None, None),
    minimum: bool = False,
    could_reach: bool = False,
    to_date: bool = False,
    chances: GoalChances | None = None,
) -> GoalJudgement:
    """Decide where a run stands against a goal of `low` to `high` fish. Nothing else decides it.

    `interval` is the count's 95% interval. `could_reach` is whether fish that the count lacks or
    doubts could lift it to the goal. `chances` are given only while the run is under way.

    >>> judge_goal(900, 3300, 6500, to_date=True, chances=GoalChances(0.004, 0.0)).verdict
    'below'
    >>> judge_goal(7319, 3300, 6500, interval=(5664, 8975)).certainty
    'too_close'
    """
    standing = _standing(fish, low, high)
    is_open = standing == "below" and (could_reach or to_date)
    or_above = standing == "within" and bool(high) and (minimum or to_date)
    # A run that is only text to meet the goal does so on either side of the upper bound.
    bounds = [low] if or_above else [low, high]
    is_close = any(_reaches_across(interval, bound) for bound in bounds)

    if chances:
        expected = _by_forecast(chances)
        # The forecast may add to what the count has shown, and never takes it back.
        goes_higher = or_above and expected.verdict == "above"
        ends_doubt = is_close and expected.verdict == standing
        if is_open or goes_higher or ends_doubt:
            return expected
    if is_open:
        return GoalJudgement("cannot_yet_say", "unknown", to_date=to_date)
    certainty: Certainty = "too_close" if is_close else "clear"
    return GoalJudgement(standing, certainty, to_date=to_date, or_above=or_above)


def _standing(fish: float, low: float, high: float | None) -> Standing:
    if fish < low:
        return "below"
    return "above" if high and fish > high else "within"


def _reaches_across(interval: tuple[float | None, float | None], bound: float | None) -> bool:
    least, most = interval
    if least is None or not bound:
        return False
    return least < bound and (most is None or bound < most)


def _by_forecast(chances: GoalChances) -> GoalJudgement:
    outcomes: list[tuple[Verdict, float, float]] = [
        ("above", chances.exceed, chances.exceed),
        ("within", chances.reach, chances.reach),
        ("below", 1 - chances.reach, chances.reach),
    ]
    for verdict, support, quoted in outcomes:
        if support >= _LIKELY:
            certainty: Certainty = "very_likely" if support >= _VERY_LIKELY else "likely"
            return GoalJudgement(verdict, certainty, "forecast", True, verdict == "within", quoted)
    return GoalJudgement("cannot_yet_say", "unknown", "forecast", True, chance=chances.reach)


def against_goal(
    fish: float,
    low: float,
    high: float | None,
    *,
    interval: tuple[float | None, float | None] = (None, None),
    minimum: bool = False,
    could_reach: bool = False,
    to_date: bool = False,
    has_history: bool = False,
) -> Goal:
    """Judge a count alone, with no forecast, and keep the verdict beside its goal."""
    judged = judge_goal(
        fish,
        low,
        high,
        interval=interval,
        minimum=minimum,
        could_reach=could_reach,
        to_date=to_date,
    )
    goal = Goal(
        low,
        high,
        fish,
        _standing(fish, low, high),
        judged.verdict,
        minimum=minimum,
        to_date=to_date,
        too_close=judged.certainty == "too_close",
        see_forecast=judged.verdict == "cannot_yet_say" and to_date and has_history,
    )
    return replace(goal, statement=f"{goal.count_in_words()}; {goal.in_words()}")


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
    """Count finished days with no tower estimate, imported figure or message."""
    finished = [day for day in days if not day.provisional]
    return sum(day.tower is None and day.method not in ("reported", "message") for day in finished)

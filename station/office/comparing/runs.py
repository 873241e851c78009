"""Reduce one season's run to the figures that are compared with other seasons."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

from station.expansion.design import FILLED
from station.expansion.results import Day
from station.office.escapement.official import Basis, Escapement
from station.pipeline.daily_sheet import DailySheet
from station.pipeline.total import Passage
from station.settings.values import GoalRange

DayQuality = Literal["counted", "filled", "incomplete"]
Quality = Literal["counted", "filled", "minimum", "recorded"]

#: A season is called filled when this share of its fish is from days that nobody counted.
FILLED_SHARE = 0.10
# Sums of expanded days carry rounding error, which must not move a quarter point by a day.
_ROUNDING_FISH = 1e-6


@dataclass(frozen=True)
class RunDay:
    date: date
    #: None on a missing day.
    fish: float | None
    cumulative: float
    quality: DayQuality


@dataclass(frozen=True)
class QuarterPoints:
    """The first days by whose end a quarter, a half and three quarters of a run had passed."""

    quarter: date
    half: date
    three_quarters: date


@dataclass(frozen=True)
class RunTotal:
    """A season's escapement, in fish, with its 95% interval."""

    fish: float
    low: float | None
    high: float | None
    basis: Basis
    quality: Quality
    to_date: bool
    #: Of a daily sheet, the fish on the days that the agency filled.
    filled_fish: float | None = None


@dataclass(frozen=True)
class ComparedRun:
    site: str
    year: int
    escapement: RunTotal
    #: The rest is of the agency's sheet, or else of daily passage. A season may have neither.
    days: list[RunDay]
    fish: float | None = None
    quality: Quality | None = None
    to_date: bool = False
    filled_share: float | None = None
    #: Roughly how many fish a minimum could lack; None if that is unknown.
    could_lack: float | None = None
    quarter_points: QuarterPoints | None = None
    #: That year's own.
    goal: GoalRange | None = None

    def fish_by(self, day: date) -> float:
        """Give the cumulative fish at the end of a day of this run's own season."""
        passed = [each for each in self.days if each.date <= day]
        return passed[-1].cumulative if passed else 0.0


def run_of(
    passage: Passage,
    escapement: Escapement,
    observed: Collection[date],
    sheet: DailySheet | None,
) -> ComparedRun | None:
    """Reduce a season, or give None if it has no estimate.

    `observed` are the reported days that were counted. A `sheet` takes the place of `passage`.
    """
    figure = escapement.total
    if figure is None or escapement.basis is None:
        return None
    if sheet:
        passage = sheet.passage
    total = passage.total
    days = [
        RunDay(day.date, day.fish, day.cumulative, _day_quality(day, observed))
        for day in passage.days
    ]
    filled_fish = sum(abs(day.fish or 0) for day in days if day.quality == "filled")
    all_fish = sum(abs(day.fish or 0) for day in days)
    filled_share = filled_fish / all_fish if all_fish else 0.0

    # An agency's fills have no measure of error, so even a few are shown.
    is_filled = bool(sheet.filled_days) if sheet else filled_share >= FILLED_SHARE
    of_days: Quality = "filled" if is_filled else "counted"
    of_figure: Quality = "recorded" if escapement.basis == "recorded" else of_days
    stands = RunTotal(
        figure.fish,
        figure.low,
        figure.high,
        escapement.basis,
        "minimum" if figure.minimum else of_figure,
        to_date=escapement.basis == "passage" and total.to_date,
        filled_fish=escapement.filled_fish,
    )
    goal = (
        GoalRange(low=escapement.goal.low, high=escapement.goal.high) if escapement.goal else None
    )
    if not total.by_method:
        return ComparedRun(passage.site, passage.year, stands, [], goal=goal)
    return ComparedRun(
        passage.site,
        passage.year,
        stands,
        days,
        fish=total.fish,
        quality="minimum" if total.minimum else of_days,
        to_date=total.to_date,
        filled_share=filled_share,
        could_lack=total.could_lack,
        # A share of a run is known only once the run is over.
        quarter_points=None if total.to_date else quarter_points(days),
        goal=goal,
    )


def quarter_points(days: Sequence[RunDay]) -> QuarterPoints | None:
    """Find when 25%, 50% and 75% of a run had passed. None if it has no net fish."""
    total = days[-1].cumulative if days else 0.0
    if total <= 0:
        return None

    def reached(share: float) -> date:
        return next(day.date for day in days if day.cumulative >= share * total - _ROUNDING_FISH)

    return QuarterPoints(reached(0.25), reached(0.5), reached(0.75))


def same_date(day: date, of_season: int, in_season: int) -> date:
    """Move a day to another season's calendar, whether or not seasons cross New Year.

    >>> same_date(date(2024, 2, 29), 2023, 2024)
    datetime.date(2025, 2, 28)
    """
    year = day.year + in_season - of_season
    try:
        return day.replace(year=year)
    except ValueError:
        return date(year, 2, 28)


def _day_quality(day: Day, observed: Collection[date]) -> DayQuality:
    if day.fish is None or day.partial:
        return "incomplete"
    if day.method in FILLED or (day.method == "reported" and day.date not in observed):
        return "filled"
    return "counted"

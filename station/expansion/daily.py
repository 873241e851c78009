"""A season's days and their total."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from math import hypot
from typing import TYPE_CHECKING

import numpy as np

from station.expansion.design import Design, Method, Rules, days_from
from station.expansion.gaps import Choices, choose_methods
from station.expansion.results import Z95, Day, Total, normal_interval
from station.expansion.shifts import ExpandedDay, expand_days
from station.expansion.sonar import Array, SonarPassage

if TYPE_CHECKING:
    from station.expansion.timing import FilledTotal, GapFill


@dataclass(frozen=True)
class DailyPassage:
    """Every day's estimate for one species, from which any span of days can be reported."""

    season: Sequence[date]
    choices: Choices
    tower_workings: Mapping[date, ExpandedDay]
    sonar: SonarPassage
    today: date | None
    #: The run-timing model's days, where it was asked for.
    fill: "GapFill | None" = None

    def days(self, first: date | None = None, last: date | None = None) -> list[Day]:
        """The days from `first` to `last`, which default to the season's and may lie beyond."""
        first = first or (self.season[0] if self.season else None)
        last = last or (self.season[-1] if self.season else None)
        days, cumulative = [], 0.0
        filled = {day.date: day for day in self.fill.days} if self.fill else {}
        for day in days_from(first, last) if first and last else []:
            choice = self.choices.days.get(day)
            estimate = choice.estimate if choice else filled.get(day)
            fish, variance = (estimate.fish, estimate.variance) if estimate else (None, None)
            interval = normal_interval(fish or 0, variance)
            if day in filled:
                interval = filled[day].low, filled[day].high
            cumulative += fish or 0
            days.append(
                Day(
                    day,
                    choice.method if choice else "run_timing" if estimate else "missing",
                    fish,
                    variance,
                    *interval,
                    cumulative,
                    self.choices.tower.get(day),
                    self.sonar.days.get(day),
                    provisional=day == self.today,
                )
            )
        return days

    def covariance(self, days: Sequence[Day]) -> Array:
        """The covariance of these days, with 0 where a day's variance is unavailable."""
        matrix = np.zeros((len(days), len(days)))
        blocks = {"sonar": (list(self.sonar.days), self.sonar.split_covariance)}
        if self.fill:
            blocks["run_timing"] = [day.date for day in self.fill.days], self.fill.covariance
        for method, (dates, block) in blocks.items():
            row = {day: index for index, day in enumerate(dates)}
            here = [index for index, day in enumerate(days) if day.method == method]
            there = [row[days[index].date] for index in here]
            matrix[np.ix_(here, here)] = block[np.ix_(there, there)]
        np.fill_diagonal(matrix, [day.variance or 0 for day in days])
        return matrix

    def total(self, days: Sequence[Day], precision_objective: float = 0.15) -> Total:
        """Sum the days and their covariances (equations 9 and 10)."""
        by_method: dict[Method, float] = {}
        for day in days:
            if day.fish is not None:
                by_method[day.method] = by_method.get(day.method, 0) + day.fish
        fish = days[-1].cumulative if days else 0.0
        variance = None
        if by_method and all(day.variance is not None for day in days if day.fish is not None):
            variance = max(float(self.covariance(days).sum()), 0.0)
        low, high = normal_interval(fish, variance)
        if self.fill and variance is not None and "run_timing" in by_method:
            low, high = _with_skewed_part(fish, variance, self.fill.total(d.date for d in days))
        precision = Z95 * variance**0.5 / fish if variance is not None and fish > 0 else None
        return Total(
            fish,
            None if variance is None else variance**0.5,
            low,
            high,
            minimum=not days or any(day.fish is None for day in days),
            by_method=by_method,
            share_by_method={m: part / fish for m, part in by_method.items()} if fish > 0 else {},
            relative_precision=precision,
            precision_met=None if precision is None else precision <= precision_objective,
        )


def _with_skewed_part(fish: float, variance: float, part: "FilledTotal") -> tuple[float, float]:
    """Join the filled days' lopsided interval to the others' Normal one, side by side."""
    others = Z95 * max(variance - part.variance, 0.0) ** 0.5
    low = fish - hypot(others, part.fish - part.low)
    return max(low, 0.0) if fish > 0 else low, fish + hypot(others, part.high - part.fish)


def daily_passage(
    tower_fish: Mapping[datetime, float],
    design: Design,
    rules: Rules,
    *,
    sonar: SonarPassage | None = None,
    reported: Mapping[date, float] | None = None,
    season: tuple[date, date] | None = None,
    today: date | None = None,
) -> DailyPassage:
    """Estimate a season from net fish in each usable tower period, keyed by its hour.

    `season` defaults to the span of the data. `today` is the day still in progress, if any.

    Examples
    --------
    >>> from station.expansion import RULES
    >>> counts = {datetime(2024, 7, day, hour): day for day in (1, 3) for hour in range(24)}
    >>> [(day.method, day.fish) for day in daily_passage(counts, Design(), RULES["plan"]).days()]
    [('tower', 72.0), ('moving_average', 144.0), ('tower', 216.0)]
    """
    tower = expand_days(tower_fish, design, rules)
    return with_gap_rules(
        tower, design, rules, sonar or SonarPassage(), reported or {}, season, today
    )


def with_gap_rules(
    tower: Mapping[date, ExpandedDay],
    design: Design,
    rules: Rules,
    sonar: SonarPassage,
    reported: Mapping[date, float],
    season: tuple[date, date] | None,
    today: date | None,
) -> DailyPassage:
    """`daily_passage`, from tower days that are already expanded."""
    if season is None and (dated := [*tower, *sonar.workings, *reported]):
        season = min(dated), max(dated)
    days = days_from(*season) if season else []
    choices = choose_methods(days, tower, sonar.days, reported, design, rules, today)
    return DailyPassage(days, choices, tower, sonar, today)

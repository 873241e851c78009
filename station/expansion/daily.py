"""Assemble a season's days, and sum them to a total."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from math import sqrt
from typing import TYPE_CHECKING

import numpy as np
from propcache import cached_property

from station.expansion import equations
from station.expansion.day_models import DayModel, ExpandedDays, FittedDays, embed_covariance
from station.expansion.design import Design, Method, Rules, days_from
from station.expansion.gaps import Choices, choose_methods
from station.expansion.intervals import Margins, combined_margins
from station.expansion.results import Z95, Day, Total
from station.expansion.season_intervals import SeasonIntervals
from station.expansion.shifts import ExpandedDay, expand_days
from station.expansion.sonar_days import Array, SonarPassage

if TYPE_CHECKING:
    from station.expansion.hourly.results import HourlyDays
    from station.expansion.timing import FilledDay, GapFill

# A sum of chances can differ from itself by this much when it is added in another order.
_ROUNDING_FISH = 1e-6


@dataclass(frozen=True)
class DailyPassage:
    """Every day's estimate for one species, from which any span of days can be reported.

    `daily_passage` makes one. Use its methods; the fields are its workings.
    """

    season: Sequence[date]
    choices: Choices
    tower_workings: Mapping[date, ExpandedDay]
    sonar: SonarPassage
    today: date | None
    #: The run-timing model's days, where it was asked for.
    fill: "GapFill | None" = None
    #: Net fish in each day's usable tower counts, before expansion.
    tower_seen: Mapping[date, float] = field(default_factory=dict)
    #: Whether an estimate is raised to the fish that were seen.
    at_least_seen: bool = False
    #: The hourly model's fit, where its days are in use. Ask `model`, and not this.
    hourly: "HourlyDays | None" = None
    #: What the reader should be told of how the days were got.
    notes: tuple[str, ...] = ()
    #: Whether counts cover the whole of their hours, so that they have no sampling variance.
    is_census: bool = False

    @cached_property
    def model(self) -> DayModel:
        """Answer whatever depends on how the days were made."""
        if self.hourly:
            return FittedDays(self.choices, self.sonar, self.hourly)
        return ExpandedDays(self.choices, self.sonar)

    def days(self, first: date | None = None, last: date | None = None) -> list[Day]:
        """List the days, each with its method, its interval and the passage to date.

        Parameters
        ----------
        first, last
            The first and last day to list. They default to the season's, and may lie beyond it.
        """
        if self.season:
            first = first or self.season[0]
            last = last or self.season[-1]
        if first is None or last is None:
            return []
        if self.season and (first, last) == (self.season[0], self.season[-1]):
            return list(self._season_days)
        return self._days(first, last)

    def fish_between(self, first: date | None = None, last: date | None = None) -> float:
        """Return the fish in the days that `days` would list, without the cost of their intervals.

        Parameters
        ----------
        first, last
            As for `days`.
        """
        if not self.season:
            return sum(day.fish or 0.0 for day in self.days(first, last))
        total = 0.0
        for day in days_from(first or self.season[0], last or self.season[-1]):
            choice = self.choices.days.get(day)
            estimate = choice.estimate if choice else self._filled.get(day)
            if estimate:
                _, most_seen = self._seen(day, choice.method if choice else "run_timing")
                is_floor = self.at_least_seen and most_seen > 0
                total += max(estimate.fish, most_seen) if is_floor else estimate.fish
        return total

    def covariance(self, days: Sequence[Day]) -> Array:
        """Return the covariance of days, in fish², with 0 where a day's variance is unavailable.

        Parameters
        ----------
        days
            Days that `days` listed.
        """
        # Days are counted apart, so they covary only through a model that they share.
        matrix = self.model.covariance(days)
        if self.fill:
            filled = [day.date for day in days if day.method == "run_timing"]
            matrix += embed_covariance(days, filled, list(self._filled), self.fill.covariance)
        np.fill_diagonal(matrix, [day.variance or 0 for day in days])
        return matrix

    def total(self, days: Sequence[Day], precision_objective: float = 0.15) -> Total:
        """Sum days and their covariances, by equations 9 and 10.

        Parameters
        ----------
        days
            Days that `days` listed.
        precision_objective
            The widest 95% half-width that is acceptable, as a share of the total.
        """
        by_method: dict[Method, float] = {}
        for day in days:
            if day.fish is not None:
                by_method[day.method] = by_method.get(day.method, 0) + day.fish
        fish = equations.season_total(day.fish for day in days if day.fish is not None)
        variance = self._total_variance(days)

        modelled, others = self.model.margins(days)
        if self.fill and "run_timing" in by_method:
            filled = self.fill.total([day.date for day in days])
            modelled.insert(0, Margins(filled.fish - filled.low, filled.high - filled.fish))
        low, high = self._intervals.of_total(
            others, fish, combined_margins(modelled) if modelled else None
        )
        # The sonar's fish seen are an estimate themselves, since they are split by species.
        certain = [day.seen for day in days if day.fish is not None and day.method != "sonar"]
        if sum(certain) > 0:
            # Downstream days expand too, so the total can rightly be under the net fish seen.
            floor = min(sum(certain), fish) if self.at_least_seen else sum(certain)
            low, high = _not_below(floor, low, high)

        lacks_a_day = any(day.fish is None and self._is_finished(day) for day in days)
        se = None if variance is None else sqrt(variance)
        shares = {}
        precision = None
        met_by_se = None
        if fish > 0:
            shares = {method: part / fish for method, part in by_method.items()}
            if low is not None and high is not None:
                precision = (high - low) / 2 / fish
            if se is not None:
                met_by_se = bool(Z95 * se / fish <= precision_objective)
        return Total(
            fish,
            se,
            low,
            high,
            minimum=not by_method or lacks_a_day or any(day.partial for day in days),
            by_method=by_method,
            share_by_method=shares,
            relative_precision=precision,
            precision_met=None if precision is None else precision <= precision_objective,
            seen=sum(day.seen for day in days),
            precision_met_by_se=met_by_se,
        )

    @cached_property
    def _intervals(self) -> SeasonIntervals:
        return SeasonIntervals(self.choices, self.tower_workings, self.sonar)

    @cached_property
    def _filled(self) -> "dict[date, FilledDay]":
        return {day.date: day for day in self.fill.days} if self.fill else {}

    @cached_property
    def _season_days(self) -> list[Day]:
        return self._days(self.season[0], self.season[-1])

    def _days(self, first: date, last: date) -> list[Day]:
        days = []
        cumulative = 0.0
        for day in days_from(first, last):
            days.append(self._day(day, cumulative))
            cumulative = days[-1].cumulative
        return days

    def _day(self, day: date, fish_before: float) -> Day:
        method: Method = "missing"
        fish = variance = low = high = None
        partial = False
        if day in self.choices.days:
            choice = self.choices.days[day]
            method = choice.method
            fish = choice.estimate.fish
            variance = choice.estimate.variance
            if self.is_census:
                variance = self._intervals.variance_of_unwatched(day, variance)
            partial = choice.partial
            low, high = choice.interval or self._intervals.of_day(day, fish)
        elif day in self._filled:
            filled = self._filled[day]
            method = "run_timing"
            fish = filled.fish
            variance = filled.variance
            low, high = filled.low, filled.high

        seen, most_seen = self._seen(day, method)
        raised = False
        if fish is not None and most_seen > 0:
            raised = self.at_least_seen and fish < most_seen - _ROUNDING_FISH
            if self.at_least_seen and fish < most_seen:
                # The upper margin is kept, since the fish that were seen are only a floor.
                high = None if high is None else high + most_seen - fish
                fish = most_seen
            low, high = _not_below(most_seen, low, high)

        # One bank's figure beside the tower's would pass for the whole river's.
        shows_sonar = method == "sonar" or day not in self.sonar.banks_missing
        return Day(
            day,
            method,
            fish,
            variance,
            low,
            high,
            cumulative=fish_before + (fish or 0),
            tower=self.choices.tower.get(day),
            sonar=self.sonar.days.get(day) if shows_sonar else None,
            provisional=day == self.today,
            seen=seen,
            raised_to_seen=raised,
            partial=partial,
        )

    def _seen(self, day: date, method: Method) -> tuple[float, float]:
        """Return the fish that the day's own instrument saw, and the most that either did."""
        by_tower = self.tower_seen.get(day, 0.0)
        if method != "sonar":
            return by_tower, by_tower
        by_sonar = self.sonar.seen.get(day, 0.0)
        return by_sonar, max(by_tower, by_sonar)

    def _total_variance(self, days: Sequence[Day]) -> float | None:
        """Compute the variance of the station's own days. Imported days have none."""
        own = [day for day in days if day.fish is not None and day.method != "reported"]
        if not own or any(day.variance is None for day in own):
            return None
        matrix = self.covariance(own)
        between_days = float(matrix.sum() - matrix.trace())
        return equations.season_variance(matrix.diagonal().tolist(), between_days)

    def _is_finished(self, day: Day) -> bool:
        return self.today is None or day.date < self.today


def _not_below(
    seen: float, low: float | None, high: float | None
) -> tuple[float | None, float | None]:
    """Raise an interval's ends to the fish that were seen."""
    if low is None or high is None:
        return low, high
    return max(low, seen), max(high, seen)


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
    """Expand a season's tower counts to days, and fill the gaps by a rule set.

    Parameters
    ----------
    tower_fish
        Net fish upstream in each usable period, keyed by the hour in which it was counted.
    design
        The shifts and periods of a day.
    rules
        ``RULES["plan"]`` or ``RULES["department"]``.
    sonar
        The sonar's days, for the gaps.
    reported
        Somebody else's daily passage, in fish, for days that neither instrument estimates.
    season
        The first and last day. By default, those of the data.
    today
        The day that is still in progress, if any.

    Examples
    --------
    >>> from station.expansion import RULES
    >>> counts = {datetime(2024, 7, day, hour): day for day in (1, 3) for hour in range(24)}
    >>> [(day.method, day.fish) for day in daily_passage(counts, Design(), RULES["plan"]).days()]
    [('tower', 72.0), ('moving_average', 144.0), ('tower', 216.0)]
    """
    tower = expand_days(tower_fish, design, rules)
    seen = {day: sum(shift.net_fish for shift in each.shifts) for day, each in tower.items()}
    return with_gap_rules(
        tower, seen, design, rules, sonar or SonarPassage(), reported or {}, season, today
    )


def with_gap_rules(
    tower: Mapping[date, ExpandedDay],
    tower_seen: Mapping[date, float],
    design: Design,
    rules: Rules,
    sonar: SonarPassage,
    reported: Mapping[date, float],
    season: tuple[date, date] | None,
    today: date | None,
) -> DailyPassage:
    """Apply the gap rules to tower days that are already expanded."""
    dated = [*tower, *sonar.workings, *reported]
    if season is None and dated:
        season = min(dated), max(dated)
    days = days_from(*season) if season else []
    choices = choose_methods(days, tower, sonar, reported, design, rules, today)
    return DailyPassage(
        days,
        choices,
        tower,
        sonar,
        today,
        tower_seen=tower_seen,
        at_least_seen=rules.at_least_seen,
        is_census=design.period_minutes == 60,
    )

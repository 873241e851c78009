"""Daily sonar passage of one species."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime

import numpy as np
from numpy.typing import NDArray

from station.expansion.design import Rules
from station.expansion.effort import SonarSamples
from station.expansion.results import Estimate
from station.expansion.shifts import ExpandedDay, expand_days

Array = NDArray[np.float64]
#: Given each mark's day (an index, or -1) and weight, the covariance of the days' sums.
SplitCovariance = Callable[[NDArray[np.intp], Array], Array]

# Past this many fish in a period, the median and the rounded mean agree to within one.
_EXACT_MEDIAN_FISH = 500


@dataclass(frozen=True)
class SonarPassage:
    """Days with an estimate. Each variance holds both sampling and the species split."""

    days: Mapping[date, Estimate] = field(default_factory=dict)
    workings: Mapping[date, ExpandedDay] = field(default_factory=dict)
    #: The species split's covariance, in the order of `days`.
    split_covariance: Array = field(default_factory=lambda: np.zeros((0, 0)))


def fish_by_period(
    sonar: SonarSamples, probability: Array, *, median: bool = False
) -> dict[datetime, float]:
    """Net fish in each sampled period, given each mark's chance of being of the species."""
    signed_chances: dict[tuple[str, datetime], list[float]] = defaultdict(list)
    for mark, chance in zip(sonar.marks, probability.tolist(), strict=True):
        if mark.sign and mark.period in sonar.sampled:
            signed_chances[mark.bank, mark.period].append(mark.sign * chance)
    fish = dict.fromkeys(sonar.sampled, 0.0)
    for (bank, period), chances in signed_chances.items():
        seen = median_net_fish(chances) if median else sum(chances)
        share_watched = sonar.coverage[bank][period]
        fish[period] += seen / share_watched
    return fish


def sonar_passage(
    sonar: SonarSamples,
    probability: Array,
    rules: Rules,
    split_covariance: SplitCovariance | None = None,
) -> SonarPassage:
    """Expand the sonar's periods like the tower's, and add the variance of the species split."""
    periods = fish_by_period(sonar, probability, median=rules.median_sonar_fish)
    workings = expand_days(periods, sonar.design, rules)
    estimated = {day: each for day, each in workings.items() if each.variance is not None}

    covariance = np.zeros((len(estimated), len(estimated)))
    rows, weights = _mark_weights(sonar, estimated)
    if split_covariance and weights.any():
        # Days after the last fish have no row.
        with_fish = split_covariance(rows, weights)
        covariance[: len(with_fish), : len(with_fish)] = with_fish

    days = {}
    for row, (day, expanded) in enumerate(estimated.items()):
        assert expanded.fish is not None and expanded.variance is not None
        split_variance = float(covariance[row, row])
        days[day] = Estimate(expanded.fish, expanded.variance + split_variance)
    return SonarPassage(days, workings, covariance)


def _mark_weights(
    sonar: SonarSamples, days: Mapping[date, ExpandedDay]
) -> tuple[NDArray[np.intp], Array]:
    """Each mark's place among `days`, or -1, and the net fish that it stands for on that day."""
    row_of = {day: row for row, day in enumerate(days)}
    rows = np.full(len(sonar.marks), -1, np.intp)
    weights = np.zeros(len(sonar.marks))
    for index, mark in enumerate(sonar.marks):
        day = mark.period.date()
        if mark.sign and day in days and mark.period in days[day].weights:
            expansion = days[day].weights[mark.period]
            share_watched = sonar.coverage[mark.bank][mark.period]
            rows[index] = row_of[day]
            weights[index] = mark.sign * expansion / share_watched
    return rows, weights


def median_net_fish(signed_chances: list[float]) -> float:
    """The median of a sum of Bernoulli trials, in which a negative chance subtracts.

    >>> median_net_fish([0.4, 0.4]), median_net_fish([0.4]), median_net_fish([0.9, -0.9, -0.9])
    (1.0, 0.0, -1.0)
    """
    if len(signed_chances) > _EXACT_MEDIAN_FISH:
        return float(round(sum(signed_chances)))
    # mass[i] is the chance that the net number is lowest + i.
    mass = np.ones(1)
    lowest = 0
    for signed_chance in signed_chances:
        chance_of_one_more = signed_chance
        if signed_chance < 0:
            # Take the fish away, and give it back if it is not of this species.
            lowest -= 1
            chance_of_one_more = 1 + signed_chance
        mass = np.convolve(mass, [1 - chance_of_one_more, chance_of_one_more])
    return float(lowest + np.searchsorted(np.cumsum(mass), 0.5))

"""Daily sonar passage of one species."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime

import numpy as np
from numpy.typing import NDArray

from station.expansion.design import Rules
from station.expansion.effort import SonarEffort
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
    effort: SonarEffort, probability: Array, *, median: bool = False
) -> dict[datetime, float]:
    """Net fish in each sampled period, given each mark's chance of being of the species."""
    signed: dict[tuple[str, datetime], list[float]] = defaultdict(list)
    for mark, chance in zip(effort.marks, probability.tolist(), strict=True):
        if mark.sign and mark.period in effort.sampled:
            signed[mark.bank, mark.period].append(mark.sign * chance)
    fish = dict.fromkeys(effort.sampled, 0.0)
    for (bank, period), chances in signed.items():
        seen = median_net_fish(chances) if median else sum(chances)
        fish[period] += seen / effort.coverage[bank][period]
    return fish


def sonar_passage(
    effort: SonarEffort,
    probability: Array,
    rules: Rules,
    split_covariance: SplitCovariance | None = None,
) -> SonarPassage:
    """Expand the sonar's periods like the tower's, and add the variance of the species split."""
    periods = fish_by_period(effort, probability, median=rules.median_sonar_fish)
    workings = expand_days(periods, effort.design, rules)
    sampling = {
        day: (expanded.fish, expanded.variance)
        for day, expanded in workings.items()
        if expanded.fish is not None and expanded.variance is not None
    }
    row = {day: index for index, day in enumerate(sampling)}
    rows, weights = np.full(len(effort.marks), -1, np.intp), np.zeros(len(effort.marks))
    for index, mark in enumerate(effort.marks):
        day = mark.period.date()
        if mark.sign and day in row and mark.period in workings[day].weights:
            rows[index] = row[day]
            scale = workings[day].weights[mark.period] / effort.coverage[mark.bank][mark.period]
            weights[index] = mark.sign * scale
    covariance = np.zeros((len(row), len(row)))
    if split_covariance and weights.any():
        with_fish = split_covariance(rows, weights)
        covariance[: len(with_fish), : len(with_fish)] = with_fish
    days = {
        day: Estimate(fish, variance + float(covariance[row[day], row[day]]))
        for day, (fish, variance) in sampling.items()
    }
    return SonarPassage(days, workings, covariance)


def median_net_fish(signed_chances: list[float]) -> float:
    """The median of a sum of Bernoulli trials, in which a negative chance subtracts.

    >>> median_net_fish([0.4, 0.4]), median_net_fish([0.4]), median_net_fish([0.9, -0.9, -0.9])
    (1.0, 0.0, -1.0)
    """
    if len(signed_chances) > _EXACT_MEDIAN_FISH:
        return float(round(sum(signed_chances)))
    mass, lowest = np.ones(1), 0
    for chance in signed_chances:
        if chance < 0:
            chance, lowest = 1 + chance, lowest - 1
        mass = np.convolve(mass, [1 - chance, chance])
    return float(lowest + np.searchsorted(np.cumsum(mass), 0.5))

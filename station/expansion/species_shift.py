"""Shift the sonar's species split until it agrees with the species that the tower named.

One number, delta, is added to every target's log odds of being of the first species::

    p_i = expit(log_odds_i + delta)
    U(delta) = T_1 - sum(w_i p_i)

T_1 is the tower's fish of that species in the paired periods. w_i is the tower fish expected of
target i, scaled so that they add up to the tower's fish of both species. So U is 0 where the two
shares are equal. It assumes that the tower names fish rightly, and sees both species equally well.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import copysign, sqrt

import numpy as np

from station.expansion.results import Z95
from station.expansion.sonar_days import Array
from station.expansion.tower_detection import Indexes

#: Fewer days than this cannot show how the shift varies between days.
DAYS_FOR_CLUSTERS = 3
# In log odds. Delta's prior is wide, so that a season's paired fish outweigh it.
_SHIFT_PRIOR_SD = 2.0
# What one day's own shift is taken to be off by, where there are too few days to measure it.
_BETWEEN_DAYS_SD = 0.5
_LARGEST_LOG_ODDS = 16.0
_BISECTIONS = 30
# Delta and its dispersion depend on each other, and settle in this many rounds.
_ROUNDS = 3


def expit(log_odds: Array) -> Array:
    """Turn log odds into probabilities, without overflow."""
    return np.asarray(0.5 + 0.5 * np.tanh(log_odds / 2))


@dataclass(frozen=True, eq=False)
class NamedFish:
    """The fish that the tower named in the paired periods, and the sonar's targets in them."""

    #: By pair: the tower's net fish of the first species and of both, and the day's number.
    first_species: Array
    both_species: Array
    day: Indexes
    #: By target: its pair, its index among the season's marks, and w_i, negative if downstream.
    pair: Indexes
    mark: Indexes
    weight: Array

    @property
    def days(self) -> int:
        """The number of days on which the tower named a fish."""
        named = (self.first_species != 0) | (self.both_species != 0)
        return len(np.unique(self.day[named]))


@dataclass(frozen=True)
class LogOddsShift:
    """Delta, in log odds, and the shares of the first species that it reconciles."""

    delta: float
    variance: float
    #: Var(U) over what it would be if the tower had named exactly the sonar's targets.
    dispersion: float
    tower_share: float
    #: Before the shift, with each target weighted by w_i.
    split_share: float
    #: Whether those two differ by more than chance, at 95%.
    shares_differ: bool


def fit_shift(log_odds: Array, named: NamedFish) -> LogOddsShift:
    """Solve U(delta) / dispersion = delta / prior variance, given every mark's log odds.

    That is the mode of a quasi-likelihood (Wedderburn 1974) under a Normal prior about 0.
    """
    paired = log_odds[named.mark]
    tower_first = float(named.first_species.sum())
    tower_both = float(named.both_species.sum())

    def gap_fish(delta: float) -> float:  # U
        return tower_first - float(named.weight @ expit(paired + delta))

    def solved(dispersion: float) -> float:
        return _root(lambda delta: gap_fish(delta) / dispersion - delta / _SHIFT_PRIOR_SD**2)

    dispersion = 1.0
    for _ in range(_ROUNDS):
        delta = solved(dispersion)
        p = expit(paired + delta)
        # -dU / d delta. Downstream fish can cancel it, and then nothing is learnt.
        information = max(float(named.weight @ (p * (1 - p))), 1e-9)
        gap_variance = _gap_variance(p, named)
        if named.days < DAYS_FOR_CLUSTERS:
            gap_variance += (information * _BETWEEN_DAYS_SD) ** 2 / named.days
        dispersion = max(gap_variance / information, 1.0)
    return LogOddsShift(
        delta=solved(dispersion),
        variance=1 / (information / dispersion + 1 / _SHIFT_PRIOR_SD**2),
        dispersion=dispersion,
        tower_share=tower_first / tower_both,
        split_share=(tower_first - gap_fish(0)) / tower_both,
        shares_differ=abs(gap_fish(0)) > Z95 * sqrt(gap_variance),
    )


def _gap_variance(p: Array, named: NamedFish) -> float:
    """Estimate Var(U) with days as the units, but never as less than chance alone would give."""
    from scipy.special import stdtrit

    pairs = len(named.day)
    w = named.weight
    tower_share = named.first_species.sum() / named.both_species.sum()
    sonar_share = w @ p / w.sum()
    # The terms of a difference of two ratio estimators (Cochran 1977, chapter 6).
    by_tower = named.first_species - tower_share * named.both_species
    by_period = by_tower - np.bincount(named.pair, w * (p - sonar_share), pairs)

    # Each target is of one species or the other, and may be seen by one instrument only.
    q = p * (1 - p)
    seen_by_one = np.abs(w) * np.abs(1 - np.abs(w))
    by_chance = float(w**2 @ q + seen_by_one @ (q + (p - sonar_share) ** 2))
    days = named.days
    if days < DAYS_FOR_CLUSTERS:
        return max(by_chance, float(by_period @ by_period))
    by_day = np.bincount(named.day, by_period)
    beyond_chance = max(days / (days - 1) * (by_day @ by_day) - by_chance, 0)
    # That part is known only from the days, so it is widened to give Student's interval.
    return float(by_chance + beyond_chance * (stdtrit(days - 1, 0.975) / Z95) ** 2)


def bank_departure(log_odds: Array, by_date: Array) -> float:
    """Estimate from lengths how far a bank's log odds are from the river's, beyond chance.

    `log_odds` are of the bank's targets given length and date, and `by_date` given date alone.
    The log likelihood of an offset b is sum(log(1 + e^(log_odds + b)) - log(1 + e^(by_date + b))).
    """

    def scores(offset: float) -> Array:
        return expit(log_odds + offset) - expit(by_date + offset)

    prior_precision = 1 / _SHIFT_PRIOR_SD**2
    offset = _root(lambda b: float(scores(b).sum()) - b * prior_precision)
    variance = 1 / (float(scores(offset) @ scores(offset)) + prior_precision)
    return copysign(sqrt(max(offset**2 - variance, 0)), offset)


def _root(falling: Callable[[float], float]) -> float:
    """Find by bisection the log odds at which a function falls through 0."""
    low = -_LARGEST_LOG_ODDS
    high = _LARGEST_LOG_ODDS
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        if falling(middle) > 0:
            low = middle
        else:
            high = middle
    return (low + high) / 2


@dataclass(frozen=True, eq=False)
class TargetOdds:
    """Each mark's log odds of the first species before the shift, and their uncertainty."""

    log_odds: Array
    #: A row for each independent error: what one SD of it adds to each mark's log odds.
    errors: Array
    #: The share of each species that is long enough for the sonar to count.
    long_enough: Array
    #: What the same errors add to the log of the first of those over the second.
    long_enough_errors: Array


@dataclass(frozen=True, eq=False)
class ShiftedOdds:
    """The marks' chances after the shift."""

    odds: TargetOdds
    named: NamedFish
    shift: LogOddsShift
    #: Each species' share that is long enough, over that of all the tower's paired fish.
    relative_long_enough: Array

    @classmethod
    def fit(cls, odds: TargetOdds, named: NamedFish) -> "ShiftedOdds":
        """Fit delta to those of the tower's fish that were long enough for the sonar to count."""
        first = named.first_species
        second = named.both_species - first
        in_all = odds.long_enough @ [first.sum(), second.sum()] / named.both_species.sum()
        relative = odds.long_enough / in_all
        first = first * relative[0]
        second = second * relative[1]
        counted = replace(named, first_species=first, both_species=first + second)
        return cls(odds, counted, fit_shift(odds.log_odds, counted), relative)

    @property
    def first_species(self) -> Array:
        return expit(self.odds.log_odds + self.shift.delta)

    def covariance(self, marks: Indexes, rows: Indexes, weights: Array, sums: int) -> Array:
        """Give the covariance of sums, in which `marks[i]` adds `weights[i]` to sum `rows[i]`.

        By the delta method, with q = p (1 - p), it has three parts: each target's own species,
        delta, and whatever part of the mixture's errors delta does not take back.
        """
        p = self.first_species
        q = p * (1 - p)
        # How far delta moves when a paired target proves to be of the first species.
        delta_a_fish = self.shift.variance / self.shift.dispersion
        pull = delta_a_fish * np.bincount(self.named.mark, self.named.weight, len(p)).astype(float)
        # How far each of the mixture's errors moves it, by way of the targets and of the cut-off.
        tower_spread = self.named.first_species.sum() * (1 - self.shift.tower_share)
        delta_errors = delta_a_fish * tower_spread * self.odds.long_enough_errors
        delta_errors = delta_errors - self.odds.errors @ (pull * q)

        def summed(by_mark: Array) -> Array:
            return np.bincount(rows, weights * (q * by_mark)[marks], sums).astype(float)

        per_delta = summed(np.ones_like(p))
        own_species = np.diag(np.bincount(rows, weights**2 * q[marks], sums))
        of_delta = self.shift.variance * np.outer(per_delta, per_delta)
        # A paired target's species is in both the sum and delta, so those errors partly cancel.
        shared = np.outer(per_delta, summed(pull))
        left = np.array([summed(error) for error in self.odds.errors])
        left += np.outer(delta_errors, per_delta)
        return np.asarray(own_species + of_delta - shared - shared.T + left.T @ left)

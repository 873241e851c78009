"""Estimate how many fish the sonar sees for each that the tower sees, at each clarity."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import exp, log, sqrt
from typing import Literal

import numpy as np

from station.expansion.agreement import Pair
from station.expansion.hourly.sample_arrays import SONAR
from station.expansion.results import Z95
from station.expansion.sonar_days import Array

Reference = Literal["tower", "sonar"]

RATINGS = (1, 2, 3, 4, 5)
#: Ratings up to this are clear water. "The tower's scale" means what the tower counts in it.
CLEAR = 2
# Before any pairs are seen, each log ratio is 0 give or take this.
_PRIOR_SD = 0.7


@dataclass(frozen=True)
class RatingRatio:
    """Sonar over tower at one clarity rating, with its 95% interval."""

    clarity: int
    paired_periods: int
    tower_fish: float
    sonar_fish: float
    ratio: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Detection:
    """log(sonar / tower) at each rating, indexed by it. At `SONAR` it is 0."""

    log_ratio: Array
    covariance: Array
    #: The ratings that have pairs.
    measured: Sequence[RatingRatio]

    def on_scale(self, reference: Reference) -> tuple[Array, Array]:
        """Return log fish seen per fish of the reference, by rating, and its covariance."""
        contrast = -np.eye(len(self.log_ratio))
        contrast[:, SONAR if reference == "sonar" else CLEAR] += 1
        return contrast @ self.log_ratio, contrast @ self.covariance @ contrast.T


def detection_of(pairs: Sequence[Pair], ratings: Sequence[int]) -> Detection:
    """Fit each rating's log ratio as clear water's, a, plus its own step b; both shrink to 0.

    A rating without pairs is taken as clear water. Without any, the instruments are taken as equal.
    """
    by_rating = {
        rating: [pair for pair, own in zip(pairs, ratings, strict=True) if own == rating]
        for rating in sorted(set(ratings))
    }
    # The ratings that share a ratio, and so are compared together.
    clear = [pair for rating in by_rating if rating <= CLEAR for pair in by_rating[rating]]
    groups = {CLEAR: clear} | {rating: by_rating[rating] for rating in by_rating if rating > CLEAR}
    groups = {rating: group for rating, group in groups.items() if group}

    # A row for the sonar and each rating; a column for a, and one for each rating's b.
    design = np.zeros((len(RATINGS) + 1, len(RATINGS) + 1))
    design[1:, 0] = 1 if groups else 0
    for rating in groups.keys() - {CLEAR}:
        design[rating, rating] = 1

    precision = np.eye(design.shape[1]) / _PRIOR_SD**2
    evidence = np.zeros(design.shape[1])
    for rating, group in groups.items():
        observed_log_ratio, variance = _log_ratio(group)
        precision += np.outer(design[rating], design[rating]) / variance
        evidence += design[rating] * observed_log_ratio / variance
    posterior = np.linalg.inv(precision)
    log_ratio = design @ posterior @ evidence
    covariance = design @ posterior @ design.T

    measured = []
    for rating, group in by_rating.items():
        ratio = exp(log_ratio[rating])
        spread = exp(Z95 * sqrt(covariance[rating, rating]))
        tower_fish = sum(pair.tower_fish for pair in group)
        sonar_fish = sum(pair.sonar_fish for pair in group)
        figures = tower_fish, sonar_fish, ratio, ratio / spread, ratio * spread
        measured.append(RatingRatio(rating, len(group), *figures))
    return Detection(log_ratio, covariance, measured)


def _log_ratio(pairs: Sequence[Pair]) -> tuple[float, float]:
    """log(Σ sonar / Σ tower), and its variance as a ratio estimator's (Cochran 1977, chapter 6)."""
    tower = np.array([pair.tower_fish for pair in pairs])
    sonar = np.array([pair.sonar_fish for pair in pairs])
    # Half a fish each keeps the ratio finite.
    tower_sum = max(tower.sum(), 0.0) + 0.5
    sonar_sum = max(sonar.sum(), 0.0) + 0.5
    residuals = sonar / sonar_sum - tower / tower_sum

    # A day's water, crew and aim are shared by its periods, so also find the variance by day.
    _, day = np.unique([pair.start.toordinal() for pair in pairs], return_inverse=True)
    by_day = np.bincount(day, residuals)
    days = len(by_day)
    between_days = (by_day**2).sum() * days / max(days - 1, 1)
    # A floor on the variance: treat the fish that only one instrument saw, plus one, as Poisson.
    by_chance = (np.abs(sonar - tower).sum() + 1) / (tower_sum * sonar_sum)
    return log(sonar_sum / tower_sum), float(max(between_days, (residuals**2).sum(), by_chance))

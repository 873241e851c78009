"""Estimate how many fish the sonar sees for each that the tower sees, at each clarity."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from station.expansion.agreement import (
    HALF_A_FISH,
    GroupRatio,
    Pair,
    compare,
    compare_groups,
    log_ratio,
)
from station.expansion.hourly.sample_arrays import SONAR
from station.expansion.sonar_days import Array

Reference = Literal["tower", "sonar"]

RATINGS = (1, 2, 3, 4, 5)
#: Ratings up to this are clear water. "The tower's scale" means what the tower counts in it.
CLEAR = 2
# Before any pairs are seen, each log ratio is 0 give or take this.
_PRIOR_SD = 0.7


@dataclass(frozen=True)
class RatingRatio:
    """Sonar over tower at one clarity rating, with its 95% interval, as `agreement` gives it."""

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
    #: The ratings that have pairs, each by itself and unshrunk.
    measured: Sequence[RatingRatio]
    #: Whether `agreement` finds that they disagree, over the season or at some rating.
    disagree: bool = False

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
        observed = log_ratio(group, HALF_A_FISH)
        precision += np.outer(design[rating], design[rating]) / observed.variance
        evidence += design[rating] * observed.value / observed.variance
    posterior = np.linalg.inv(precision)
    by_clarity = compare_groups("clarity", pairs, ratings)
    return Detection(
        design @ posterior @ evidence,
        design @ posterior @ design.T,
        [_rating_ratio(group, by_rating[int(group.value)]) for group in by_clarity],
        disagree=False in [compare(pairs).agrees, *(group.agrees for group in by_clarity)],
    )


def _rating_ratio(group: GroupRatio, pairs: Sequence[Pair]) -> RatingRatio:
    """Restate a group. Where an instrument saw no fish, half a fish each keeps it finite."""
    if group.ratio is None or group.low is None or group.high is None:
        ratio = log_ratio(pairs, HALF_A_FISH).with_interval()
    else:
        ratio = group.ratio, group.low, group.high
    fish = group.tower_fish, group.sonar_fish
    return RatingRatio(int(group.value), group.paired_periods, *fish, *ratio)

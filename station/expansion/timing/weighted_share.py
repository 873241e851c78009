"""Project a total from the share usually passed and the last two totals, with no model."""

import math
from collections.abc import Mapping
from statistics import NormalDist, fmean

import numpy as np

from station.expansion.timing.seasons import Floats


def weighted_share(
    passed: float, past_shares: Floats, counted_totals: Mapping[int, float], year: int
) -> tuple[float, float]:
    """Estimate the mean and SD of a season's log total.

    Two estimates are weighted by the inverse of their variances in past seasons: passage to date
    over the usual share, and the last two totals.

    Parameters
    ----------
    passed : float
        Passage to date, in fish.
    past_shares : numpy.ndarray
        The share passed by this date in at least two other seasons, each above 0.
    counted_totals : mapping of int to float
        The fish counted in other seasons, each above 0, oldest first.
    year : int
        The season.
    """
    log_shares = np.log(past_shares)
    log_projection = math.log(max(passed, 1.0)) - float(log_shares.mean())
    projection_variance = float(log_shares.var(ddof=1))

    log_totals = [math.log(fish) for fish in counted_totals.values()]
    earlier_seasons = sum(other < year for other in counted_totals)
    log_prior = fmean(log_totals[:earlier_seasons][-2:] or log_totals[:2])
    prior_variance = fmean(
        (log_total - _mean_of_two_before(log_totals, place)) ** 2
        for place, log_total in enumerate(log_totals)
    )

    weight = prior_variance / (prior_variance + projection_variance + 1e-12)
    mean = weight * log_projection + (1 - weight) * log_prior
    return mean, math.sqrt(weight * projection_variance)


def median_above(passed: float, log_mean: float, log_sd: float) -> float:
    """Find the median of a log-normal total, given that it is no less than the fish passed."""
    log_total = NormalDist(log_mean, max(log_sd, 1e-9))
    chance_below = log_total.cdf(math.log(max(passed, 0.5)))
    level = min((1 + chance_below) / 2, 1 - 1e-12)
    return max(math.exp(log_total.inv_cdf(level)), passed)


def _mean_of_two_before(values: list[float], place: int) -> float:
    """Average the two values before this one. The first has none, and takes the two after."""
    chosen = values[max(place - 2, 0) : place] or values[1:3] or values
    return sum(chosen) / len(chosen)

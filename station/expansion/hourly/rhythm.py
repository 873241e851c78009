"""Fit the daily rhythm: how a day's fish are shared among its hours.

Hours are compared within their own day, so it does not matter which days lack which. A day's fish
fall in its hours in proportion to exposure · exp(b), and the 24 values of b are fitted by penalised
quasi-likelihood, with Newton's method. The penalty is a Normal prior on b's harmonics.
"""

from dataclasses import dataclass

import numpy as np

from station.expansion.sonar_days import Array

# The prior SD of the k-th harmonic is 0.7 / k^1.5. So a daily peak of four times the trough,
# exp(2 · 0.7), is ordinary, and it takes many fish to show a rhythm that is not smooth.
_FIRST_HARMONIC_SD = 0.7
_FADING = 1.5
_DRIFT_DAYS = 15
# A day's rhythm starts as the season's, which weighs as this many schools.
_DRIFT_PRIOR_SCHOOLS = 30.0
# In b: the step that ends the fit, and the longest that is taken.
_TOLERANCE = 1e-4
_LONGEST_STEP = 1.0
_MOST_ROUNDS = 100


@dataclass(frozen=True, eq=False)
class Rhythm:
    #: Each hour's share of its day's fish, times 24, as an array of days by hours.
    of_days: Array
    #: The covariance of the season's b, between hours of the day.
    log_covariance: Array
    converged: bool


def rhythm_of(fish: Array, exposure_h: Array) -> Rhythm:
    """Fit the rhythm to fish and exposure, both arrays of days by hours."""
    day_fish = fish.sum(axis=1, keepdims=True)
    prior_precision = _prior_precision()
    b = np.zeros(24)
    converged = False
    for _ in range(_MOST_ROUNDS):
        share = shares_of_day(exposure_h * np.exp(b))
        expected = day_fish * share
        dispersion = _dispersion(fish, expected)
        score = (fish - expected).sum(axis=0) / dispersion - prior_precision @ b
        information = (np.diag(expected.sum(axis=0)) - expected.T @ share) / dispersion
        covariance = np.linalg.inv(information + prior_precision)
        step = covariance @ score
        longest = float(np.abs(step).max())
        converged = longest < _TOLERANCE
        if converged:
            break
        b += step / max(longest / _LONGEST_STEP, 1)

    of_days = np.exp(b) * _drift(fish, expected, dispersion)
    return Rhythm(24 * shares_of_day(of_days), covariance, converged)


def shares_of_day(by_hour: Array) -> Array:
    """Divide each row by its sum. A row of zeros stays so."""
    total = by_hour.sum(axis=1, keepdims=True)
    shares: Array = by_hour / np.where(total > 0, total, 1)
    return shares


def _prior_precision() -> Array:
    """cov(bₛ, bₜ) = Σ sdₖ² cos(2πk (s - t) / 24). The constant, k = 0, cancels in every share."""
    apart_h = np.subtract.outer(np.arange(24), np.arange(24))
    covariance = np.zeros((24, 24))
    for k in range(13):
        sd = _FIRST_HARMONIC_SD / max(k, 1) ** _FADING
        covariance += sd**2 * np.cos(2 * np.pi * k * apart_h / 24)
    return np.linalg.inv(covariance).astype(np.float64)


def _dispersion(fish: Array, expected: Array) -> float:
    """Return the variance of the hours over their mean: roughly the fish that travel together."""
    return max(float(((fish - expected) ** 2).sum() / (expected.sum() + 1e-9)), 1.0)


def _drift(fish: Array, expected: Array, dispersion: float) -> Array:
    """Fish seen over those that the season's rhythm expects, on the days and hours around."""
    days = np.arange(len(fish))
    nearness = np.exp(-np.abs(days[:, None] - days) / _DRIFT_DAYS)
    prior_fish = _DRIFT_PRIOR_SCHOOLS * dispersion
    seen_nearby = _with_neighbours(nearness @ fish)
    expected_nearby = _with_neighbours(nearness @ expected)
    return (seen_nearby + prior_fish) / (expected_nearby + prior_fish)


def _with_neighbours(by_hour: Array) -> Array:
    return by_hour + 0.5 * (np.roll(by_hour, 1, axis=1) + np.roll(by_hour, -1, axis=1))

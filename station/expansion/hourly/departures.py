"""Estimate how each hour departs from the level, by banded kriging whose cost is linear.

An hour's fish are level + scale · (slow + fast), where each of slow and fast is an
Ornstein-Uhlenbeck process. Their precision matrix is banded (Rue and Held 2005, Gaussian Markov
Random Fields, chapter 2), so nothing dense is ever formed over hours.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded

from station.expansion.sonar_days import Array

_SLOW_HOURS = 36
_FAST_HOURS = 3
_LAGS_H = (1, 2, 3, 5, 8, 12, 18, 24, 36, 48)
# For school_fish, crowding, fast and slow: where each starts, its spread, and its least value.
_START = np.array([1.5, 0.05, 0.15, 0.2])
_SPREAD = np.array([100.0, 0.3, 0.3, 0.3])
_LEAST = np.array([1.0, 0.0, 0.02, 0.05])
# Days farther apart than this are taken as independent: exp(-7 · 24 / 36) is under 1%.
_REACH_DAYS = 7


@dataclass(frozen=True)
class Variability:
    """A count whose mean is e has the variance e (school_fish + crowding · e) about its hour."""

    school_fish: float
    crowding: float
    #: The variances of the two departures, relative to the scale.
    fast: float
    slow: float

    def dispersion(self, expected_fish: Array) -> Array:
        return self.school_fish + self.crowding * expected_fish


def variability_of(residuals: Array, expected_fish: Array) -> Variability:
    """Fit the variogram of r = miss / expected, by weighted least squares (Cressie 1985).

    With w = eₛ eₜ / (eₛ + eₜ), the mean of w (rₛ - rₜ)² at a lag of k hours is
    school_fish + 2 w (crowding + fast (1 - exp(-k / 3)) + slow (1 - exp(-k / 36))).
    """
    is_watched = expected_fish > 0
    r = residuals / np.where(is_watched, expected_fish, 1)
    rows = []
    observed = []
    sizes = []
    for lag in _LAGS_H:
        s = np.flatnonzero(is_watched[:-lag] & is_watched[lag:])
        t = s + lag
        w = expected_fish[s] * expected_fish[t] / (expected_fish[s] + expected_fish[t])
        apart = 1 - np.exp(-lag / _FAST_HOURS), 1 - np.exp(-lag / _SLOW_HOURS)
        rows.append(np.column_stack([np.ones(len(w)), 2 * w, 2 * w * apart[0], 2 * w * apart[1]]))
        observed.append(w * (r[s] - r[t]) ** 2)
        sizes.append(w)
    x = np.concatenate(rows)
    y = np.concatenate(observed)
    w = np.concatenate(sizes)

    fitted = _START
    for _ in range(4):
        # A squared difference has the variance μ² (2 + φ / w), and each hour is in every lag.
        weight = 1 / ((x @ fitted) ** 2 * (2 + fitted[0] / w) * len(_LAGS_H))
        precision = x.T @ (x * weight[:, None]) + np.diag(_SPREAD**-2)
        fitted = _solve_with_lower_bounds(precision, x.T @ (weight * y) + _START / _SPREAD**2)
    return Variability(*fitted.tolist())


def _solve_with_lower_bounds(precision: Array, evidence: Array) -> Array:
    """Solve, holding at its least value each term that would fall below it."""
    fitted = _LEAST.copy()
    free = np.ones(len(fitted), dtype=bool)
    while free.any():
        known = precision[np.ix_(free, ~free)] @ fitted[~free]
        fitted[free] = np.linalg.solve(precision[np.ix_(free, free)], evidence[free] - known)
        too_low = fitted < _LEAST
        if not too_low.any():
            break
        fitted = np.maximum(fitted, _LEAST)
        free &= ~too_low
    return fitted


class Kriging:
    """The departures, given how many fish each hour's samples were expected to see."""

    def __init__(self, expected_fish: Array, variability: Variability) -> None:
        self._dispersion = variability.dispersion(expected_fish)
        # Rows alternate slow and fast, hour by hour. Row k holds the k-th diagonal below.
        bands = np.zeros((3, 2 * len(expected_fish)))
        terms = (_SLOW_HOURS, variability.slow), (_FAST_HOURS, variability.fast)
        for offset, (length_h, variance) in enumerate(terms):
            rho = np.exp(-1 / length_h)
            step = 1 / (variance * (1 - rho**2))
            bands[0, offset::2] = step * (1 + rho**2)
            bands[0, [offset, offset - 2]] = step
            bands[2, offset::2] = -step * rho
        # A sample sees slow + fast, with the precision e / dispersion.
        self._precision = expected_fish / self._dispersion
        bands[0] += np.repeat(self._precision, 2)
        bands[1, 0::2] = self._precision
        self._factor = cholesky_banded(bands, lower=True)

    def departures(self, residuals: Array) -> Array:
        """slow + fast in each hour, given the fish seen less those that the level expected."""
        return self._solve(residuals / self._dispersion)

    def day_covariance(self, weights: Array) -> Array:
        """Return the covariance between days of Σ weight · (slow + fast)."""
        days = np.arange(len(weights) // 24)
        # Days far apart share a column, so the number of columns does not grow with the season.
        columns = 2 * _REACH_DAYS + 1
        sums = np.zeros((len(weights), columns))
        sums[np.arange(len(weights)), np.repeat(days % columns, 24)] = weights
        by_column = (weights[:, None] * self._solve(sums)).reshape(-1, 24, columns).sum(axis=1)
        is_near = np.abs(days[:, None] - days) <= _REACH_DAYS
        covariance: Array = by_column[:, days % columns] * is_near
        return (covariance + covariance.T) / 2

    def level_covariance(self, weights: Array) -> Array:
        """What `day_covariance` lacks because the level was fitted too, as in ordinary kriging.

        Were the level out by 1 everywhere, the departures would make up for only part of it.
        With u the rest, the level has the precision Σ u e / dispersion.
        """
        u = 1 - self._solve(self._precision)
        by_day = (weights * u).reshape(-1, 24).sum(axis=1)
        return np.outer(by_day, by_day) / float(self._precision @ u)

    def _solve(self, by_hour: Array) -> Array:
        both = cho_solve_banded((self._factor, True), np.repeat(by_hour, 2, axis=0))
        solved: Array = both[0::2] + both[1::2]
        return solved

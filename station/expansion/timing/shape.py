"""Fit the run's usual shape, by shifting past seasons until they align."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from propcache import cached_property

from station.expansion.timing.seasons import Floats, Season

YEAR = np.arange(-183, 184)
SMOOTHING = 0.7  # of the run's width
ALIGNMENT_PASSES = 7
PRIOR_SHIFT_SD = 0.6  # of the run's width


@dataclass(frozen=True, eq=False)
class Shape:
    """Square root of daily passage through the year, scaled to a peak of 1.

    `width_days` is the SD of the dates on which a season's fish pass, and `shift_sd_days` the SD
    between seasons of how early or late the run is.
    """

    root: Floats
    width_days: float
    shift_sd_days: float

    def at(self, days: NDArray[Any]) -> Floats:
        return np.interp(days, YEAR, self.root)

    def slope(self, days: NDArray[Any]) -> Floats:
        return self.at(days + 0.5) - self.at(days - 0.5)

    @cached_property
    def share_passed(self) -> Floats:
        """Cumulative share of the run through the year, taking early seasons with late."""
        shifts = np.linspace(-3, 3, 25)
        normal_weights = np.exp(-0.5 * shifts**2)
        shifted_roots = self.at(YEAR - shifts[:, None] * self.shift_sd_days)
        daily = normal_weights @ shifted_roots**2
        return np.cumsum(daily) / daily.sum()

    def share_on(self, days: NDArray[Any]) -> float:
        """Return the share of a usual run that passes on these days."""
        return float(np.sum(self.at(days) ** 2) / np.sum(self.root**2))


def align_seasons(seasons: list[Season]) -> tuple[Shape, Floats, Floats]:
    """Fit root passage = size * shape(day - shift); return the shape, the shifts and the sizes."""
    date_variances = [np.cov(season.days, aweights=season.upstream, ddof=0) for season in seasons]
    width = max(float(np.sqrt(np.median(date_variances))), 1.5)
    # Where few seasons were counted the shape falls back on this bell with exponential tails.
    bell = np.exp(1.5 - np.hypot(1.5, YEAR / width))
    smoother = np.exp(-0.5 * ((YEAR[:, None] - YEAR) / (SMOOTHING * width)) ** 2)
    prior_shift_sd = PRIOR_SHIFT_SD * width

    shape = Shape(bell, width, prior_shift_sd)
    shifts = np.zeros(len(seasons))
    shape = _refit(shape, seasons, shifts, bell, smoother)
    for _ in range(ALIGNMENT_PASSES):
        shape = _refit(shape, seasons, shifts, bell, smoother)
        shifts, shift_variances = np.array([_shift(shape, season) for season in seasons]).T
        shifts = shifts - shifts.mean()
        # The variance between seasons, with two imaginary ones of the prior's SD.
        squares = np.sum(shifts**2 + shift_variances) + 2 * prior_shift_sd**2
        shift_sd = float(np.sqrt(squares / (len(seasons) + 1)))
        shape = Shape(shape.root, width, shift_sd)
    sizes = [_size(shape, season, shift) for season, shift in zip(seasons, shifts, strict=True)]
    return shape, shifts, np.array(sizes)


def _refit(
    shape: Shape, seasons: list[Season], shifts: Floats, bell: Floats, smoother: Floats
) -> Shape:
    """shape = bell * smoothed(root passage / size) / smoothed(bell), over the aligned days."""
    observed = np.zeros(len(YEAR))
    expected = np.zeros(len(YEAR))
    for season, shift in zip(seasons, shifts, strict=True):
        days = season.days - shift
        place = np.clip(np.rint(days).astype(int) - YEAR[0], 0, len(YEAR) - 1)
        # A season seen only in its tail says little about its own size.
        weight = min(1.0, 0.01 + 2 * shape.share_on(days))
        size = _size(shape, season, shift)
        np.add.at(observed, place, weight * np.sqrt(season.upstream) / size)
        np.add.at(expected, place, weight * bell[place])
    prior = 0.5 * bell + 1e-12  # half an imaginary season that follows the bell
    root = bell * (smoother @ observed + prior) / (smoother @ expected + prior)
    return Shape(root / root.max(), shape.width_days, shape.shift_sd_days)


def _size(shape: Shape, season: Season, shift: float) -> float:
    """size = sum(w root) / sum(w usual), with the weights w = sqrt(usual)."""
    usual = shape.at(season.days - shift)
    root = np.sqrt(season.upstream)
    return float((root @ np.sqrt(usual) + 1e-9) / (np.sum(usual**1.5) + 1e-3))


def _shift(shape: Shape, season: Season) -> tuple[float, float]:
    """Estimate the mean and variance of a season's lateness, by Bayes' rule on a grid."""
    shifts = np.linspace(-3.5, 3.5, 43) * shape.shift_sd_days
    usual = shape.at(season.days - shifts[:, None])
    root = np.sqrt(season.upstream)
    # R^2 of the regression through the origin of root passage on each shifted shape.
    r_squared = (usual @ root) ** 2 / ((np.sum(usual**2, axis=1) + 1e-12) * (root @ root))
    # Fish come in pulses, so about three days make one independent observation.
    independent_days = len(root) / 3
    log_likelihood = -independent_days / 2 * np.log(1.001 - r_squared)
    log_prior = -0.5 * (shifts / shape.shift_sd_days) ** 2
    log_weight = log_likelihood + log_prior
    weight = np.exp(log_weight - log_weight.max())
    weight /= weight.sum()
    mean = float(weight @ shifts)
    return mean, float(weight @ (shifts - mean) ** 2)

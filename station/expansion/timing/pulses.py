"""How a season's days stray from the run's usual shape: a Gaussian process on root passage."""

from dataclasses import dataclass

import numpy as np

from station.expansion.timing.seasons import Days, Floats, Season
from station.expansion.timing.shape import Shape

# Whole fish make a small run ragged. At this peak, in fish a day, that equals the pulses.
GRAIN_FISH = 4.0
# Days' worth of belief that a season is as ragged as the others, before its own days are seen.
RAGGEDNESS_DAYS = 8.0
PRIOR_VARIANCE = 0.03
FLOOR = 0.15  # of the SD at the peak


def correlations(first: Days, second: Days, swell_days: float) -> Floats:
    """Correlation between days of slow swells, pulses of a few days, and daily noise."""
    apart = np.abs(first[:, None] - second).astype(float)
    pulse = apart * (np.sqrt(3) / 2)
    return np.array([np.exp(-apart / swell_days), (1 + pulse) * np.exp(-pulse), apart == 0])


def envelope(usual: Floats, nearness: Floats | float = 1.0) -> Floats:
    """Relative SD of each day: greatest at the peak, and kept off zero near counted days.

    The floor lets a gap follow its neighbours even on dates when history saw no fish.
    """
    return np.sqrt(usual + (FLOOR * nearness) ** 2)


def trickle(days: Days, nearness: Floats, variance: float, swell_days: float) -> Floats:
    """Covariance of a steady passage under the run, such as a late group that history never saw.

    Without it a gap among such days would sag towards the usual shape's zero.
    """
    steady = np.exp(-0.5 * ((days[:, None] - days) / swell_days) ** 2)
    return variance * FLOOR**2 * np.outer(nearness, nearness) * steady


def invert(covariance: Floats) -> tuple[Floats, float]:
    """Return the inverse and the log determinant."""
    from scipy.linalg.lapack import dpotrf, dpotri  # slow to load; stored results do without

    if not len(covariance):
        return covariance, 0.0
    factor, failed = dpotrf(covariance, lower=1, clean=1)
    if failed:
        raise np.linalg.LinAlgError("The covariance between days is not positive definite")
    log_determinant = 2 * float(np.log(factor.diagonal()).sum())
    lower, _ = dpotri(factor, lower=1)
    inverse = lower + lower.T
    np.fill_diagonal(inverse, lower.diagonal())
    return inverse, log_determinant


@dataclass(frozen=True, eq=False)
class Departure:
    """A season less its fitted curve, in units of the envelope."""

    days: Days
    values: Floats
    refit: Floats  # covariance that lets the curve's size and shift give way

    @classmethod
    def of(cls, season: Season, shape: Shape, shift: float, size: float) -> "Departure":
        usual = shape.at(season.days - shift)
        spread = envelope(usual)
        values = (np.sqrt(season.upstream) - size * usual) / np.sqrt(size**2 + GRAIN_FISH) / spread
        give = np.array([0.5 * usual, shape.shift_sd_days * shape.slope(season.days - shift)])
        give /= spread
        return cls(season.days, values, give.T @ give)

    def weigh(self, covariance: Floats) -> tuple[Floats, Floats]:
        """Return the precision-weighted values, at ordinary raggedness, and the precision."""
        precision, _ = invert(covariance + self.refit)
        weighted = precision @ self.values
        raggedness = (RAGGEDNESS_DAYS + self.values @ weighted) / (RAGGEDNESS_DAYS + len(weighted))
        return weighted / np.sqrt(raggedness), precision


def learn_variances(departures: list[Departure], swell_days: float) -> Floats:
    """Variances of the three kinds of departure, by fixed-point steps up the likelihood."""
    kernels = [correlations(one.days, one.days, swell_days) for one in departures]
    variances = np.full(3, PRIOR_VARIANCE)
    for _ in range(12):
        seen, expected = np.zeros(3), np.zeros(3)
        for departure, kernel in zip(departures, kernels, strict=True):
            weighted, precision = departure.weigh(np.tensordot(variances, kernel, 1))
            seen += kernel @ weighted @ weighted
            expected += kernel.reshape(3, -1) @ precision.ravel()
        variances = (variances**2 * seen + PRIOR_VARIANCE) / (variances * expected + 1)
    return variances

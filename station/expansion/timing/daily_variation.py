"""Model how days depart from the run's usual shape, as a Gaussian process on sqrt(passage).

With u(d) the usual shape on day d, after the season's shift::

    sqrt(fish on d) = size * u(d) + sqrt(size^2 + GRAIN_FISH) * envelope(d) * e(d)
    e ~ Normal(0, dispersion * K),  K = sum over j of variance_j * R_j

The R_j are the three `correlations`. Each season has its own dispersion, about 1, with a scaled
inverse chi-squared prior.

Rasmussen, C. E. and Williams, C. K. I. (2006). Gaussian Processes for Machine Learning.
"""

from dataclasses import dataclass

import numpy as np

from station.expansion.timing.seasons import Days, Floats, Season
from station.expansion.timing.shape import Shape

KINDS = 3  # of departure: swells, pulses and daily noise
# A small run varies more, because fish come in whole numbers. In a run that peaks at this many
# fish a day, that extra variance equals the rest.
GRAIN_FISH = 4.0
# The degrees of freedom of the dispersion's prior: it counts as much as this many observed days.
DISPERSION_PRIOR_DAYS = 8.0
PRIOR_VARIANCE = 0.03
FLOOR = 0.15  # of the SD at the peak
PULSE_DAYS = 2.0


def correlations(first: Days, second: Days, swell_days: float) -> Floats:
    """Return the correlation between days of slow swells, pulses of a few days, and daily noise."""
    apart = np.abs(first[:, None] - second).astype(float)
    swell = np.exp(-apart / swell_days)  # the exponential kernel
    r = apart * (np.sqrt(3) / PULSE_DAYS)
    pulse = (1 + r) * np.exp(-r)  # the Matern 3/2 kernel
    noise = apart == 0
    return np.array([swell, pulse, noise])


def weighted_sum(weights: Floats, kernels: Floats) -> Floats:
    """Return the sum over the kinds of departure j of weights[j] * kernels[j]."""
    return np.tensordot(weights, kernels, 1)


def envelope(usual: Floats, nearness: Floats | float = 1.0) -> Floats:
    """Compute each day's relative SD: greatest at the peak, and above zero near counted days.

    The floor lets a gap follow its neighbours even on dates when history saw no fish.
    """
    return np.sqrt(usual + (FLOOR * nearness) ** 2)


def background_covariance(
    days: Days, nearness: Floats, variance: float, swell_days: float
) -> Floats:
    """Compute the covariance of steady background passage, such as an unusual late group.

    Without it a gap among such days would sag towards the usual shape's zero.
    """
    correlation = np.exp(-0.5 * ((days[:, None] - days) / swell_days) ** 2)
    return variance * FLOOR**2 * np.outer(nearness, nearness) * correlation


def invert(covariance: Floats) -> tuple[Floats, float]:
    """Return the inverse and the log determinant, from the Cholesky factor."""
    from scipy.linalg.lapack import dpotrf, dpotri  # slow to import, so only when needed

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
    """The difference between a season and its fitted curve, in units of the envelope."""

    days: Days
    residual: Floats  # e
    curve_covariance: Floats  # what error in the curve's size and shift adds to K

    @classmethod
    def of(cls, season: Season, shape: Shape, shift: float, size: float) -> "Departure":
        usual = shape.at(season.days - shift)
        relative_sd = envelope(usual)
        root_residual = np.sqrt(season.upstream) - size * usual
        residual = root_residual / np.sqrt(size**2 + GRAIN_FISH) / relative_sd
        # The delta method, J'J: J has the curve's change for one SD of size, and of shift.
        by_size = 0.5 * usual
        by_shift = shape.shift_sd_days * shape.slope(season.days - shift)
        jacobian = np.array([by_size, by_shift]) / relative_sd
        return cls(season.days, residual, jacobian.T @ jacobian)

    def solve(self, covariance: Floats) -> tuple[Floats, Floats]:
        """Return alpha = K^-1 e / sqrt(dispersion), and K^-1."""
        precision, _ = invert(covariance + self.curve_covariance)
        alpha = precision @ self.residual
        # dispersion = (nu + e' K^-1 e) / (nu + n)
        sum_of_squares = DISPERSION_PRIOR_DAYS + self.residual @ alpha
        dispersion = sum_of_squares / (DISPERSION_PRIOR_DAYS + len(self.days))
        return alpha / np.sqrt(dispersion), precision

    # Aliases for the names that earlier releases used.
    weigh = solve
    values = property(lambda self: self.residual)
    refit = property(lambda self: self.curve_covariance)


def learn_variances(departures: list[Departure], swell_days: float) -> Floats:
    """Return variances of the three kinds of departure, by fixed-point steps up the likelihood.

    At the maximum, alpha' R_j alpha = trace(K^-1 R_j) over the seasons. Each step multiplies a
    variance by the ratio of the two, steadied by one imaginary observation of PRIOR_VARIANCE.
    """
    kernels = [correlations(one.days, one.days, swell_days) for one in departures]
    variances = np.full(KINDS, PRIOR_VARIANCE)
    for _ in range(12):
        observed = np.zeros(KINDS)
        expected = np.zeros(KINDS)
        for departure, kernel in zip(departures, kernels, strict=True):
            alpha, precision = departure.solve(weighted_sum(variances, kernel))
            observed += kernel @ alpha @ alpha
            expected += kernel.reshape(KINDS, -1) @ precision.ravel()  # trace(K^-1 R_j)
        variances = (variances**2 * observed + PRIOR_VARIANCE) / (variances * expected + 1)
    return variances

"""Infer a season's unobserved days, averaged over how late and how big the run is.

`daily_variation.py` states the model. Given a shift and a size it is a Gaussian process, and is
conditioned in closed form. Shift and size are integrated out on a grid.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from propcache import cached_property

from station.expansion.timing.daily_variation import (
    DISPERSION_PRIOR_DAYS,
    GRAIN_FISH,
    Departure,
    background_covariance,
    correlations,
    envelope,
    invert,
    weighted_sum,
)
from station.expansion.timing.model import RunTiming
from station.expansion.timing.run_size_prior import expect_log_total, log_student_t
from station.expansion.timing.seasons import UNCOUNTED, Days, Floats, Season

SHIFT_GRID = np.linspace(-3, 3, 11)  # in SDs
SIZE_STEP = 0.12  # in log root passage
SIZE_TAIL_DEGREES = 6  # a Student t prior lets the counts overrule history
NEGLIGIBLE_WEIGHT = 1e-4
# Real runs vary in more than size and shift, so the counts' evidence on those two is halved.
LIKELIHOOD_POWER = 0.5


@dataclass(frozen=True, eq=False)
class TimingPosterior:
    """A mixture of scenarios, each a shift and a size, with Gaussian root passage in each."""

    weight: Floats  # scenario
    shift_days: Floats  # scenario
    size: Floats  # scenario
    root_mean: Floats  # scenario, day
    root_sd: Floats  # scenario, day
    shift_index: Days  # scenario: its place in `correlation`
    correlation: Floats  # shift, day, day

    @cached_property
    def moments(self) -> tuple[Floats, Floats]:
        """Mean and SD of fish, the square of root passage cut off at zero, by scenario and day."""
        from scipy.special import ndtr

        z = self.root_mean / self.root_sd
        cdf = ndtr(z)
        pdf = np.exp(-0.5 * z**2) / np.sqrt(2 * np.pi)
        # The second and fourth moments of max(X, 0), for X ~ Normal(z, 1):
        z2 = z**2
        second = np.maximum((z2 + 1) * cdf + z * pdf, 0)
        fourth = (z2**2 + 6 * z2 + 3) * cdf + z * (z2 + 5) * pdf
        root_variance = self.root_sd**2
        mean = root_variance * second
        sd = root_variance * np.sqrt(np.maximum(fourth - second**2, 0))
        return mean, sd

    def fish(self) -> Floats:
        mean, _ = self.moments
        return self.weight @ mean

    def covariance(self) -> Floats:
        """Add the covariance between the scenarios to the mean of that within them.

        Within a scenario, fish are taken to be correlated as their roots are.
        """
        mean, sd = self.moments
        root_weight = np.sqrt(self.weight)[:, None]
        deviation = root_weight * (mean - self.fish())
        covariance = deviation.T @ deviation
        for shift in np.unique(self.shift_index):
            weighted_sd = (root_weight * sd)[self.shift_index == shift]
            covariance += self.correlation[shift] * (weighted_sd.T @ weighted_sd)
        return covariance

    def daily_quantiles(self, levels: Floats) -> Floats:
        """Return quantiles of fish, by level and day, found by bisection on root passage."""
        from scipy.special import ndtr

        low = np.zeros((len(levels), self.root_mean.shape[1]))
        high = low + np.maximum(self.root_mean + 4 * self.root_sd, 0).max(axis=0)
        for _ in range(16):
            middle = (low + high) / 2
            cdf = self.weight @ ndtr((middle[:, None] - self.root_mean) / self.root_sd)
            too_low = cdf < levels[:, None]
            low = np.where(too_low, middle, low)
            high = np.where(too_low, high, middle)
        return low**2


class _GivenNeighbour(NamedTuple):
    """The prior of this river's departures e, and of its shift, given the neighbour's days."""

    departure_mean: Floats  # day
    explained_covariance: Floats | float  # day, day: to be taken off K
    shift_mean_days: float
    shift_sd_days: float


class _GivenShift(NamedTuple):
    """The wanted days' root passage, given the observed days and one shift."""

    log_likelihood: Floats  # size
    root_mean: Floats  # size, day
    root_sd: Floats  # size, day
    correlation: Floats  # day, day


def infer_posterior(
    model: RunTiming, year: int, season: Season, wanted: Days, neighbour: Season = UNCOUNTED
) -> TimingPosterior:
    """Condition the model on a season's observed days, and on a trusted neighbour's."""
    shape = model.shape
    days = np.concatenate([season.days, wanted])
    root = np.sqrt(season.upstream)

    prior = _given_neighbour(model, year, days, neighbour)
    kernel = weighted_sum(model.variances, correlations(days, days, model.swell_days))
    kernel -= prior.explained_covariance
    days_from_a_count = np.abs(days[:, None] - season.days).min(axis=1, initial=1000)
    nearness = np.exp(-0.5 * (days_from_a_count / (1.5 * shape.width_days)) ** 2)
    total_variance = float(model.variances.sum())
    background = background_covariance(days, nearness, total_variance, model.swell_days)

    sizes, log_size_prior = _size_grid(model, year, root)
    scales = np.sqrt(sizes**2 + GRAIN_FISH)
    shifts = prior.shift_mean_days + prior.shift_sd_days * SHIFT_GRID
    log_shift_prior = -0.5 * SHIFT_GRID**2
    shift_step = shifts[1] - shifts[0]

    fits = []
    for shift in shifts:
        usual = shape.at(days - shift)
        relative_sd = envelope(usual, nearness)
        # A scenario stands for the sizes and shifts within half a step of it on the grid. By the
        # delta method that adds J'J, where J has the curve's change over each half step.
        jacobian = np.array([SIZE_STEP * usual, shift_step * shape.slope(days - shift)]) / 2
        covariance = np.outer(relative_sd, relative_sd) * kernel + background
        covariance += jacobian.T @ jacobian
        mean = np.outer(sizes, usual) + np.outer(scales, relative_sd * prior.departure_mean)
        fits.append(_condition(root, mean, covariance, scales))

    log_likelihood = np.array([fit.log_likelihood for fit in fits])  # shift, size
    log_weight = LIKELIHOOD_POWER * log_likelihood + log_size_prior + log_shift_prior[:, None]
    weight = np.exp(log_weight - log_weight.max())
    kept = weight > NEGLIGIBLE_WEIGHT * weight.sum()
    shift_index, size_index = np.nonzero(kept)
    return TimingPosterior(
        weight=weight[kept] / weight[kept].sum(),
        shift_days=shifts[shift_index],
        size=sizes[size_index],
        root_mean=np.array([fit.root_mean for fit in fits])[kept],
        root_sd=np.array([fit.root_sd for fit in fits])[kept],
        shift_index=shift_index,
        correlation=np.array([fit.correlation for fit in fits]),
    )


def _condition(root: Floats, mean: Floats, covariance: Floats, scales: Floats) -> _GivenShift:
    """Condition Normal(mean, dispersion * scale^2 * covariance) on its first days being `root`.

    `mean` has a row for each of `scales`. Below, o is the observed days and w the wanted ones.
    """
    n = len(root)
    nu = DISPERSION_PRIOR_DAYS
    observed = slice(None, n)
    wanted = slice(n, None)
    precision, log_determinant = invert(covariance[observed, observed])  # of C_oo
    cross_covariance = covariance[observed, wanted]  # C_ow

    residual = root - mean[:, observed]  # r
    alpha = residual @ precision  # C_oo^-1 r
    sum_of_squares = nu + np.sum(alpha * residual, axis=1) / scales**2  # nu + r' C_oo^-1 r / s^2
    # Integrating the dispersion out leaves a multivariate Student t.
    deviance = log_determinant + (nu + n) * np.log(sum_of_squares)
    log_likelihood = -deviance / 2 - n * np.log(scales)
    dispersion = sum_of_squares / (nu + n - 2)  # its posterior mean

    # m_w + C_wo C_oo^-1 r,  and  C_ww - C_wo C_oo^-1 C_ow
    conditional_mean = mean[:, wanted] + alpha @ cross_covariance
    explained = cross_covariance.T @ precision @ cross_covariance
    conditional_covariance = covariance[wanted, wanted] - explained
    sd = np.sqrt(np.maximum(conditional_covariance.diagonal(), 1e-24))
    return _GivenShift(
        log_likelihood=log_likelihood,
        root_mean=conditional_mean,
        root_sd=np.outer(scales * np.sqrt(dispersion), sd),
        correlation=conditional_covariance / np.outer(sd, sd),
    )


def _size_grid(model: RunTiming, year: int, root: Floats) -> tuple[Floats, Floats]:
    """Lay out sizes that cover what history and the counts suggest, with their log priors."""
    # A total goes as the square of the size.
    log_squares = {past: 2 * log_size for past, log_size in model.log_sizes.items()}
    mean, sd = np.array(expect_log_total(log_squares, year)) / 2
    low = mean - 4 * sd
    high = mean + 4 * sd
    if len(root):
        log_peak = np.log(max(root.max(), 1.0))
        low = min(low, log_peak - 1.5)
        high = max(high, log_peak + 1)
    steps = np.arange(np.floor((low - mean) / SIZE_STEP), (high - mean) / SIZE_STEP)
    from_mean = steps * SIZE_STEP
    return np.exp(mean + from_mean), log_student_t(from_mean / sd, SIZE_TAIL_DEGREES)


def _given_neighbour(model: RunTiming, year: int, days: Days, neighbour: Season) -> _GivenNeighbour:
    link = model.link
    our_sd = model.shape.shift_sd_days
    if link is None or not np.any(neighbour.fish > 0):
        return _GivenNeighbour(np.zeros(len(days)), 0.0, 0.0, our_sd)
    other = link.model
    theirs = infer_posterior(other, year, neighbour, wanted=UNCOUNTED.days)
    their_shift = float(theirs.weight @ theirs.shift_days)
    their_size = float(np.exp(theirs.weight @ np.log(theirs.size)))

    alpha, precision = other.solve(Departure.of(neighbour, other.shape, their_shift, their_size))
    kernels = model.shared_kernel(days, other, neighbour.days)
    cross_covariance = weighted_sum(link.correlations, kernels)  # our day, their day

    # The two shifts are bivariate Normal with correlation rho, and theirs is only partly known.
    rho = link.shift_correlation
    their_sd = other.shape.shift_sd_days
    their_posterior_variance = float(theirs.weight @ (theirs.shift_days - their_shift) ** 2)
    share_known = max(0.0, 1 - their_posterior_variance / their_sd**2)
    return _GivenNeighbour(
        departure_mean=cross_covariance @ alpha,
        explained_covariance=cross_covariance @ precision @ cross_covariance.T,
        shift_mean_days=rho * their_shift * our_sd / their_sd,
        shift_sd_days=our_sd * float(np.sqrt(1 - share_known * rho**2)),
    )

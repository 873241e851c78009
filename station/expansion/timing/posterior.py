"""Unobserved days given a season's observed ones, averaged over how late and how big the run is."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from station.expansion.timing.model import RunTiming
from station.expansion.timing.pulses import (
    GRAIN_FISH,
    RAGGEDNESS_DAYS,
    Departure,
    correlations,
    envelope,
    invert,
    trickle,
)
from station.expansion.timing.seasons import UNCOUNTED, Days, Floats, Season
from station.expansion.timing.sizes import expect_log_total

SHIFT_GRID = np.linspace(-3, 3, 11)  # in SDs
SIZE_STEP = 0.12  # in log root passage
SIZE_TAIL_DEGREES = 6  # a Student t prior lets the counts overrule history
NEGLIGIBLE_WEIGHT = 1e-4
# Real runs vary in more than size and shift, so the counts' evidence on those two is halved.
EVIDENCE = 0.5


@dataclass(frozen=True, eq=False)
class Posterior:
    """A mixture of scenarios, each a shift and a size, with Gaussian root passage in each."""

    weight: Floats  # scenario
    shift_days: Floats  # scenario
    size: Floats  # scenario
    root_mean: Floats  # scenario, day
    root_sd: Floats  # scenario, day
    group: Days  # scenario: its place in `correlation`
    correlation: Floats  # shift, day, day

    @cached_property
    def moments(self) -> tuple[Floats, Floats]:
        """Mean and SD of fish, the square of root passage cut off at zero, by scenario and day."""
        from scipy.special import ndtr

        z = self.root_mean / self.root_sd
        above, density = ndtr(z), np.exp(-0.5 * z**2) / np.sqrt(2 * np.pi)
        square = z**2
        second = np.maximum((square + 1) * above + z * density, 0)
        fourth = (square * (square + 6) + 3) * above + z * (square + 5) * density
        scale = self.root_sd**2
        return scale * second, scale * np.sqrt(np.maximum(fourth - second**2, 0))

    def fish(self) -> Floats:
        return self.weight @ self.moments[0]

    def covariance(self) -> Floats:
        mean, sd = self.moments
        root_weight = np.sqrt(self.weight)[:, None]
        between = root_weight * (mean - self.fish())
        covariance = between.T @ between
        for group in np.unique(self.group):
            within = (root_weight * sd)[self.group == group]
            covariance += self.correlation[group] * (within.T @ within)
        return covariance

    def daily_quantiles(self, levels: Floats) -> Floats:
        """Quantiles of fish, by level and day, found by bisection."""
        from scipy.special import ndtr

        low = np.zeros((len(levels), self.root_mean.shape[1]))
        high = low + np.maximum(self.root_mean + 4 * self.root_sd, 0).max(axis=0)
        for _ in range(16):
            middle = (low + high) / 2
            below = self.weight @ ndtr((middle[:, None] - self.root_mean) / self.root_sd)
            under = below < levels[:, None]
            low, high = np.where(under, middle, low), np.where(under, high, middle)
        return low**2


def infer(
    model: RunTiming, year: int, season: Season, wanted: Days, neighbour: Season = UNCOUNTED
) -> Posterior:
    """Condition the model on a season's observed days, and on a trusted neighbour's."""
    shape, count = model.shape, len(season.days)
    seen, unseen = slice(None, count), slice(count, None)
    days = np.concatenate([season.days, wanted])
    pulses = np.tensordot(model.variances, correlations(days, days, model.swell_days), 1)
    echo, explained, shift_mean, shift_sd = _borrow(model, year, days, neighbour)
    pulses = pulses - explained
    distance = np.abs(days[:, None] - season.days).min(axis=1, initial=1000)
    nearness = np.exp(-0.5 * (distance / (1.5 * shape.width_days)) ** 2)
    steady = trickle(days, nearness, float(model.variances.sum()), model.swell_days)
    root = np.sqrt(season.upstream)
    sizes, size_prior = _size_grid(model, year, root)
    scale = np.sqrt(sizes**2 + GRAIN_FISH)
    shifts = shift_mean + shift_sd * SHIFT_GRID
    shift_step = shifts[1] - shifts[0]

    log_weights, fits = [], []
    for shift in shifts:
        usual = shape.at(days - shift)
        spread = envelope(usual, nearness)
        # Each scenario stands for the sizes and shifts about it on the grid.
        give = np.array([SIZE_STEP * usual, shift_step * shape.slope(days - shift)]) / 2
        covariance = np.outer(spread, spread) * pulses + steady + give.T @ give
        precision, log_determinant = invert(covariance[seen, seen])
        prior = np.outer(sizes, usual) + np.outer(scale, spread * echo)
        residual = root - prior[:, seen]
        weighted = residual @ precision
        misfit = RAGGEDNESS_DAYS + np.sum(weighted * residual, axis=1) / scale**2
        deviance = log_determinant + (RAGGEDNESS_DAYS + count) * np.log(misfit)
        log_weights.append(-EVIDENCE * (deviance / 2 + count * np.log(scale)))
        across = covariance[seen, unseen]
        left = covariance[unseen, unseen] - across.T @ precision @ across
        sd = np.sqrt(np.maximum(left.diagonal(), 1e-24))
        raggedness = scale * np.sqrt(misfit / (RAGGEDNESS_DAYS + count - 2))
        fits.append(
            (
                prior[:, unseen] + weighted @ across,
                np.outer(raggedness, sd),
                left / np.outer(sd, sd),
            )
        )

    log_weight = np.array(log_weights) + size_prior - 0.5 * SHIFT_GRID[:, None] ** 2
    weight = np.exp(log_weight - log_weight.max())
    kept = np.nonzero(weight > NEGLIGIBLE_WEIGHT * weight.sum())
    root_mean, root_sd, correlation = (np.array(part) for part in zip(*fits, strict=True))
    return Posterior(
        weight[kept] / weight[kept].sum(),
        shifts[kept[0]],
        sizes[kept[1]],
        root_mean[kept],
        root_sd[kept],
        kept[0],
        correlation,
    )


def _size_grid(model: RunTiming, year: int, root: Floats) -> tuple[Floats, Floats]:
    """Sizes that cover both what history expects and what the counts suggest, with log priors."""
    # A total goes as the square of the size.
    squares = {past: 2 * log_size for past, log_size in model.log_sizes.items()}
    mean, sd = np.array(expect_log_total(squares, year)) / 2
    low, high = mean - 4 * sd, mean + 4 * sd
    if len(root):
        peak = np.log(max(root.max(), 1.0))
        low, high = min(low, peak - 1.5), max(high, peak + 1)
    steps = np.arange(np.floor((low - mean) / SIZE_STEP), (high - mean) / SIZE_STEP) * SIZE_STEP
    log_prior = -(SIZE_TAIL_DEGREES + 1) / 2 * np.log1p((steps / sd) ** 2 / SIZE_TAIL_DEGREES)
    return np.exp(mean + steps), log_prior


def _borrow(
    model: RunTiming, year: int, days: Days, neighbour: Season
) -> tuple[Floats, Floats | float, float, float]:
    """The neighbour's echo on each day, the covariance it explains, and the shift's mean and SD."""
    link, shift_sd = model.link, model.shape.shift_sd_days
    if link is None or not np.any(neighbour.fish > 0):
        return np.zeros(len(days)), 0.0, 0.0, shift_sd
    other = link.model
    theirs = infer(other, year, neighbour, UNCOUNTED.days)
    shift = float(theirs.weight @ theirs.shift_days)
    size = float(np.exp(theirs.weight @ np.log(theirs.size)))
    weighted, precision = other.weigh(Departure.of(neighbour, other.shape, shift, size))
    across = np.tensordot(link.correlations, model.shared_kernel(days, other, neighbour.days), 1)
    their_variance = other.shape.shift_sd_days**2
    known = max(0.0, 1 - float(theirs.weight @ (theirs.shift_days - shift) ** 2) / their_variance)
    return (
        across @ weighted,
        across @ precision @ across.T,
        link.shift_correlation * shift * shift_sd / other.shape.shift_sd_days,
        shift_sd * float(np.sqrt(1 - known * link.shift_correlation**2)),
    )

"""Daily counts of two species, and the logistic regression of their shares on date."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from mixture.learning.carcasses import Floats

CountRow = tuple[int, date, float, float]

DAYS_PER_UNIT = 10.0  # a line's slope is per this many days


def day_number(year: int, day: date) -> int:
    return (day - date(year, 1, 1)).days + 1


@dataclass(frozen=True, eq=False)
class RiverCounts:
    """One river's days with fish, in date order."""

    year: Floats
    day: Floats  # of the year
    first: Floats  # fish
    second: Floats

    @classmethod
    def of(cls, counts: Iterable[CountRow]) -> "RiverCounts":
        """A negative count is taken as 0."""
        rows = []
        for year, day, first, second in counts:
            if not (math.isfinite(first) and math.isfinite(second)):
                raise ValueError(
                    f"The counts on {day} are {first} and {second}; leave out a day not counted"
                )
            if first > 0 or second > 0:
                rows.append((year, day_number(year, day), max(first, 0), max(second, 0)))
        return cls(*np.array(sorted(rows), dtype=float).reshape(-1, 4).T)

    def where(self, keep: NDArray[np.bool_]) -> "RiverCounts":
        return RiverCounts(self.year[keep], self.day[keep], self.first[keep], self.second[keep])


@dataclass(frozen=True, eq=False)
class SpeciesDays:
    """The regression's rows: the days with fish on one river, then those on its neighbour.

    The methods' `lines` has a row beta_s for each season, and `line_covariances` a matrix V_s.
    """

    years: Floats
    season: NDArray[np.intp]  # each day's place in `years`
    design: Floats  # x: two columns for each river, which are 0 on the other river's days
    share: Floats  # y, of the first species
    fish: Floats  # n

    @classmethod
    def of(cls, rivers: list[RiverCounts], centre_day: float) -> "SpeciesDays":
        blocks = []
        for index, river in enumerate(rivers):
            design = np.zeros((len(river.day), 2 * len(rivers)))
            design[:, 2 * index] = 1
            design[:, 2 * index + 1] = (river.day - centre_day) / DAYS_PER_UNIT
            blocks.append(design)
        year = np.concatenate([river.year for river in rivers])
        first = np.concatenate([river.first for river in rivers])
        fish = first + np.concatenate([river.second for river in rivers])
        years, season = np.unique(year, return_inverse=True)
        return cls(years, season, np.concatenate(blocks), first / fish, fish)

    def probability(self, lines: Floats) -> Floats:
        """p = expit(x' beta_s)"""
        from scipy.special import expit  # slow to load; stored results do without

        return expit(np.sum(self.design * lines[self.season], axis=1))

    def effective_fish(self, overdispersion: float) -> Floats:
        """w = n / (1 + (n - 1) phi), where phi is the correlation between one day's fish."""
        return self.fish / (1 + np.maximum(self.fish - 1, 0) * overdispersion)

    def newton_step(
        self, lines: Floats, mean: Floats, covariance: Floats, w: Floats
    ) -> tuple[Floats, Floats]:
        """Move each season's line toward its posterior mode; also return the lines' covariances.

        The prior is Normal(mean, covariance), and each day counts as `w` independent fish.
        """
        p = self.probability(lines)
        x = self.design
        prior_precision = np.linalg.inv(covariance)

        # g_s = Sigma^-1 (mean - beta_s) + sum of w (y - p) x
        gradient = (mean - lines) @ prior_precision
        np.add.at(gradient, self.season, x * (w * (self.share - p))[:, None])
        # V_s^-1 = Sigma^-1 + sum of w p (1 - p) x x'
        information = np.tile(prior_precision, (len(lines), 1, 1))
        weighted_x = x * (w * p * (1 - p))[:, None]
        np.add.at(information, self.season, weighted_x[:, :, None] * x[:, None, :])

        line_covariances = np.linalg.inv(information)
        step = np.einsum("sij,sj->si", line_covariances, gradient)  # V_s g_s
        # No coefficient moves by more than 1/2 at a time.
        damping = np.maximum(2 * np.abs(step).max(axis=1, keepdims=True), 1)
        return lines + step / damping, line_covariances

    def next_overdispersion(self, lines: Floats, line_covariances: Floats, current: float) -> float:
        """Move phi until the residuals are the size that it implies.

        This is Williams' moment method, with sums in place of ratios so that a stray fish on a day
        of near-certain species does not dominate.
        """
        p = self.probability(lines)
        w = self.effective_fish(current)
        x = self.design
        binomial_variance = p * (1 - p)
        log_odds_variance = np.einsum("di,dij,dj->d", x, line_covariances[self.season], x)  # x' V x
        leverage = w * binomial_variance * log_odds_variance
        observed = np.sum(w * (self.share - p) ** 2)
        expected = np.sum(binomial_variance * np.maximum(1 - leverage, 0))
        return float(np.clip(current * observed / (expected + 1e-12), 1e-4, 0.9))

    def independence(self, lines: Floats, overdispersion: float) -> float:
        """(1 - r) / (1 + r), where r is the correlation of each day's residual with the next's."""
        p = self.probability(lines)
        residual = (self.share - p) * np.sqrt(self.effective_fish(overdispersion))
        same_season = np.diff(self.season) == 0
        lagged_products = residual[1:] * residual[:-1]
        r = np.sum(lagged_products[same_season]) / (residual @ residual + 1e-12)

        # Fitting a line to n days takes about (2 + 4r) / n off r. Only days of mixed species count:
        # n = (sum v)^2 / sum v^2 with v = p (1 - p), in the median season.
        v = p * (1 - p) + 1e-12
        river_season = np.cumsum(np.append(0, ~same_season))
        n = np.median(np.bincount(river_season, v) ** 2 / np.bincount(river_season, v**2))
        r = np.clip(r + (2 + 4 * r) / n, 0, 0.9)
        return float((1 - r) / (1 + r))

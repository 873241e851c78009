"""Learn a season's timing prior: how the first of two species' share changes through the run.

A logistic regression with a random line for each season s, fitted by approximate EM::

    P(first species) = expit(x' beta_s),  x = (1, (day - centre day) / 10)
    beta_s ~ Normal(mean, covariance)

With a neighbouring river, beta_s holds that river's intercept and slope as well.
"""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mixture.learning.carcasses import Floats
from mixture.priors import Timing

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
        """Collect the days with fish. A negative count is taken as 0."""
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


MIN_YEARS = 3
MIN_DAYS = 3
OWN_LINE = slice(0, 2)  # this river's intercept and slope, in beta_s
EM_STEPS = 60
SETTLING_STEPS = 10  # of those, in which only the seasons' lines move
# Two imaginary years with these variances of intercept and slope, and no correlation of rivers.
PRIOR_YEARS = 2
PRIOR_VARIANCES = (1.0, 0.5)
# A changed prior refits the mixture, so a season's counts move it only in these steps.
MEAN_STEP = 0.5  # of the SE
SE_STEP = 1.25  # as a factor
CORRELATION_STEP = 0.3  # on Fisher's scale


class SpeciesCount(NamedTuple):
    """A day's counts of two species. A plain tuple in this order serves as well.

    Parameters
    ----------
    year : int
        The season.
    date : datetime.date
        The day counted.
    first, second : float
        Fish of each species as counted, before expansion. A negative count is taken as 0.
    """

    year: int
    date: date
    first: float
    second: float


@dataclass(frozen=True)
class LearntTiming:
    """P(first species) = expit(intercept + slope * (day of year - reference_day)).

    Parameters
    ----------
    reference_day : int
        The day of year at which the intercept applies.
    intercept, intercept_se : float
        Log odds of the first species on that day, and their standard error.
    slope, slope_se : float
        Change in log odds per day, and its standard error.
    correlation : float
        Between the errors of intercept and slope, from -1 to 1.
    """

    reference_day: int
    intercept: float
    intercept_se: float
    slope: float
    slope_se: float
    correlation: float

    def for_species(self, first: str) -> Timing:
        """The line as the mixture takes it.

        Parameters
        ----------
        first : str
            The name of the first species.

        Returns
        -------
        Timing
            The same line, for `Priors`.
        """
        return Timing(first, **asdict(self))


@dataclass(frozen=True, eq=False)
class TimingHistory:
    """What past seasons say of timing. Build it with `learn_timing`.

    Rely on `years`. The other fields are the model's own.

    Parameters
    ----------
    years : tuple of int
        The seasons learnt from.
    centre_day : float
        The day of year at which the intercepts apply.
    mean : numpy.ndarray
        The long-run intercept (log odds) and slope (log odds per 10 days), then the
        neighbour's.
    covariance : numpy.ndarray
        Of a new season's line about `mean`, in the same units.
    overdispersion : float
        The correlation in species between one day's fish, from 0 to 1.
    independence : float
        What a day is worth, from 0 to 1, given that it resembles the day before.
    """

    years: tuple[int, ...]
    centre_day: float
    mean: Floats
    covariance: Floats
    overdispersion: float
    independence: float


def learn_timing(
    counts: Iterable[CountRow], neighbour: Iterable[CountRow] = ()
) -> TimingHistory | None:
    """Learn how the line of log odds on date varies between years.

    Parameters
    ----------
    counts : iterable of SpeciesCount
        Past seasons' daily counts, in fish. Leave out the season that the prior is for.
    neighbour : iterable of SpeciesCount, optional
        The same from a nearby river.

    Returns
    -------
    TimingHistory or None
        None unless 3 seasons each saw both species and had fish on 3 days.
    """
    ours = _usable_years(RiverCounts.of(counts))
    theirs = _usable_years(RiverCounts.of(neighbour))
    own_years = np.unique(ours.year)
    if len(own_years) < MIN_YEARS:
        return None
    shared_years = np.intersect1d(own_years, theirs.year)
    rivers = [ours, theirs] if len(shared_years) >= MIN_YEARS else [ours]
    # Centre the line where the two species overlap.
    overlap = np.minimum(ours.first, ours.second) + 0.01
    centre_day = float(np.average(ours.day, weights=overlap))
    days = SpeciesDays.of(rivers, centre_day)
    seasons = len(days.years)

    prior_covariance = np.diag(np.tile(PRIOR_VARIANCES, len(rivers)))
    mean = np.zeros(len(prior_covariance))
    covariance = 4 * prior_covariance
    overdispersion = 0.1
    independence = 1.0
    lines = np.zeros((seasons, len(mean)))
    for step in range(EM_STEPS):
        effective_fish = independence * days.effective_fish(overdispersion)
        lines, line_covariances = days.newton_step(lines, mean, covariance, effective_fish)
        if step < SETTLING_STEPS:
            continue
        mean = lines.mean(axis=0)
        # S = sum over seasons of (beta_s - mean) (beta_s - mean)' + V_s
        scatter = (lines - mean).T @ (lines - mean) + line_covariances.sum(axis=0)
        covariance = (scatter + PRIOR_YEARS * prior_covariance) / (seasons + PRIOR_YEARS - 1)
        overdispersion = days.next_overdispersion(lines, line_covariances, overdispersion)
        independence = days.independence(lines, overdispersion)
    # A new season also bears the error in the long-run line.
    covariance *= 1 + 1 / len(own_years)
    return TimingHistory(
        tuple(map(int, own_years)), centre_day, mean, covariance, overdispersion, independence
    )


def timing_prior(
    history: TimingHistory,
    reference_day: int,
    counts: Iterable[CountRow] = (),
    neighbour: Iterable[CountRow] = (),
) -> LearntTiming:
    """Update the history with one season's counts, here and on the neighbouring river.

    So that one more count seldom changes the result, each river's newest day, which may still
    be being counted, is left out, and the update is rounded to half an SE.

    Parameters
    ----------
    history : TimingHistory
        From `learn_timing`.
    reference_day : int
        The day of year at which to give the intercept. 1 January of the season's year is day 1,
        and 29 February is counted.
    counts, neighbour : iterable of SpeciesCount, optional
        The season's daily counts so far on each river, in fish.

    Returns
    -------
    LearntTiming
        The season's line.
    """
    ours = _before_newest_day(counts)
    theirs = _before_newest_day(neighbour)
    has_neighbour = len(history.mean) > 2
    days = SpeciesDays.of([ours, theirs] if has_neighbour else [ours], history.centre_day)
    if len(days.years) > 1:
        raise ValueError(
            f"A timing prior is for one season, but the counts cover {len(days.years)}"
        )

    lines = history.mean[None, :]
    effective_fish = history.independence * days.effective_fish(history.overdispersion)
    for _ in range(100):
        before = lines
        lines, covariances = days.newton_step(
            lines, history.mean, history.covariance, effective_fish
        )
        if np.abs(lines - before).max() < 1e-8:
            break
    line, line_covariance = _in_steps(
        history, lines[0, OWN_LINE], covariances[0, OWN_LINE, OWN_LINE]
    )

    # a + b (day - centre) / 10 = (a + b (reference - centre) / 10) + (b / 10) (day - reference)
    days_later = reference_day - history.centre_day
    to_reference = np.array([[DAYS_PER_UNIT, days_later], [0, 1]]) / DAYS_PER_UNIT
    intercept, slope = (to_reference @ line).tolist()
    covariance = to_reference @ line_covariance @ to_reference.T
    intercept_se, slope_se = np.sqrt(covariance.diagonal()).tolist()
    correlation = float(covariance[0, 1]) / (intercept_se * slope_se)
    return LearntTiming(reference_day, intercept, intercept_se, slope, slope_se, correlation)


def _before_newest_day(counts: Iterable[CountRow]) -> RiverCounts:
    rows = list(counts)
    river = RiverCounts.of(rows)
    if not rows:
        return river
    year, day, _, _ = max(rows)
    is_newest = (river.year == year) & (river.day == day_number(year, day))
    return river.where(~is_newest)


def _usable_years(river: RiverCounts) -> RiverCounts:
    _, season, days = np.unique(river.year, return_inverse=True, return_counts=True)
    saw_first = np.bincount(season, river.first) > 0
    saw_second = np.bincount(season, river.second) > 0
    usable = saw_first & saw_second & (days >= MIN_DAYS)
    return river.where(usable[season])


def _in_steps(history: TimingHistory, line: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """Round how far a season's line, its SEs and their correlation have moved from history's."""
    past_line = history.mean[OWN_LINE]
    past_se, past_z = _se_and_fisher_z(history.covariance[OWN_LINE, OWN_LINE])
    exact_se, exact_z = _se_and_fisher_z(covariance)

    se_steps = np.rint(np.log(exact_se / past_se) / np.log(SE_STEP))
    se = past_se * SE_STEP**se_steps
    z_steps = round((exact_z - past_z) / CORRELATION_STEP)
    correlation = math.tanh(past_z + CORRELATION_STEP * z_steps)
    line_step = MEAN_STEP * se
    rounded_line = past_line + line_step * np.rint((line - past_line) / line_step)
    return rounded_line, np.outer(se, se) * np.array([[1, correlation], [correlation, 1]])


def _se_and_fisher_z(covariance: Floats) -> tuple[Floats, float]:
    se = np.sqrt(covariance.diagonal())
    correlation = covariance[0, 1] / se.prod()
    return se, math.atanh(correlation)

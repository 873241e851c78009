"""A season's timing prior: how the first of two species' share changes through the run."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from mixture.learning.carcasses import Floats
from mixture.priors import Timing

CountRow = tuple[int, date, float, float]

MIN_YEARS = 3
MIN_DAYS = 3
DAYS_PER_UNIT = 10.0
# Two imaginary years with these variances of intercept and slope, and no likeness between rivers.
PRIOR_YEARS = 2
PRIOR_VARIANCES = (1.0, 0.5)
# A changed prior refits the mixture, so a season's counts move it only in these steps.
MEAN_STEP = 0.5  # of the SE
SE_STEP = 1.25  # as a factor
CORRELATION_STEP = 0.3  # on Fisher's scale


class SpeciesCount(NamedTuple):
    """A day's counts of two species in the season `year`. A plain tuple serves as well."""

    year: int
    date: date
    first: float
    second: float


@dataclass(frozen=True)
class LearntTiming:
    """P(first species) = expit(intercept + slope * (day of year - reference_day))."""

    reference_day: int
    intercept: float
    intercept_se: float
    slope: float
    slope_se: float
    correlation: float

    def for_species(self, first: str) -> Timing:
        """The line as the mixture takes it, given the name of the first species."""
        return Timing(first, **asdict(self))


@dataclass(frozen=True, eq=False)
class TimingHistory:
    """What past seasons say of timing. Build it with `learn_timing`; it can be pickled.

    Rely on `years`. The other fields are the model's own.
    """

    years: tuple[int, ...]
    centre_day: float
    mean: Floats  # intercept and slope, then the neighbour's
    covariance: Floats
    overdispersion: float
    independence: float  # what a day is worth, given that it resembles the day before


@dataclass(frozen=True, eq=False)
class _Days:
    """The days with fish, on one or two rivers."""

    season: np.ndarray
    design: Floats
    share: Floats
    fish: Floats

    @classmethod
    def of(cls, rivers: list[Floats], years: Floats, centre_day: float) -> "_Days":
        blocks = []
        for river, rows in enumerate(rivers):
            design = np.zeros((len(rows), 2 * len(rivers)))
            design[:, 2 * river] = 1
            design[:, 2 * river + 1] = (rows[:, 1] - centre_day) / DAYS_PER_UNIT
            blocks.append(design)
        year, _, first, second = np.concatenate(rivers).T
        return cls(
            np.searchsorted(years, year),
            np.concatenate(blocks),
            first / (first + second),
            first + second,
        )

    def chance(self, lines: Floats) -> Floats:
        from scipy.special import expit  # slow to load; stored results do without

        log_odds = np.sum(self.design * lines[self.season], axis=1)
        return expit(log_odds)

    def worth(self, overdispersion: float) -> Floats:
        """The number of independent fish that each day is worth."""
        return self.fish / (1 + np.maximum(self.fish - 1, 0) * overdispersion)

    def step(
        self, lines: Floats, mean: Floats, covariance: Floats, worth: Floats
    ) -> tuple[Floats, Floats]:
        """One bounded Newton step for each season's line; also return the lines' covariances."""
        chance = self.chance(lines)
        precision = np.linalg.inv(covariance)
        gradient, curvature = (mean - lines) @ precision, np.tile(precision, (len(lines), 1, 1))
        np.add.at(gradient, self.season, self.design * (worth * (self.share - chance))[:, None])
        weighted = self.design * (worth * chance * (1 - chance))[:, None]
        np.add.at(curvature, self.season, weighted[:, :, None] * self.design[:, None, :])
        spread = np.linalg.inv(curvature)
        step = np.einsum("sij,sj->si", spread, gradient)
        return lines + step / np.maximum(2 * np.abs(step).max(axis=1, keepdims=True), 1), spread


def learn_timing(
    counts: Iterable[CountRow], neighbour: Iterable[CountRow] = ()
) -> TimingHistory | None:
    """Learn how the line varies between years, from past seasons' (year, date, first, second).

    `neighbour` is the same from a nearby river. Leave out the season that the prior is for.
    Returns None unless 3 seasons each saw both species and had fish on 3 days.
    """
    ours, theirs = _usable_years(_table(counts)), _usable_years(_table(neighbour))
    own_years = np.unique(ours[:, 0])
    if len(own_years) < MIN_YEARS:
        return None
    rivers = [ours, theirs] if len(np.intersect1d(own_years, theirs[:, 0])) >= MIN_YEARS else [ours]
    years = np.unique(np.concatenate(rivers)[:, 0])
    centre_day = float(np.average(ours[:, 1], weights=np.minimum(ours[:, 2], ours[:, 3]) + 0.01))
    days = _Days.of(rivers, years, centre_day)

    prior = np.diag(np.tile(PRIOR_VARIANCES, len(rivers)))
    mean, covariance, overdispersion = np.zeros(len(prior)), 4 * prior, 0.1
    lines = np.zeros((len(years), len(prior)))
    independence = 1.0
    for step in range(60):
        lines, spread = days.step(
            lines, mean, covariance, independence * days.worth(overdispersion)
        )
        if step >= 10:
            mean = lines.mean(axis=0)
            scatter = (lines - mean).T @ (lines - mean) + spread.sum(axis=0)
            covariance = (scatter + PRIOR_YEARS * prior) / (len(years) + PRIOR_YEARS - 1)
            overdispersion = _overdispersion(days, lines, spread, overdispersion)
            independence = _independence(days, lines, overdispersion)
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

    Days are numbered from 1 January of the season's year as day 1, counting 29 February.
    So that one more count seldom changes the result, each river's newest day, which may still be
    being counted, is left out, and the update is rounded to half an SE.
    """
    rivers = [_before_newest_day(rows) for rows in (counts, neighbour)][: len(history.mean) // 2]
    years = np.unique(np.concatenate(rivers)[:, 0])
    if len(years) > 1:
        raise ValueError(f"A timing prior is for one season, but the counts cover {len(years)}")
    days = _Days.of(rivers, years, history.centre_day)
    lines = history.mean[None, :]
    worth = history.independence * days.worth(history.overdispersion)
    for _ in range(100):
        before = lines
        lines, spread = days.step(lines, history.mean, history.covariance, worth)
        if np.abs(lines - before).max() < 1e-8:
            break
    line, line_covariance = _in_steps(history, lines[0, :2], spread[0, :2, :2])
    move = np.array([[DAYS_PER_UNIT, reference_day - history.centre_day], [0, 1]]) / DAYS_PER_UNIT
    intercept, slope = (move @ line).tolist()
    covariance = move @ line_covariance @ move.T
    intercept_se, slope_se = np.sqrt(covariance.diagonal()).tolist()
    correlation = float(covariance[0, 1]) / (intercept_se * slope_se)
    return LearntTiming(reference_day, intercept, intercept_se, slope, slope_se, correlation)


def _before_newest_day(counts: Iterable[CountRow]) -> Floats:
    rows = list(counts)
    table = _table(rows)
    if not rows:
        return table
    year, day, _, _ = max(rows)
    return table[(table[:, 0] != year) | (table[:, 1] != _day_number(year, day))]


def _day_number(year: int, day: date) -> int:
    return (day - date(year, 1, 1)).days + 1


def _in_steps(history: TimingHistory, line: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """Round how far a season's line, its SEs and their correlation have moved from history's."""

    def scales(of: Floats) -> tuple[Floats, float]:
        se = np.sqrt(of.diagonal()[:2])
        return se, math.atanh(of[0, 1] / se.prod())

    (past_se, past_z), (se, z) = scales(history.covariance), scales(covariance)
    se = past_se * SE_STEP ** np.rint(np.log(se / past_se) / np.log(SE_STEP))
    correlation = math.tanh(past_z + CORRELATION_STEP * round((z - past_z) / CORRELATION_STEP))
    past, step = history.mean[:2], MEAN_STEP * se
    return (
        past + step * np.rint((line - past) / step),
        np.outer(se, se) * np.array([[1, correlation], [correlation, 1]]),
    )


def _table(counts: Iterable[CountRow]) -> Floats:
    """Rows of year, day of year and the two counts, for days with fish. Negatives count as 0."""
    rows = []
    for year, day, first, second in counts:
        if not (math.isfinite(first) and math.isfinite(second)):
            raise ValueError(
                f"The counts on {day} are {first} and {second}; leave out a day not counted"
            )
        if first > 0 or second > 0:
            rows.append((year, _day_number(year, day), max(first, 0), max(second, 0)))
    return np.array(sorted(rows), dtype=float).reshape(-1, 4)


def _usable_years(rows: Floats) -> Floats:
    _, season, days = np.unique(rows[:, 0], return_inverse=True, return_counts=True)
    both = (np.bincount(season, rows[:, 2]) > 0) & (np.bincount(season, rows[:, 3]) > 0)
    return rows[(both & (days >= MIN_DAYS))[season]]


def _overdispersion(days: _Days, lines: Floats, spread: Floats, current: float) -> float:
    """Move the correlation between a day's fish until the residuals are the size it implies.

    This is Williams' moment method, with sums in place of ratios so that a stray fish on a day
    of near-certain species does not dominate.
    """
    chance, worth = days.chance(lines), days.worth(current)
    binomial = chance * (1 - chance)
    fitted = np.einsum("di,dij,dj->d", days.design, spread[days.season], days.design)
    seen = np.sum(worth * (days.share - chance) ** 2)
    expected = np.sum(binomial * np.maximum(1 - worth * binomial * fitted, 0))
    return float(np.clip(current * seen / (expected + 1e-12), 1e-4, 0.9))


def _independence(days: _Days, lines: Floats, overdispersion: float) -> float:
    """(1 - r) / (1 + r), where r is the correlation of each day's residual with the next's."""
    chance = days.chance(lines)
    residual = (days.share - chance) * np.sqrt(days.worth(overdispersion))
    follows = np.diff(days.season) == 0
    r = np.sum((residual[1:] * residual[:-1])[follows]) / (residual @ residual + 1e-12)
    # Fitting a line to n days takes about (2 + 4r) / n off r. Only days of mixed species count.
    mixed, season = chance * (1 - chance) + 1e-12, np.cumsum(np.append(0, ~follows))
    n = np.median(np.bincount(season, mixed) ** 2 / np.bincount(season, mixed**2))
    r = np.clip(r + (2 + 4 * r) / n, 0, 0.9)
    return float((1 - r) / (1 + r))

"""Forecast a season's final passage from the passage to date."""

import math
from dataclasses import dataclass
from datetime import date
from statistics import NormalDist

import numpy as np

from station.expansion.timing.blend import blend_remainder
from station.expansion.timing.gaps import skewed_quantiles
from station.expansion.timing.past_runs import PastRuns
from station.expansion.timing.posterior import infer_posterior
from station.expansion.timing.remainder import RECENT_DAYS, SharePassed, remainder_quantiles
from station.expansion.timing.run_size_prior import expect_log_total
from station.expansion.timing.seasons import UNCOUNTED, Days, Floats, Season, Series

BAND_LEVELS = (0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975)
# Evenly spaced quantiles of the passage to date and of the remainder stand in for random draws.
# Each row is a narrow slice of the first, and holds the whole range of the second. Rows are
# staggered, and shuffled within, so that both are finely sampled and neither follows the other.
_ROWS = 15
_COLUMNS = 101
_ROW, _COLUMN = np.ogrid[:_ROWS, :_COLUMNS]
_WITHIN_ROW = ((39 * _COLUMN + 20) % _COLUMNS + 0.5) / _COLUMNS
_WITHIN_COLUMN = ((4 * _ROW + 9) % _ROWS + 0.5) / _ROWS
PASSED_LEVELS = (_ROW + _WITHIN_ROW) / _ROWS
REMAINDER_LEVELS = (_COLUMN + _WITHIN_COLUMN) / _COLUMNS
# One standard normal counting error for each outcome. Stepping through them by 937, about
# _OUTCOMES over the golden ratio, keeps them uncorrelated with PASSED_LEVELS.
_OUTCOMES = PASSED_LEVELS.size
_RANKS = (PASSED_LEVELS.ravel() * _OUTCOMES).astype(int)
_ERROR_LEVELS = (937 * _RANKS % _OUTCOMES + 0.5) / _OUTCOMES
COUNTING_ERRORS = np.array([NormalDist().inv_cdf(level) for level in _ERROR_LEVELS.tolist()])


@dataclass(frozen=True)
class Band:
    """Quantiles of cumulative passage at the end of a day.

    Parameters
    ----------
    date : datetime.date
        The day.
    low95, low80, low50 : float
        Lower ends of the central 95%, 80% and 50% intervals, in fish.
    median : float
        In fish.
    high50, high80, high95 : float
        Upper ends of the same intervals, in fish.
    """

    date: date
    low95: float
    low80: float
    low50: float
    median: float
    high50: float
    high80: float
    high95: float


@dataclass(frozen=True)
class PastCurve:
    """A past season's cumulative passage, with its gaps filled.

    Parameters
    ----------
    year : int
        The season.
    cumulative : tuple of float
        Fish by the end of each of the forecast's ``curve_dates``.
    """

    year: int
    cumulative: tuple[float, ...]


@dataclass(frozen=True)
class Forecast:
    """A season's final passage.

    Parameters
    ----------
    year : int
        The season.
    on : datetime.date
        The day on which the forecast is made.
    fish : float
        The median of the total, in fish.
    low80, high80 : float
        Its 80% interval, in fish.
    passed : float
        The sum of the observed days, in fish.
    share_passed : float
        The share of the run that has passed, from 0 to 1, with an allowance for the days
        missed.
    p_below, p_within, p_above : float or None
        Probabilities that the total ends below, within and above the goal. None without a goal.
    p_goal : float or None
        Probability of reaching the goal's lower bound. None without a goal.
    bands : tuple of Band
        Cumulative passage on each day from `on` to the end of the run.
    curve_dates : tuple of datetime.date
        The days of the run in this season.
    past_curves : tuple of PastCurve
        The other seasons, on those days.
    """

    year: int
    on: date
    fish: float
    low80: float
    high80: float
    passed: float
    share_passed: float
    p_below: float | None
    p_within: float | None
    p_above: float | None
    p_goal: float | None
    bands: tuple[Band, ...]
    curve_dates: tuple[date, ...]
    past_curves: tuple[PastCurve, ...]


def forecast_run(
    past: PastRuns,
    observed: Series,
    on: date,
    *,
    variance: float = 0.0,
    goal: tuple[float, float | None] | None = None,
    until: date | None = None,
    year: int | None = None,
) -> Forecast:
    """Forecast the season's total from its daily passage so far.

    Parameters
    ----------
    past : PastRuns
        From `complete_past_runs`.
    observed : mapping of datetime.date to float
        Net fish on each observed day. Missing days are estimated. Days after `on`, or in other
        seasons, are ignored.
    on : datetime.date
        The last day whose passage is known.
    variance : float, optional
        Of the sum of the observed days, in fish squared. With it, a late interval can reach
        below that sum.
    goal : tuple, optional
        (lower, upper) in fish, with None for no upper bound.
    until : datetime.date, optional
        Stops the total at a date, such as the last day of counting.
    year : int, optional
        The season; by default the one whose run is nearest to `on`.

    Returns
    -------
    Forecast
        The total, its interval and the chances of the goal.
    """
    _check_variance_and_goal(variance, goal)
    calendar = past.model.calendar
    year = calendar.season_of(on) if year is None else year
    known_to = min(on, until or on)
    known = {day: fish for day, fish in observed.items() if day <= known_to}
    season = calendar.split(known).get(year, UNCOUNTED)
    today = calendar.offset(on, year)
    days = past.days if until is None else past.days[past.days <= calendar.offset(until, year)]
    if until is not None and not len(days):
        raise ValueError(f"The run has not begun by {until}, so there is nothing to forecast")
    others = [row for row, other in enumerate(past.years) if other != year]
    # Adding a tiny multiple of the usual shape keeps shares defined in a season with no fish.
    trace = 1e-6 * (past.model.shape.at(days) ** 2 + 1e-6)
    runs = past.fish[others, : len(days)] + trace
    runs_by_year = {past.years[row]: run for row, run in zip(others, runs, strict=True)}
    log_totals = {other: math.log(run.sum() + 0.5) for other, run in runs_by_year.items()}
    expected_log_total = expect_log_total(log_totals, year)

    # total = passage up to the last count + passage still to come
    elapsed = int(np.sum(days <= season.days[-1])) if len(season.days) else 0
    to_date, recent = _passage_to_date(past, year, season, days[:elapsed], variance)
    left = _still_to_come(past, runs, days, elapsed, to_date, recent, expected_log_total)
    if 0 < elapsed < len(days):
        counted = {other: one for other, one in past.model.seasons.items() if other != year}
        passed = float(to_date.mean())
        left = blend_remainder(left, passed, year, counted, runs_by_year, days, elapsed)

    band_days = np.arange(today, max(today, days[-1]) + 1)
    paths = np.sort(_paths(to_date, left, runs[:, elapsed:], days[elapsed:], band_days))
    ranks = (np.array(BAND_LEVELS) * _OUTCOMES).astype(int)
    bands = tuple(
        Band(calendar.date_at(day, year), *quantiles)
        for day, quantiles in zip(band_days, paths[:, ranks].tolist(), strict=True)
    )
    final = bands[-1]
    if final.median >= 0.5:
        share_passed = bands[0].median / final.median
    else:  # a run of no fish can only go by the calendar
        share_passed = float(np.mean(runs[:, days <= today].sum(axis=1) / runs.sum(axis=1)))
    p_below, p_within, p_above, p_goal = _chances(paths[-1], goal)
    return Forecast(
        year=year,
        on=on,
        fish=final.median,
        low80=final.low80,
        high80=final.high80,
        passed=float(season.fish.sum()),
        share_passed=share_passed,
        p_below=p_below,
        p_within=p_within,
        p_above=p_above,
        p_goal=p_goal,
        bands=bands,
        curve_dates=tuple(calendar.date_at(day, year) for day in days),
        past_curves=tuple(
            PastCurve(past.years[row], tuple(past.fish[row, : len(days)].cumsum().tolist()))
            for row in others
        ),
    )


def _check_variance_and_goal(variance: float, goal: tuple[float, float | None] | None) -> None:
    if not 0 <= variance < math.inf:
        raise ValueError(f"The variance of the passage to date cannot be {variance}")
    if goal is not None and not 0 <= goal[0] <= (math.inf if goal[1] is None else goal[1]):
        raise ValueError(f"A goal cannot run from {goal[0]} to {goal[1]} fish")


def _passage_to_date(
    past: PastRuns, year: int, season: Season, days: Days, variance: float
) -> tuple[Floats, float]:
    """Return quantiles of passage to date, missed days included, and the last days' fish."""
    if not len(season.days):
        return np.zeros(PASSED_LEVELS.shape), 0.0
    recent_after = season.days[-1] - RECENT_DAYS
    recent = float(season.upstream[season.days > recent_after].sum())
    missed = missed_variance = 0.0
    gaps = np.setdiff1d(days, season.days)
    if len(gaps):
        posterior = infer_posterior(past.model, year, season, gaps)
        fish = posterior.fish()
        missed = float(fish.sum())
        missed_variance = max(float(posterior.covariance().sum()), 0.0)
        recent += float(fish[gaps > recent_after].sum())
    in_gaps = skewed_quantiles(missed, missed_variance, PASSED_LEVELS.ravel())
    totals = season.fish.sum() + in_gaps + math.sqrt(variance) * COUNTING_ERRORS
    ranks = (PASSED_LEVELS * totals.size).astype(int)
    return np.maximum(np.sort(totals)[ranks], 0.0), recent


def _still_to_come(
    past: PastRuns,
    runs: Floats,
    days: Days,
    elapsed: int,
    to_date: Floats,
    recent: float,
    expected_log_total: tuple[float, float],
) -> Floats:
    """Return quantiles of the fish after the last count, in a row for each row of `to_date`."""
    if elapsed == len(days):
        return np.zeros(to_date.shape)
    shape = past.model.shape
    early_and_late = shape.shift_sd_days * np.array([[-1], [1]])
    usual = shape.at(days - early_and_late) ** 2 + 1e-12
    shares = usual[:, :elapsed].sum(axis=1) / usual.sum(axis=1)
    log_total, log_total_sd = expected_log_total
    progress = SharePassed.expect(
        runs, elapsed, shares, float(to_date.mean()), recent, math.exp(log_total)
    )
    passed_by_row = np.median(to_date, axis=1)
    return remainder_quantiles(passed_by_row, progress, log_total, log_total_sd, REMAINDER_LEVELS)


def _paths(to_date: Floats, left: Floats, runs: Floats, days: Days, band_days: Days) -> Floats:
    """Accumulate passage by day and outcome, timing each remainder like one past season."""
    arrived = np.zeros((len(runs), len(days) + 1))
    if len(days):
        arrived[:, 1:] = runs.cumsum(axis=1)
        arrived /= arrived[:, -1:].copy()
    pattern = arrived[:, np.searchsorted(days, band_days, side="right")]
    seasons = np.arange(left.size) % len(runs)  # outcomes take the past seasons in turn
    # cumulative = passage to date + remainder * share of the remainder arrived
    return to_date.ravel() + left.ravel() * np.ascontiguousarray(pattern[seasons].T)


def _chances(
    totals: Floats, goal: tuple[float, float | None] | None
) -> tuple[float | None, float | None, float | None, float | None]:
    if goal is None:
        return None, None, None, None
    lower, upper = goal
    below = totals < lower
    above = totals > (math.inf if upper is None else upper)
    return (
        float(below.mean()),
        float(np.mean(~below & ~above)),
        float(above.mean()),
        float(np.mean(~below)),
    )

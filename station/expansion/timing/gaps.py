"""Fill the days that no count covers."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

import numpy as np

from station.expansion.timing.model import RunTiming
from station.expansion.timing.posterior import infer_posterior
from station.expansion.timing.seasons import UNCOUNTED, Floats, Series


@dataclass(frozen=True)
class FilledDay:
    """Expected passage on a day, with its variance and 95% interval.

    Parameters
    ----------
    date : datetime.date
        The day.
    fish : float
        Expected passage, in fish.
    variance : float
        In fish squared.
    low, high : float
        The 95% interval, in fish.
    """

    date: date
    fish: float
    variance: float
    low: float
    high: float


@dataclass(frozen=True)
class FilledTotal:
    """Expected passage over several filled days, with its variance and 95% interval.

    Parameters
    ----------
    fish : float
        Expected passage, in fish.
    variance : float
        In fish squared, with the covariance between the days.
    low, high : float
        The 95% interval, in fish.
    """

    fish: float
    variance: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class GapFill:
    """The days that the gap model filled.

    Parameters
    ----------
    days : tuple of FilledDay
        In date order.
    covariance : numpy.ndarray
        Between the days in that order, in fish squared.
    """

    days: tuple[FilledDay, ...]
    covariance: Floats

    def total(self, days: Iterable[date] | None = None) -> FilledTotal:
        """Sum the filled days.

        Parameters
        ----------
        days : iterable of datetime.date, optional
            Sum only the filled days that are among these.

        Returns
        -------
        FilledTotal
            The sum, in fish, with its variance and 95% interval.
        """
        chosen = None if days is None else set(days)
        rows = [row for row, day in enumerate(self.days) if chosen is None or day.date in chosen]
        if len(rows) == 1:
            only = self.days[rows[0]]
            return FilledTotal(only.fish, only.variance, only.low, only.high)
        fish = math.fsum(self.days[row].fish for row in rows)
        variance = max(float(self.covariance[np.ix_(rows, rows)].sum()), 0.0)
        return FilledTotal(fish, variance, *skewed_interval(fish, variance))


def fill_gaps(
    model: RunTiming,
    observed: Series,
    wanted_days: Iterable[date],
    neighbour: Series | None = None,
) -> GapFill:
    """Estimate passage on unobserved days from the run's usual shape and the observed days.

    Only days of the same season as a wanted day bear on it. A season with no observed day gets
    what history alone expects.

    Parameters
    ----------
    model : RunTiming
        From `learn_run_timing`.
    observed : mapping of datetime.date to float
        Net fish on each observed day. A day of net downstream passage counts as a day without
        fish.
    wanted_days : iterable of datetime.date
        The days to fill. None of them may be in `observed`.
    neighbour : mapping of datetime.date to float, optional
        Net fish on each day on the neighbouring river. Ignored unless the model learnt to use
        it.

    Returns
    -------
    GapFill
        The days' passage and the covariance between them.
    """
    wanted = sorted(set(wanted_days))
    for day in wanted:
        if day in observed:
            raise ValueError(f"{day} was observed, so it is not a gap")
    calendar = model.calendar
    ours = calendar.split(observed)
    theirs = calendar.split(neighbour or {})
    filled: list[FilledDay] = []
    covariance = np.zeros((len(wanted), len(wanted)))
    for year, gaps in calendar.split(dict.fromkeys(wanted, 0.0)).items():
        posterior = infer_posterior(
            model, year, ours.get(year, UNCOUNTED), gaps.days, theirs.get(year, UNCOUNTED)
        )
        rows = slice(len(filled), len(filled) + len(gaps.days))
        covariance[rows, rows] = posterior.covariance()
        variance = covariance.diagonal()[rows]
        fish = posterior.fish()
        low, high = posterior.daily_quantiles(np.array([0.025, 0.975]))
        for index, day in enumerate(wanted[rows]):
            filled.append(
                FilledDay(
                    date=day,
                    fish=float(fish[index]),
                    variance=float(variance[index]),
                    low=float(min(low[index], fish[index])),
                    high=float(max(high[index], fish[index])),
                )
            )
    return GapFill(tuple(filled), covariance)


def skewed_interval(fish: float, variance: float, level: float = 0.95) -> tuple[float, float]:
    """Compute an interval for a number of fish, from the gamma with this mean and variance.

    Parameters
    ----------
    fish : float
        The mean, in fish.
    variance : float
        In fish squared.
    level : float, optional
        The probability that the interval holds, between 0 and 1.

    Returns
    -------
    tuple of float
        Its lower and upper ends, in fish, widened if need be to hold the mean.

    Examples
    --------
    >>> [round(bound, 1) for bound in skewed_interval(fish=100, variance=100**2)]
    [2.5, 368.9]
    """
    if not (0 <= fish < math.inf and 0 <= variance < math.inf and 0 < level < 1):
        raise ValueError(f"No {level} interval fits {fish} fish with variance {variance}")
    levels = np.array([(1 - level) / 2, min((1 + level) / 2, math.nextafter(1, 0))])
    low, high = skewed_quantiles(fish, variance, levels)
    return float(min(low, fish)), float(max(high, fish))


def skewed_quantiles(fish: float, variance: float, levels: Floats) -> Floats:
    """Compute quantiles of the gamma distribution that has this mean and variance."""
    if fish < 1e-9 or variance < 1e-18:
        return np.full(len(levels), float(fish))
    from scipy.special import gammaincinv

    return gammaincinv(fish**2 / variance, levels) * variance / fish

"""Implement the operational plan's equations, under its own numbers and letters.

A day has H shifts, of which h are complete. A shift has M periods, of which m were counted.

Savereide, J. W. (2015). ADF&G Regional Operational Plan ROP.SF.3F.2014.04.
"""

from collections.abc import Iterable, Sequence
from math import sqrt


def shift_passage(period_fish: Sequence[float], periods_per_shift: int) -> float:
    """Equation 1: the fish that passed in one shift, Y = (M / m) Σ y.

    Parameters
    ----------
    period_fish
        y: net fish upstream in each of the m periods that were counted.
    periods_per_shift
        M: the periods in a shift, counted or not.

    Examples
    --------
    Eight counts of 20 minutes saw 16 fish, in a shift of 24 such periods:

    >>> shift_passage([1, 3, 2, 2, 0, 4, 1, 3], periods_per_shift=24)
    48.0
    """
    M = periods_per_shift
    m = len(period_fish)
    return M / m * sum(period_fish)


def day_passage(shift_fish: Sequence[float], shifts_per_day: int) -> float:
    """Equations 2 and 3: the fish that passed in one day, N = H · mean(Y).

    Parameters
    ----------
    shift_fish
        Y: fish in each of the h complete shifts, from equation 1.
    shifts_per_day
        H: the shifts in a day, complete or not.

    Examples
    --------
    >>> day_passage([48, 72], shifts_per_day=3)
    180.0
    """
    H = shifts_per_day
    h = len(shift_fish)
    mean_shift_fish = sum(shift_fish) / h
    return H * mean_shift_fish


def successive_difference_variance(
    period_fish: Sequence[float], compared: Iterable[tuple[int, int]] | None = None
) -> float:
    """Equation 4: the variance among a shift's periods, s₂² = Σ (yⱼ - yⱼ₋₁)² / (2 (m - 1)).

    The result is in fish². Periods are chosen systematically, not at random, so each is compared
    with the one before it and not with the mean (Wolter 1985).

    Parameters
    ----------
    period_fish
        y: net fish upstream in each of the m periods that were counted, in time order.
    compared
        The pairs of positions in `period_fish` to take differences between. By default, each
        period and the one before it.

    Examples
    --------
    The differences are 2, -1 and 0, so the variance is 5 / (2 · 3):

    >>> round(successive_difference_variance([1, 3, 2, 2]), 4)
    0.8333
    """
    y = period_fish
    m = len(y)
    if compared is None:
        compared = zip(range(m - 1), range(1, m), strict=True)
    squared_differences = [(y[later] - y[earlier]) ** 2 for earlier, later in compared]
    return sum(squared_differences) / (2 * (m - 1))


def sample_variance(period_fish: Sequence[float]) -> float:
    """s² = Σ (y - mean(y))² / (n - 1), in fish², for periods that were chosen at random.

    In equation 6 it gives a stratum of N periods the variance N (N - n) s² / n (Nelson 2006).

    Parameters
    ----------
    period_fish
        y: net fish upstream in each of the n periods that were counted.

    Examples
    --------
    >>> sample_variance([2, 4, 9])
    13.0
    """
    n = len(period_fish)
    mean_fish = sum(period_fish) / n
    return sum((y - mean_fish) ** 2 for y in period_fish) / (n - 1)


def between_shift_variance(shift_fish: Sequence[float]) -> float:
    """Equation 5: the variance among a day's shifts, s₁² = Σ (Y - mean(Y))² / (h - 1), in fish².

    Parameters
    ----------
    shift_fish
        Y: fish in each of the h complete shifts. There must be two or more.

    Examples
    --------
    >>> between_shift_variance([48, 72])
    288.0
    """
    h = len(shift_fish)
    mean_shift_fish = sum(shift_fish) / h
    return sum((Y - mean_shift_fish) ** 2 for Y in shift_fish) / (h - 1)


def day_variance(
    shift_fish: Sequence[float],
    periods_counted: Sequence[int],
    period_variances: Sequence[float],
    shifts_per_day: int,
    periods_per_shift: int,
) -> float:
    """Equations 6 to 8: the variance of a day's passage, in fish².

    With the sampling fractions f₁ = h / H (7) and f₂ = m / M (8),
    var(N) = (1 - f₁) H² s₁² / h + (1 / f₁) Σ (1 - f₂) M² s₂² / m (6).

    Parameters
    ----------
    shift_fish
        Y: fish in each of the h complete shifts.
    periods_counted
        m: the periods counted in each of those shifts.
    period_variances
        s₂²: each of those shifts' variance among periods, in fish², from equation 4.
    shifts_per_day
        H.
    periods_per_shift
        M.

    Examples
    --------
    Two of three shifts give 432 between shifts, and 1.5 · (48 + 96) within them:

    >>> round(day_variance([48, 72], [8, 8], [1, 2], shifts_per_day=3, periods_per_shift=24), 6)
    648.0
    """
    H = shifts_per_day
    M = periods_per_shift
    h = len(shift_fish)
    f1 = h / H

    # When every shift was counted there is no error from choosing among them.
    between_shifts = 0.0
    if h < H:
        between_shifts = (1 - f1) * H**2 * between_shift_variance(shift_fish) / h

    within_shifts = 0.0
    for m, s2 in zip(periods_counted, period_variances, strict=True):
        f2 = min(m / M, 1)
        within_shifts += (1 - f2) * M**2 * s2 / m
    return between_shifts + within_shifts / f1


def season_total(day_fish: Iterable[float]) -> float:
    """Equation 9: the fish that passed in a season, Σ N.

    Parameters
    ----------
    day_fish
        N: net fish upstream on each day that has an estimate.

    Examples
    --------
    >>> season_total([180, 144, -9])
    315.0
    """
    return float(sum(day_fish))


def season_variance(day_variances: Iterable[float], covariance: float = 0.0) -> float:
    """Equation 10: the variance of a season's total, Σ var(N), in fish².

    Parameters
    ----------
    day_variances
        Each day's variance, in fish².
    covariance
        The sum of the covariances between different days, in fish², with each pair taken both
        ways. The plan has none; the species mixture and the run-timing model add some.

    Examples
    --------
    >>> season_variance([648, 252])
    900.0
    """
    return max(sum(day_variances) + covariance, 0.0)


def mean_cv(day_fish: Sequence[float], day_variances: Sequence[float]) -> float | None:
    """Equation 11: the mean of √var(N) / N over the days with N > 0; None if there is none.

    Parameters
    ----------
    day_fish
        N: net fish upstream on each tower day.
    day_variances
        Those days' variances, in fish².

    Examples
    --------
    >>> mean_cv([100, 0, 40], [625, 0, 900])
    0.5
    """
    cvs = [sqrt(var) / N for N, var in zip(day_fish, day_variances, strict=True) if N > 0]
    if not cvs:
        return None
    return sum(cvs) / len(cvs)


def variance_from_cv(fish: float, cv: float) -> float:
    """Return the variance, (CV · N)² in fish², of a day that has none of its own.

    Parameters
    ----------
    fish
        N: the day's net fish upstream.
    cv
        The season's mean coefficient of variation, from equation 11.

    Examples
    --------
    >>> variance_from_cv(80, cv=0.25)
    400.0
    """
    return (cv * fish) ** 2


def moving_average(nearby_fish: Sequence[float | None]) -> float:
    """Equations 12 and 13: a day in a gap of k days, Σ I · N / Σ I, in fish.

    I is 1 for a day that was counted, and 0 for one that was not.

    Parameters
    ----------
    nearby_fish
        N: net fish upstream on each day from k before to k after; None where it was not counted.

    Examples
    --------
    The first day of a gap of two:

    >>> moving_average([60, 90, None, None, 150])
    100.0
    """
    counted = [N for N in nearby_fish if N is not None]
    return sum(counted) / len(counted)

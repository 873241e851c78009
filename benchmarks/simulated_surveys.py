"""Simulate stream surveys of runs whose size is known, with errors that grow with the fish."""

import numpy as np
from scipy.special import ndtr

from station.abundance.auc import FittedRun, auc_likelihood
from station.abundance.surveys import LognormalFactor, expansion_factor_lognormal


def surveyed_run(random: np.random.Generator, every_days: int, cv: float | None) -> FittedRun:
    """Fit 4,000 fish that stay 7 days, from live counts and a running sum of new carcasses.

    Each count errs by `cv`. With None, live counts are Poisson and a fifth of carcasses are found.
    """
    days = np.arange(4, 61, every_days)
    dead = 4000 * ndtr((days - 25 - 7) / 8)
    live = 4000 * ndtr((days - 25) / 8) - dead
    new_deaths = np.diff(dead, prepend=0)
    if cv is None:
        counts = random.poisson(live)
        found = 5 * random.poisson(new_deaths / 5)
    else:
        counts = random.gamma(cv**-2, live * cv**2).round()
        found = random.gamma(cv**-2, new_deaths * cv**2).round()
    return auc_likelihood(days, counts, found.cumsum())


def expanded_count(random: np.random.Generator, years: int) -> LognormalFactor:
    """Expand a count of 4,000 fish. Log factors have SD 0.3, and estimates a CV of 12%."""
    counts = 4000 / np.maximum(random.lognormal(np.log(2), 0.3, years + 1), 1)
    estimates = 4000 * random.lognormal(0, 0.12, years)
    return expansion_factor_lognormal(counts[1:], estimates, 0.12 * estimates, counts[0])

"""Fill the gaps of past seasons, so that the forecast can compare this season with them."""

from dataclasses import dataclass

import numpy as np

from station.expansion.timing.model import MIN_SEASONS, RunTiming
from station.expansion.timing.posterior import infer_posterior
from station.expansion.timing.seasons import Days, Floats

MIN_SHARE_COUNTED = 0.5


@dataclass(frozen=True, eq=False)
class PastRuns:
    """Past seasons with their gaps filled. Build it with `complete_past_runs`.

    Rely on `model` and `years`. The other fields are the forecast's own.

    Parameters
    ----------
    model : RunTiming
        The model that filled them.
    years : tuple of int
        The seasons kept.
    days : numpy.ndarray
        The run's days, numbered from its middle.
    fish : numpy.ndarray
        Passage in fish, with a row per season and a column per day.
    """

    model: RunTiming
    years: tuple[int, ...]
    days: Days
    fish: Floats


def complete_past_runs(model: RunTiming) -> PastRuns:
    """Fill the gaps and ends of past seasons, and keep those in which most fish were counted.

    Parameters
    ----------
    model : RunTiming
        From `learn_run_timing`.

    Returns
    -------
    PastRuns
        The seasons, for `forecast_run`.
    """
    first, last = (model.calendar.offset(day, 2001) for day in model.span(2001, 0.9999))
    days = np.arange(first, last + 1)
    runs = {}
    share_counted = {}
    for year, season in model.seasons.items():
        seen = np.isin(days, season.days)
        fish = np.zeros(len(days))
        fish[seen] = season.upstream[np.isin(season.days, days)]
        fish[~seen] = infer_posterior(model, year, season, days[~seen]).fish()
        runs[year] = fish
        share_counted[year] = fish[seen].sum() / max(fish.sum(), 1e-9)
    # Where few seasons reach the usual share, the best counted are kept all the same.
    enough = min(MIN_SHARE_COUNTED, sorted(share_counted.values())[-MIN_SEASONS])
    years = tuple(year for year in runs if share_counted[year] >= enough)
    return PastRuns(model, years, days, np.array([runs[year] for year in years]))

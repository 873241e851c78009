"""Blend the model's forecast with a projection from the share passed, less as the run goes on."""

import math
from collections.abc import Mapping
from statistics import NormalDist, fmean

import numpy as np

from station.expansion.timing.model import MIN_SEASONS
from station.expansion.timing.remainder import relevance_of_counts
from station.expansion.timing.seasons import Days, Floats, Season


def weighted_share(
    passed: float, past_shares: Floats, counted_totals: Mapping[int, float], year: int
) -> tuple[float, float]:
    """Estimate the mean and SD of a season's log total.

    Two estimates are weighted by the inverse of their variances in past seasons: passage to date
    over the usual share, and the last two totals.

    Parameters
    ----------
    passed : float
        Passage to date, in fish.
    past_shares : numpy.ndarray
        The share passed by this date in at least two other seasons, each above 0.
    counted_totals : mapping of int to float
        The fish counted in other seasons, each above 0, oldest first.
    year : int
        The season.
    """
    log_shares = np.log(past_shares)
    log_projection = math.log(max(passed, 1.0)) - float(log_shares.mean())
    projection_variance = float(log_shares.var(ddof=1))

    log_totals = [math.log(fish) for fish in counted_totals.values()]
    earlier_seasons = sum(other < year for other in counted_totals)
    log_prior = fmean(log_totals[:earlier_seasons][-2:] or log_totals[:2])
    prior_variance = fmean(
        (log_total - _mean_of_two_before(log_totals, place)) ** 2
        for place, log_total in enumerate(log_totals)
    )

    weight = prior_variance / (prior_variance + projection_variance + 1e-12)
    mean = weight * log_projection + (1 - weight) * log_prior
    return mean, math.sqrt(weight * projection_variance)


def median_above(passed: float, log_mean: float, log_sd: float) -> float:
    """Find the median of a log-normal total, given that it is no less than the fish passed."""
    log_total = NormalDist(log_mean, max(log_sd, 1e-9))
    chance_below = log_total.cdf(math.log(max(passed, 0.5)))
    level = min((1 + chance_below) / 2, 1 - 1e-12)
    return max(math.exp(log_total.inv_cdf(level)), passed)


def _mean_of_two_before(values: list[float], place: int) -> float:
    """Average the two values before this one. The first has none, and takes the two after."""
    chosen = values[max(place - 2, 0) : place] or values[1:3] or values
    return sum(chosen) / len(chosen)


# Of a season's fish. With fewer counted, its share by a date says more of the crew than the run.
WELL_COUNTED_SHARE = 0.8


def blend_weight(usual_share: float, usual_counted_share: float) -> float:
    """Weigh the weighted share against the model, from 0 to 1.

    The weight is the square of the share of the run usually still to come. It is 0 before fish
    are usually counted, when there is no share to divide by.

    Examples
    --------
    >>> round(blend_weight(0.5, 0.5), 2)
    0.25
    """
    return (1 - usual_share) ** 2 * relevance_of_counts(usual_counted_share)


def blend_remainder(
    left: Floats,
    passed: float,
    year: int,
    seasons: dict[int, Season],
    runs: dict[int, Floats],
    days: Days,
    elapsed: int,
) -> Floats:
    """Move the fish to come so that the total is a geometric mean of the two forecasts.

    Parameters
    ----------
    left : numpy.ndarray
        The model's quantiles of the fish to come.
    passed : float
        Passage to date, in fish.
    year : int
        The season.
    seasons : dict
        Other seasons as they were counted, oldest first.
    runs : dict
        Those of them that the model uses, with their gaps filled: fish on each of `days`.
    days : numpy.ndarray
        The run's days, numbered from its middle.
    elapsed : int
        How many of them have passed.
    """
    counted_totals = {other: _counted_fish(season, days) + 0.5 for other, season in seasons.items()}
    filled = np.array(list(runs.values()))
    filled_totals = filled.sum(axis=1)
    usual_share = float(np.mean(filled[:, :elapsed].sum(axis=1) / filled_totals))

    share_counted = np.array([counted_totals[other] for other in runs]) / filled_totals
    # Where few seasons were counted well, the best counted are used all the same.
    enough = min(WELL_COUNTED_SHARE, np.sort(share_counted)[-MIN_SEASONS:][0])
    peers = [
        seasons[other] for other, share in zip(runs, share_counted, strict=True) if share >= enough
    ]
    joined = np.array([np.interp(days, peer.days, peer.upstream, 0, 0) for peer in peers])
    peer_passed = joined[:, :elapsed].sum(axis=1)
    peer_totals = np.maximum(joined.sum(axis=1), 1.0)

    weight = blend_weight(usual_share, float(np.mean(peer_passed / peer_totals)))
    shares = np.maximum(peer_passed, 1.0) / peer_totals
    by_share = median_above(passed, *weighted_share(passed, shares, counted_totals, year))
    by_model = passed + float(np.median(left))
    blended = by_share**weight * by_model ** (1 - weight)
    return move_median(left, passed, by_model, blended)


def move_median(left: Floats, passed: float, median: float, new_median: float) -> Floats:
    """Rescale the fish to come so that the total has a new median, no less than `passed`.

    Lowering scales the remainder, so that no total falls under the fish passed. Raising scales
    the whole total, since the remainder may be next to nothing.
    """
    if new_median < median:
        return left * max(new_median - passed, 0.0) / (median - passed)
    return left + (passed + left) * (new_median / median - 1)


def _counted_fish(season: Season, days: Days) -> float:
    first, last = season.days.searchsorted((days[0], days[-1] + 1))
    return float(season.upstream[first:last].sum())

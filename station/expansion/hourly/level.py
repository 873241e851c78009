"""The fish an hour to be expected from the run's level and the daily rhythm alone."""

from dataclasses import dataclass

import numpy as np

from station.expansion.sonar_days import Array

_LEVEL_HOURS = 48
_RHYTHM_DAYS = 15
#: The season's rhythm starts flat, which weighs as this many fish in each hour of the day.
RHYTHM_PRIOR_FISH = 0.5
# Each hour is drawn toward the geometric mean of the two beside it, which weighs as this many.
_SMOOTHING_FISH = 15.0
# A day's rhythm starts as the season's, which weighs as this many schools.
_DRIFT_PRIOR_SCHOOLS = 30.0
# Days and rhythm are each worked out from the other, until the rhythm moves by less than this.
_TOLERANCE = 0.002
_MOST_ROUNDS = 300
# A kernel is cut off at this many of its lengths, which keeps its cost linear.
_REACH = 8


@dataclass(frozen=True, eq=False)
class Level:
    """Each is in fish an hour, for every hour of the season."""

    net: Array
    #: Fish going either way, which sets the size of departures.
    either_way: Array
    #: The hour's share of a day's fish, times 24.
    rhythm: Array
    converged: bool


def level_of(net_fish: Array, exposure_h: Array) -> Level:
    """m(t) d(t): the level m is smooth over days, and the rhythm d repeats daily and drifts."""
    fish = np.abs(net_fish)
    rhythm, converged = _rhythm(fish.reshape(-1, 24), exposure_h.reshape(-1, 24))
    near_fish = smoothed(fish, _LEVEL_HOURS)
    near_exposure = _near_exposure(exposure_h * rhythm)
    net = smoothed(net_fish, _LEVEL_HOURS) / near_exposure
    # A trace of a fish keeps departures possible where none was seen for days.
    either_way = near_fish / near_exposure + 1e-4
    return Level(net * rhythm, either_way * rhythm, rhythm, converged)


def smoothed(values: Array, length: float) -> Array:
    """Σ values(s) exp(-|t - s| / length)."""
    reach = int(_REACH * length)
    kernel = np.exp(-np.abs(np.arange(-reach, reach + 1)) / length)
    return np.convolve(values, kernel)[reach:-reach]


def _near_exposure(exposure_h: Array) -> Array:
    return smoothed(exposure_h, _LEVEL_HOURS) + 1e-9


def _rhythm(fish: Array, exposure_h: Array) -> tuple[Array, bool]:
    """Hours are compared within their own day, so it does not matter which days lack which."""

    def due(rhythm: Array) -> Array:
        """Each hour's fish if the rhythm were flat, at the level that its day shows."""
        day_exposure = (exposure_h * rhythm).sum(axis=1, keepdims=True) + 1e-9
        return exposure_h * fish.sum(axis=1, keepdims=True) / day_exposure

    seen = fish.sum(axis=0, keepdims=True)
    of_season = np.ones((1, 24))
    converged = False
    for _ in range(_MOST_ROUNDS):
        before = of_season
        expected = due(of_season).sum(axis=0, keepdims=True)
        beside = np.sqrt(np.roll(of_season, 1, axis=1) * np.roll(of_season, -1, axis=1))
        with_priors = seen + RHYTHM_PRIOR_FISH + _SMOOTHING_FISH
        of_season = with_priors / (expected + RHYTHM_PRIOR_FISH + _SMOOTHING_FISH / beside)
        of_season /= of_season.mean()
        converged = bool(np.abs(of_season / before - 1).max() < _TOLERANCE)
        if converged:
            break

    # The drift: fish seen over those that the season's rhythm expects, on the days around.
    days = np.arange(len(fish))
    nearness = np.exp(-np.abs(days[:, None] - days) / _RHYTHM_DAYS)
    seen = _with_neighbours(nearness @ fish)
    expected = _with_neighbours(nearness @ (due(of_season) * of_season))
    prior_fish = _DRIFT_PRIOR_SCHOOLS * _rough_school_fish(fish, due(of_season) * of_season)
    rhythm = of_season * (seen + prior_fish) / (expected + prior_fish)
    return np.ravel(rhythm / rhythm.mean(axis=1, keepdims=True)), converged


def _rough_school_fish(fish: Array, expected: Array) -> float:
    """The variance of the hours over their mean."""
    return max(float(((fish - expected) ** 2).sum() / (expected.sum() + 1e-9)), 1.0)


def _with_neighbours(by_hour: Array) -> Array:
    return by_hour + 0.5 * (np.roll(by_hour, 1, axis=1) + np.roll(by_hour, -1, axis=1))

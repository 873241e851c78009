"""Estimate the fish an hour expected from the run's level and the daily rhythm alone."""

from dataclasses import dataclass

import numpy as np

from station.expansion.sonar_days import Array

_LEVEL_HOURS = 48
# A kernel is cut off at this many of its lengths, which keeps its cost linear.
_REACH = 8
# The SD of the bell that follows a run closely, and the schools that the broad level weighs as.
_CLOSE_HOURS = 24
_BROAD_LEVEL_SCHOOLS = 15.0


@dataclass(frozen=True, eq=False)
class Level:
    """Each is in fish an hour, for every hour of the season."""

    net: Array
    #: Fish going either way, which sets the size of departures.
    either_way: Array
    #: The hour's share of a day's fish, times 24.
    rhythm: Array


def level_of(net_fish: Array, exposure_h: Array, rhythm: Array) -> Level:
    """m(t) d(t): the level m is smooth over days, and the rhythm d repeats daily and drifts."""
    fish = np.abs(net_fish)
    near_fish = smoothed(fish, _LEVEL_HOURS)
    near_exposure = _near_exposure(exposure_h * rhythm)
    net = smoothed(net_fish, _LEVEL_HOURS) / near_exposure
    # A trace of a fish keeps departures possible where none was seen for days.
    either_way = near_fish / near_exposure + 1e-4
    return Level(net * rhythm, either_way * rhythm, rhythm)


def locally_adjusted(level: Level, net_fish: Array, exposure_h: Array, school_fish: float) -> Level:
    """Multiply the level by fish seen over fish expected in the day or two around.

    The broad level spreads a surge over the quiet days before it. Where there are fish enough to
    show that, this takes it back; where there are few, it changes little.
    """
    apart = np.arange(-4 * _CLOSE_HOURS, 4 * _CLOSE_HOURS + 1)
    bell = np.exp(-0.5 * (apart / _CLOSE_HOURS) ** 2)
    seen = _weighted_sums(np.abs(net_fish), bell)
    expected = _weighted_sums(exposure_h * level.either_way, bell)
    prior_fish = _BROAD_LEVEL_SCHOOLS * school_fish
    factor = (seen + prior_fish) / (expected + prior_fish)
    return Level(level.net * factor, level.either_way * factor, level.rhythm)


def smoothed(values: Array, length: float) -> Array:
    """Σ values(s) exp(-|t - s| / length)."""
    reach = int(_REACH * length)
    kernel = np.exp(-np.abs(np.arange(-reach, reach + 1)) / length)
    return _weighted_sums(values, kernel)


def _weighted_sums(values: Array, kernel: Array) -> Array:
    reach = len(kernel) // 2
    return np.convolve(values, kernel)[reach:-reach]


def _near_exposure(exposure_h: Array) -> Array:
    return smoothed(exposure_h, _LEVEL_HOURS) + 1e-9

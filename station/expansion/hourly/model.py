"""Fit each hour's fish to the tower's and the sonar's samples."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from station.expansion.design import Design
from station.expansion.hourly.departures import Kriging, variability_of
from station.expansion.hourly.level import Level, level_of, locally_adjusted, smoothed
from station.expansion.hourly.results import HourlyDays
from station.expansion.hourly.rhythm import Rhythm, rhythm_of, shares_of_day
from station.expansion.hourly.sample_arrays import RiverPartShares, SampleArrays, covered_by
from station.expansion.hourly.sonar_ratio import Detection, Reference
from station.expansion.sonar_days import Array

#: Given what each of the sonar's samples stands for in its day, the covariance between days.
SplitCovariance = Callable[[Array], Array]

_FEWEST_HOURS = 12
_FEWEST_FISH = 5
# The fit must give back the fish that were seen, to within this factor.
_MOST_CORRECTION = 1.5
_NEARLY_ALL = 0.9
# A bank that is down for days is mispredicted alike on all of them, to about this correlation.
_SHARE_CORRELATION = 0.3


class CannotFit(Exception):
    """Its message says why, in words that follow "since"."""


@dataclass(frozen=True, eq=False)
class InstrumentSamples:
    samples: SampleArrays
    shares: RiverPartShares


@dataclass(frozen=True, eq=False)
class _Hours:
    """Both instruments' samples, summed in each hour of the season."""

    net_fish: Array
    #: Hours watched, times the share of the river and the detection.
    exposure_h: Array
    #: The same, with a column for each rating.
    exposure_by_rating: Array
    #: The fish that were seen, on the reference scale, and the variance of putting them on it.
    kept: Array
    kept_variance: Array
    unwatched: Array
    #: The share of the river that nobody watched, times the CV of predicting it.
    part_sd: Array

    def expected(self, level: Level) -> Array:
        """Return the fish, going either way, that the samples should have seen."""
        return self.exposure_h * level.either_way

    def residuals(self, level: Level) -> Array:
        return self.net_fish - self.exposure_h * level.net


def fit_hours(
    first: date,
    days: int,
    tower: InstrumentSamples,
    sonar: InstrumentSamples,
    detection: Detection,
    reference: Reference,
    design: Design,
    split_covariance: SplitCovariance,
) -> HourlyDays:
    in_the_day = np.isin(np.arange(24), design.hours).astype(float)
    log_detection, detection_covariance = detection.on_scale(reference)
    tower, sonar, sonar_kept = _each_minute_once(tower, sonar, reference)
    hours = _hours([tower, sonar], np.exp(log_detection), np.tile(in_the_day, days))
    if np.count_nonzero(hours.exposure_h) < _FEWEST_HOURS:
        raise CannotFit(f"fewer than {_FEWEST_HOURS} hours have been sampled")
    if np.abs(hours.net_fish).sum() < _FEWEST_FISH:
        raise CannotFit(f"fewer than {_FEWEST_FISH} fish have been seen")

    # 1. What the run's level and the daily rhythm expect.
    rhythm = rhythm_of(np.abs(hours.net_fish).reshape(-1, 24), hours.exposure_h.reshape(-1, 24))
    if not rhythm.converged:
        raise CannotFit("its fit of the daily rhythm did not converge")
    broad = level_of(hours.net_fish, hours.exposure_h, rhythm.of_days.ravel())
    # Variances are taken about the broad level, since the close one has fitted some of them away.
    variability = variability_of(hours.residuals(broad), hours.expected(broad))
    level = locally_adjusted(broad, hours.net_fish, hours.exposure_h, variability.school_fish)

    # 2. How each hour departs from that.
    departures = Kriging(hours.expected(level), variability).departures(hours.residuals(level))
    rate = _fish_an_hour(level, departures, hours)
    predicted = hours.unwatched * rate

    # 3. The variance of the predicted fish, at the size that each hour turned out to have.
    nearby = smoothed(np.abs(rate) / level.rhythm, 6) / smoothed(np.ones(len(rate)), 6)
    scale = np.maximum(nearby * level.rhythm, 0.3 * level.either_way)
    sample_h = float(np.median(hours.exposure_h[hours.exposure_h > 0]))
    schooling = hours.unwatched * scale * variability.dispersion(sample_h * scale)
    kriging = Kriging(hours.exposure_h * scale, variability)
    covariance = kriging.day_covariance(hours.unwatched * scale)
    covariance += kriging.level_covariance(hours.unwatched * scale)
    covariance += np.diag(_by_day(schooling))
    covariance += _rhythm_covariance(predicted, hours, rhythm)

    # 4. The variance of the ratios, the shares and the species split.
    fish = _by_day(hours.kept + predicted)
    scale_covariance = np.diag(_by_day(hours.kept_variance))
    scale_covariance += _detection_covariance(fish, hours, detection_covariance)
    scale_covariance += _shares_covariance(_by_day(hours.part_sd * np.abs(rate)))
    if len(sonar.samples):
        expansion = _expansion_factors(hours, scale * np.tile(in_the_day, days), scale)
        scale_covariance += split_covariance(sonar_kept * expansion[sonar.samples.hour // 24])
    if not (np.isfinite(fish).all() and np.isfinite(covariance + scale_covariance).all()):
        raise CannotFit("its fit did not converge")

    # An hour by itself knows its own rate only as well as the departures' spread allows.
    rate_variance = variability.fast + variability.slow * (hours.exposure_h == 0)
    hour_variance = schooling + rate_variance * (hours.unwatched * scale) ** 2
    return HourlyDays(
        first,
        reference,
        detection,
        seen=hours.kept.reshape(-1, 24),
        predicted=predicted.reshape(-1, 24),
        unwatched=hours.unwatched.reshape(-1, 24),
        in_the_day=in_the_day,
        hour_variance=hour_variance.reshape(-1, 24),
        school_fish=variability.school_fish,
        unwatched_covariance=covariance,
        scale_covariance=scale_covariance,
    )


def _each_minute_once(
    tower: InstrumentSamples, sonar: InstrumentSamples, reference: Reference
) -> tuple[InstrumentSamples, InstrumentSamples, Array]:
    """Keep only the reference instrument's count of any time that both watched."""
    if reference == "sonar":
        is_covered = covered_by(tower.samples, sonar.samples, sonar.shares) >= _NEARLY_ALL
        tower = replace(tower, samples=tower.samples.only(~is_covered))
    kept = np.round(1 - covered_by(sonar.samples, tower.samples, tower.shares), 9)
    rest = replace(
        sonar.samples,
        watched_h=sonar.samples.watched_h * kept,
        net_fish=sonar.samples.net_fish * kept,
    )
    return tower, replace(sonar, samples=rest), kept


def _hours(instruments: list[InstrumentSamples], detection: Array, in_the_day: Array) -> _Hours:
    count = len(in_the_day)
    net_fish, kept, kept_variance, watched, part_sd = np.zeros((5, count))
    by_rating = np.zeros((count, len(detection)))
    for each in instruments:
        samples = each.samples
        hour = samples.hour
        share = each.shares.of_part[samples.part]
        p = detection[samples.rating]
        np.add.at(net_fish, hour, samples.net_fish)
        np.add.at(by_rating, (hour, samples.rating), samples.watched_h * share * p)
        np.add.at(kept, hour, samples.net_fish / p)
        # One instrument's fish are a binomial sample of the other's.
        np.add.at(kept_variance, hour, np.abs(samples.net_fish * (1 - p)) / p**2)

        # A sample that runs past the end of its hour has watched some of the next.
        in_own_hour = np.minimum((hour + 1 - samples.start_h) / samples.span_h, 1)
        river_h = samples.watched_h * share
        np.add.at(watched, hour, river_h * in_own_hour)
        np.add.at(watched, np.minimum(hour + 1, count - 1), river_h * (1 - in_own_hour))
        part_sd += each.shares.cv * _share_lacking(each, count)
    unwatched: Array = np.clip(in_the_day - watched, 0, 1).round(9)
    return _Hours(
        net_fish,
        by_rating.sum(axis=1),
        by_rating,
        kept,
        kept_variance,
        unwatched,
        np.minimum(part_sd, unwatched),
    )


def _share_lacking(instrument: InstrumentSamples, hours: int) -> Array:
    """Find the share of the river that an instrument missed, in each hour that it watched."""
    samples = instrument.samples
    of_part = instrument.shares.of_part
    was_watched = np.zeros((hours, len(of_part)), dtype=bool)
    was_watched[samples.hour, samples.part] = samples.watched_h > 0
    return np.where(was_watched.any(axis=1), np.clip(1 - was_watched @ of_part, 0, 1), 0.0)


def _fish_an_hour(level: Level, departures: Array, hours: _Hours) -> Array:
    rate = level.net + level.either_way * departures
    # Net passage falls below 0 only as far as fish were seen going down nearby.
    going_down = np.maximum(level.either_way - level.net - 1e-3, 0)
    rate = np.maximum(rate, -2 * going_down)

    # Over the time that was watched, the rates must give the fish that were seen.
    up = np.maximum(rate, 0)
    fitted_up = float(hours.exposure_h @ up)
    shortfall = float(hours.net_fish.sum() - hours.exposure_h @ rate)
    if abs(shortfall) > (_MOST_CORRECTION - 1) * np.abs(hours.net_fish).sum():
        raise CannotFit("its fit does not give back the fish that were seen")
    correction = shortfall / max(fitted_up, 2 * abs(shortfall), 1e-9)
    corrected: Array = rate + up * correction
    return corrected


def _rhythm_covariance(predicted: Array, hours: _Hours, rhythm: Rhythm) -> Array:
    """Compute the covariance that the rhythm's error gives days that lack the same hours.

    Raising an hour's log rhythm raises the fish predicted in it, and lowers the fitted level:
    d fish / d bₕ = predictedₕ - Σ predicted · (hour h's share of the day's evidence).
    """
    predicted = predicted.reshape(-1, 24)
    exposure_h = hours.exposure_h.reshape(-1, 24)
    evidence = shares_of_day(_with_days_around(exposure_h) * rhythm.of_days)
    slopes = predicted - predicted.sum(axis=1, keepdims=True) * evidence
    covariance: Array = slopes @ rhythm.log_covariance @ slopes.T
    return covariance


def _detection_covariance(fish: Array, hours: _Hours, covariance: Array) -> Array:
    """d fish / d log p = -fish · (the share of the day's evidence that has that detection)."""
    by_day = hours.exposure_by_rating.reshape(len(fish), 24, -1).sum(axis=1)
    slopes = fish[:, None] * shares_of_day(_with_days_around(by_day))
    between_days: Array = slopes @ covariance @ slopes.T
    return between_days


def _with_days_around(exposure_h: Array) -> Array:
    """Add a little of nearby days' exposure, for days without samples. Each row is a day."""
    return exposure_h + 0.01 * np.column_stack([smoothed(each, 1) for each in exposure_h.T])


def _shares_covariance(sd_fish: Array) -> Array:
    shared = _SHARE_CORRELATION * np.outer(sd_fish, sd_fish)
    return shared + (1 - _SHARE_CORRELATION) * np.diag(sd_fish**2)


def _expansion_factors(hours: _Hours, whole_day: Array, scale: Array) -> Array:
    """Compute each day's fish per fish seen, as if the day were estimated alone."""
    return _by_day(whole_day) / (_by_day(hours.exposure_h * scale) + 1e-12)


def _by_day(by_hour: Array) -> Array:
    summed: Array = by_hour.reshape(-1, 24).sum(axis=1)
    return summed

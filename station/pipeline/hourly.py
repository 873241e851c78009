"""Step 3, under the `hourly` rules: fit one model of the season's hours to every sample."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from station.expansion.agreement import whole_rating
from station.expansion.daily import DailyPassage
from station.expansion.effort import SonarSamples
from station.expansion.gaps import Choice, short_gaps
from station.expansion.hourly.results import HourlyDays
from station.expansion.hourly.sample_arrays import SONAR, WHOLE, Indexes, SampleArrays, shares_of
from station.expansion.hourly.sonar_ratio import Detection, detection_of
from station.expansion.results import Estimate
from station.expansion.samples import Sample
from station.expansion.sonar_days import Array
from station.pipeline.observations import Observations
from station.pipeline.paired_counts import PairedDay
from station.pipeline.samples import Samples, TowerSamples
from station.pipeline.split import SpeciesSplit

_HOUR = timedelta(hours=1)


@dataclass(frozen=True, eq=False)
class SonarSampleArrays:
    """Holds the sonar's samples. `start_h` is from date ordinal 0, as season dates may change."""

    arrays: SampleArrays
    parts: Sequence[str]
    #: For each mark, the sample that it is in or -1, and +1 or -1 for its direction.
    sample_of_mark: Indexes
    sign: Array


def sonar_sample_arrays(
    sonar: SonarSamples, split: SpeciesSplit, species: str
) -> SonarSampleArrays:
    chances = split.probability.get(species)
    samples = [] if chances is None else sonar.samples
    samples = [each for each in samples if each.start.hour in sonar.design.hours]
    parts = list(dict.fromkeys(each.part.name for each in samples))
    number_of = {(each.part.name, each.start): number for number, each in enumerate(samples)}
    sample_of_mark = np.array(
        [number_of.get((mark.part.name, mark.period), -1) for mark in sonar.marks], dtype=np.intp
    )
    sign = np.array([mark.sign for mark in sonar.marks]) * (sample_of_mark >= 0)
    net_fish = np.zeros(len(samples))
    if samples and chances is not None:
        np.add.at(net_fish, sample_of_mark, sign * chances)
    arrays = SampleArrays(
        start_h=np.array([_hours_to(each) for each in samples]),
        span_h=np.full(len(samples), sonar.design.period / _HOUR),
        watched_h=np.array([each.minutes / 60 for each in samples]),
        net_fish=net_fish,
        part=np.array([parts.index(each.part.name) for each in samples], dtype=np.intp),
        rating=np.full(len(samples), SONAR, dtype=np.intp),
    )
    return SonarSampleArrays(arrays, parts, sample_of_mark, sign.astype(float))


def detection_by_rating(paired: Sequence[PairedDay]) -> Detection:
    pairs = [pair for day in paired for pair in day.pairs]
    return detection_of(pairs, [whole_rating(clarity) for day in paired for clarity in day.clarity])


def hourly_days(
    season: Observations,
    samples: Samples,
    by_plan: DailyPassage,
    sonar: SonarSampleArrays,
    split: SpeciesSplit,
    detection: Detection,
    species: str,
) -> DailyPassage:
    """Estimate the days by the hourly model, or return `by_plan` if it cannot be fitted."""
    # The model needs SciPy, which the other rules can start without.
    from station.expansion.hourly.model import CannotFit, InstrumentSamples, fit_hours

    if not by_plan.season:
        return by_plan
    settings = season.settings
    first = by_plan.season[0]
    days = len(by_plan.season)
    tower, _ = _in_season(
        _tower_sample_arrays(samples.tower, species, settings.tower_banks), first, days
    )
    by_sonar, is_in_season = _in_season(sonar.arrays, first, days)
    # With one instrument there is one scale.
    reference = settings.reference
    if not detection.measured and not (len(tower) and len(by_sonar)):
        reference = "tower" if len(tower) else "sonar"
    # The ratios are of all fish, but the sonar's cut-off drops more of the shorter species.
    log_ratio = detection.log_ratio + np.log(split.relative_long_enough(species))
    log_ratio[SONAR] = 0
    detection = replace(detection, log_ratio=log_ratio)

    def split_covariance(expansion: Array) -> Array:
        weight = np.zeros(len(sonar.arrays) + 1)
        day = np.full(len(sonar.arrays) + 1, -1, np.intp)
        weight[:-1][is_in_season] = expansion
        day[:-1][is_in_season] = by_sonar.hour // 24
        of_marks = split.covariance(
            day[sonar.sample_of_mark], weight[sonar.sample_of_mark] * sonar.sign
        )
        # Days after the last fish have no row.
        return np.pad(of_marks, (0, days - len(of_marks)))

    instruments = (
        InstrumentSamples(tower, shares_of(tower, len(settings.tower_banks))),
        InstrumentSamples(by_sonar, shares_of(by_sonar, len(sonar.parts))),
    )
    try:
        fit = fit_hours(
            first, days, *instruments, detection, reference, settings.design, split_covariance
        )
    except CannotFit as why:
        return replace(
            by_plan, notes=(f"The plan's rules were used, not the hourly model, since {why}.",)
        )

    # A bank that never ran is unknown, unless the ratio to the tower makes up for it.
    lacks_a_bank = any(part not in sonar.parts for part in settings.sonar_parts)
    is_partial = lacks_a_bank and not (detection.measured and reference == "tower")
    partial_rows = set((by_sonar.hour // 24).tolist()) if is_partial else set()
    if reference == "tower":
        partial_rows -= set((tower.hour // 24).tolist())

    notes = []
    if len(tower) and len(by_sonar) and not detection.measured:
        notes.append("Tower and sonar never watched together, so they are taken to see alike.")
    if not all(each.shares.is_measured for each in instruments):
        notes.append(
            "The river's parts were never all watched together, so they are taken as alike."
        )
    chosen = _choices(fit, by_plan, partial_rows, settings.design.min_periods)
    choices = replace(by_plan.choices, days=chosen)
    return replace(by_plan, choices=choices, hourly=fit, notes=tuple(notes))


def _choices(
    fit: HourlyDays, by_plan: DailyPassage, partial_rows: set[int], fewest_today: int
) -> dict[date, Choice]:
    """Take the fit's estimate for each watched day, and for the short gaps between them."""
    finished = [day for day in by_plan.season if by_plan.today is None or day < by_plan.today]
    watched = {day for day in finished if fit.hours_watched(day)}
    filled = {day for gap in short_gaps(finished, watched) for day in gap}
    today = by_plan.today
    if today and today in by_plan.season and fit.hours_watched(today) >= fewest_today:
        watched.add(today)

    chosen = {
        day: choice for day, choice in by_plan.choices.days.items() if choice.method == "reported"
    }
    for day in sorted(watched | filled):
        estimate = Estimate(fit.fish(day), fit.covariance([day]).item())
        near = [fit.row(day)] if day in watched else range(fit.row(day) - 2, fit.row(day) + 3)
        chosen[day] = Choice(
            "hourly" if day in watched else "hourly_gap",
            estimate,
            partial=not partial_rows.isdisjoint(near),
            interval=fit.interval(day),
        )
    return chosen


def _tower_sample_arrays(tower: TowerSamples, species: str, banks: Sequence[str]) -> SampleArrays:
    samples = [each for day in tower.days.values() for each in day.looks if species in each.fish]
    # A bank that the site no longer lists is a part of the river that nothing is known of.
    samples = [each for each in samples if each.part.bank in (None, *banks)]
    is_rated = all(day.rates_clarity for day in tower.days.values())
    ratings = [whole_rating(each.clarity if is_rated else None) for each in samples]
    hours = np.array([each.minutes / 60 for each in samples])
    parts = [banks.index(each.part.bank) if each.part.bank else WHOLE for each in samples]
    return SampleArrays(
        start_h=np.array([_hours_to(each) for each in samples]),
        span_h=hours,
        watched_h=hours,
        net_fish=np.array([each.fish[species].net for each in samples], dtype=float),
        part=np.array(parts, dtype=np.intp),
        rating=np.array(ratings, dtype=np.intp),
    )


def _in_season(
    arrays: SampleArrays, first: date, days: int
) -> tuple[SampleArrays, NDArray[np.bool_]]:
    start_h = arrays.start_h - 24 * first.toordinal()
    is_inside = (start_h >= 0) & (start_h < 24 * days)
    return replace(arrays, start_h=start_h).only(is_inside), is_inside


def _hours_to(sample: Sample) -> float:
    return 24 * sample.start.toordinal() + sample.start.hour + sample.start.minute / 60

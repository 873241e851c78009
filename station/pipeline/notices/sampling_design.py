"""Warn where the counts do not fit the sampling design in the site's settings."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from ingest.problems import Remedy
from station.expansion.daily import DailyPassage
from station.expansion.effort import SonarSamples
from station.expansion.results import Day, Total
from station.phrases import count_text, spans_of
from station.pipeline.notices.checks import fish_on_sonar
from station.pipeline.notices.notice import Notice, dates_of
from station.pipeline.observations import Observations
from station.pipeline.samples import TowerSamples

# Random counts leave single hours empty by chance, but not this many in a row.
_HOURS_BEYOND_CHANCE = 4

_SET_COUNTING_HOURS = Remedy(
    by_command="If the day's passage is meant to leave them out, set counting_hours.",
    on_a_page="To leave them out of the day's passage, give the counting hours under Settings.",
)


def on_hours_never_counted(
    season: Observations, tower: TowerSamples, days: Sequence[Day], total: Total
) -> Iterator[Notice]:
    design = season.settings.design
    estimated = [day for day in days if day.tower and day.date < season.today]
    if not estimated:
        return
    attended = {hour for day in tower.days.values() for hour in day.hours_attended}
    fewest = _HOURS_BEYOND_CHANCE if design.sampling == "random" else 1
    runs = [list(run) for _, run in groupby(design.hours, lambda hour: hour in attended)]
    never = [run for run in runs if run[0] not in attended and len(run) >= fewest]
    if never:
        spans = ", ".join(f"{run[0]:02}:00 to {run[-1] + 1:02}:00" for run in never)
        yield Notice(
            "hours_never_counted",
            f"The same hours are never counted ({spans}), and are filled at the rate of the "
            "others.",
            abs(total.fish) * sum(map(len, never)) / len(design.hours),
            remedy=_SET_COUNTING_HOURS,
        )


def on_counts_left_out(season: Observations, tower: TowerSamples, species: str) -> Iterator[Notice]:
    outside = [each for day in tower.days.values() for each in day.outside_hours]
    with_fish = [each for each in outside if species in each.fish and each.fish[species].net]
    if with_fish:
        fish = sum(each.fish[species].net for each in with_fish)
        yield Notice(
            "outside_counting_hours",
            f"Left out, being outside the counting hours: {count_text(len(with_fish), 'count')}"
            f" that saw {fish:,} {species} ({spans_of(each.start.date() for each in with_fish)}).",
            abs(fish) * 60 / season.settings.period_minutes,
            dates_of(each.start.date() for each in with_fish),
        )
    repeated = [each.start.date() for day in tower.days.values() for each in day.overlapping]
    if repeated:
        yield Notice(
            "overlapping_counts",
            f"Left out for overlapping an earlier count: {count_text(len(repeated), 'count')} "
            f"({spans_of(repeated)}).",
            0.0,
            dates_of(repeated),
        )


def on_borrowed_variance(daily: DailyPassage, days: Sequence[Day]) -> Iterator[Notice]:
    by_tower = [day.date for day in days if day.method in ("tower", "tower_one_shift")]
    with_one_count = [
        day
        for day in by_tower
        if any(shift.periods == 1 for shift in daily.tower_workings[day].complete_shifts)
    ]
    if with_one_count:
        yield Notice(
            "borrowed_variance",
            f"A shift with only one count borrows its variance from other shifts on "
            f"{spans_of(with_one_count)}.",
            0.0,
            dates_of(with_one_count),
        )


def on_census(season: Observations, days: Sequence[Day]) -> Iterator[Notice]:
    if season.settings.sampling != "census":
        return
    inexact = [day for day in days if day.low != day.high and not day.provisional]
    if inexact:
        yield Notice(
            "census_not_exact",
            f"The census is not exact: {spans_of(day.date for day in inexact)} was not watched "
            "in full, so some of its fish are estimated.",
            sum(abs((day.fish or 0) - day.seen) for day in inexact),
            dates_of(day.date for day in inexact),
        )


def on_strata(sonar: SonarSamples, total: Total) -> Iterator[Notice]:
    if sonar.seem_stratified:
        yield Notice(
            "strata_not_named",
            f"The {' and '.join(sorted(sonar.seem_stratified))} bank's recordings seem to take "
            "turns between range windows, each of which is taken for the whole bank, so its fish "
            "are too few. Name the windows as that bank's strata in the site's settings.",
            fish_on_sonar(total) or None,
        )
    if sonar.without_stratum:
        yield Notice(
            "recording_without_stratum",
            "Left out because the file's name gives none of its bank's strata: "
            f"{count_text(sonar.without_stratum, 'recording')}.",
        )

"""Decide which of a day's counts are used, and say why each of the others is not."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

from ingest.records import NO_COUNT
from station.expansion.samples import WHOLE_WIDTH, RiverPart, Sample, hour_of
from station.pipeline.observations import TowerCount
from station.settings.protocol import Settings

UnusedCause = Literal["not_counted", "muddy", "short", "outside_hours", "overlap", "outside_season"]


@dataclass(slots=True)
class SelectedCount:
    """A count as a sample. If it is not used, `cause` and `reason` say why."""

    sample: Sample
    cause: UnusedCause | None = None
    #: A sentence for the person who made the count.
    reason: str | None = None

    def leave_out(self, cause: UnusedCause, reason: str) -> None:
        self.sample = self.sample._replace(usable=False)
        self.cause = cause
        self.reason = reason


def select_counts(counts: Sequence[TowerCount], settings: Settings) -> list[SelectedCount]:
    """Judge all the counts of one day, and return them in the order given.

    The day's fish seen are those of the counts that are used, under every rule set.
    """
    selected = [_judged_alone(count, settings) for count in counts]
    in_time_order = sorted(selected, key=lambda each: each.sample.start)
    _leave_out_overlaps(in_time_order, settings)
    _leave_out_hours_counted_twice(in_time_order, settings.tower_banks)
    _note_outside_season(selected, settings)
    return selected


def covers_every_bank(samples: Sequence[Sample], banks: Sequence[str]) -> bool:
    """Tell whether these counts watched every bank, and each for equally long."""
    minutes = {sum(each.minutes for each in samples if each.part.bank == bank) for bank in banks}
    return len(minutes) == 1 and 0 not in minutes


def _judged_alone(count: TowerCount, settings: Settings) -> SelectedCount:
    fish = count.fish
    if count.blank:
        fish = settings.with_blanks_as_zeros(fish, count.blank, count.clarity)
    part = RiverPart(count.bank) if count.bank else WHOLE_WIDTH
    judged = SelectedCount(
        Sample(count.start, count.minutes, "tower", part, count.clarity, fish, True)
    )
    hours = settings.design.hours
    if count.clarity == NO_COUNT:
        judged.leave_out("not_counted", "No count was made.")
    elif settings.is_too_muddy(count.clarity):
        judged.leave_out(
            "muddy",
            f"The water was rated {count.clarity:g}, and this site uses counts up to "
            f"{settings.clarity_cutoff:g}.",
        )
    elif not fish:
        judged.leave_out("not_counted", "The water was rated, but no species was counted.")
    elif settings.is_too_short(count.minutes):
        judged.leave_out(
            "short",
            f"It ran for {count.minutes:g} of {settings.period_minutes} minutes, "
            "which is under half.",
        )
    elif count.start.hour not in hours:
        judged.leave_out(
            "outside_hours",
            f"It began outside the counting hours, {hours.start:02}:00 to {hours.stop:02}:00.",
        )
    return judged


def _leave_out_overlaps(in_time_order: Sequence[SelectedCount], settings: Settings) -> None:
    """Leave out each count that mostly overlaps an earlier one.

    Under the systematic design each hour has its own count, wherever in the hour it ran.
    """
    last_hour: dict[RiverPart, datetime] = {}
    # For each part of the river, the start and end of the count that has run latest.
    latest: dict[RiverPart, tuple[datetime, datetime]] = {}
    for each in in_time_order:
        sample = each.sample
        if not sample.usable:
            continue
        hour = hour_of(sample.start)
        end = sample.start + timedelta(minutes=sample.minutes)
        watched_from, watched_until = latest.get(sample.part, (sample.start, sample.start))
        may_repeat = settings.sampling != "systematic" or last_hour.get(sample.part) == hour
        if may_repeat and 2 * (watched_until - sample.start) >= end - sample.start:
            each.leave_out(
                "overlap",
                f"Half or more of its time is already in the count from {watched_from:%H:%M} to "
                f"{watched_until:%H:%M}.",
            )
            continue
        last_hour[sample.part] = hour
        if end > watched_until:
            latest[sample.part] = sample.start, end


def _note_outside_season(selected: Sequence[SelectedCount], settings: Settings) -> None:
    """Their samples stay usable, so that a warning can say how many fish the dates leave out."""
    if not selected or settings.is_within_season_dates(selected[0].sample.start.date()):
        return
    for each in selected:
        if each.cause is None:
            each.cause = "outside_season"
            each.reason = "The day is outside the season's dates in the site's settings."


def _leave_out_hours_counted_twice(selected: Sequence[SelectedCount], banks: Sequence[str]) -> None:
    """Use an hour's counts by bank or its counts of the whole river, but never both."""
    if len({each.sample.part == WHOLE_WIDTH for each in selected}) < 2:
        return
    by_hour: dict[datetime, list[SelectedCount]] = defaultdict(list)
    for each in selected:
        if each.sample.usable:
            by_hour[hour_of(each.sample.start)].append(each)
    for together in by_hour.values():
        whole = [each for each in together if each.sample.part == WHOLE_WIDTH]
        on_banks = [each for each in together if each.sample.part != WHOLE_WIDTH]
        if covers_every_bank([each.sample for each in on_banks], banks):
            for each in whole:
                each.leave_out("overlap", "Each bank has a count of its own in this hour.")
        elif whole:
            for each in on_banks:
                each.leave_out("overlap", "This hour has a count of the whole river.")

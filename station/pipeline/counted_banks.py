"""Making whole-river counts of a tower's banks, and setting aside counts that overlap."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta

from ingest.records import Tally
from station.expansion.design import Design
from station.expansion.samples import WHOLE_WIDTH, RiverPart, Sample, hour_of


def without_overlaps(samples: Sequence[Sample], design: Design) -> list[Sample]:
    """A count that mostly repeats the time of an earlier one saw the same fish, so is not used.

    Under the systematic design each hour has its own count, wherever in the hour it ran.
    """
    ends: dict[RiverPart, tuple[datetime, datetime]] = {}
    kept = []
    for sample in samples:
        if sample.usable:
            end = sample.start + timedelta(minutes=sample.minutes)
            hour, watched_until = ends.get(sample.part, (None, sample.start))
            may_repeat = design.sampling != "systematic" or hour == hour_of(sample.start)
            if may_repeat and 2 * (watched_until - sample.start) >= end - sample.start:
                kept.append(sample._replace(usable=False))
                continue
            ends[sample.part] = hour_of(sample.start), max(end, watched_until)
        kept.append(sample)
    return kept


def whole_river(samples: Sequence[Sample], banks: Sequence[str]) -> list[Sample]:
    """Each hour's banks as one count. It is usable if every bank was counted for as long."""
    whole = [sample for sample in samples if sample.part == WHOLE_WIDTH]
    by_hour: dict[datetime, list[Sample]] = defaultdict(list)
    for sample in samples:
        if sample.part != WHOLE_WIDTH:
            by_hour[hour_of(sample.start)].append(sample)
    for together in by_hour.values():
        usable = [sample for sample in together if sample.usable]
        minutes = {sum(each.minutes for each in usable if each.part.bank == bank) for bank in banks}
        is_whole = len(minutes) == 1 and 0 not in minutes
        ratings = [sample.clarity for sample in together if sample.clarity is not None]
        whole.append(
            Sample(
                together[0].start,
                max(minutes) if is_whole else together[0].minutes,
                "tower",
                WHOLE_WIDTH,
                max(ratings, default=None),
                _added(usable),
                is_whole,
            )
        )
    return sorted(whole, key=lambda sample: sample.start)


def _added(samples: Sequence[Sample]) -> dict[str, Tally]:
    """The species that all of them counted."""
    species = list(samples[0].fish) if samples else []
    return {
        name: Tally(
            sum(each.fish[name].up for each in samples),
            sum(each.fish[name].down for each in samples),
        )
        for name in species
        if all(name in each.fish for each in samples)
    }

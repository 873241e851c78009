"""Break a season's agreement down by clarity, shift, observer, bank, range and length.

No estimate rests on this, so it is no step of the pipeline, and runs only when it is asked for.
Observers are no part of a season's `Observations` either, from which the public figures are made.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from statistics import fmean
from typing import NamedTuple

from station.expansion.agreement import (
    Agreement,
    GroupKind,
    ObserverConditions,
    compare_groups,
    whole_rating,
)
from station.expansion.design import Design
from station.expansion.disagreement_causes import find_causes
from station.expansion.effort import SonarSamples
from station.expansion.samples import hour_of
from station.expansion.tower_detection import PairedFish, class_detections, target_classes
from station.pipeline.paired_counts import PairedDay, all_pairs, paired_periods, sonar_periods
from station.pipeline.steps import Pipeline


class CountObserver(NamedTuple):
    start: datetime
    #: Empty for a count of the whole river.
    bank: str
    observer: str


class ShiftObserver(NamedTuple):
    day: date
    shift: int
    observer: str


@dataclass(frozen=True)
class Observers:
    """Who was on the tower, as counts and shift logs name them."""

    of_counts: Sequence[CountObserver] = ()
    of_shifts: Sequence[ShiftObserver] = ()


NO_OBSERVERS = Observers()


def agreement_in_detail(pipeline: Pipeline, observers: Observers = NO_OBSERVERS) -> Agreement:
    """Add the groups, the tower's detection and the causes to a season's agreement."""
    if not pipeline.pairs:
        return replace(pipeline.agreement, species_not_counted=_species_not_counted(pipeline))
    # The report asks without observers and the page with them. Each keeps its own result.
    cache = pipeline.cache.about("observers", observers != NO_OBSERVERS)
    rates_clarity = pipeline.observations.settings.rates_clarity
    sonar = pipeline.samples.sonar
    return cache(with_details, pipeline.agreement, pipeline.pairs, sonar, observers, rates_clarity)


def with_details(
    season: Agreement,
    days: Sequence[PairedDay],
    sonar: SonarSamples,
    observers: Observers,
    rates_clarity: bool,
) -> Agreement:
    pairs = all_pairs(days)
    starts = [start for day in days for start in day.count_starts]
    clarity = [rating for day in days for rating in day.clarity] if rates_clarity else []
    shifts = [sonar.design.shift_of(start) for start in starts]
    names = observer_of_each(starts, observers, sonar.design)
    values: dict[GroupKind, Sequence[int | str | None]] = {}
    if rates_clarity:
        values["clarity"] = [whole_rating(rating) for rating in clarity]
    values["shift"] = shifts
    values["observer"] = names

    paired = PairedFish.of(pairs)
    classes = target_classes([sonar.marks[index] for index in paired.marks.mark])
    causes, comparisons = find_causes(paired, values, classes)
    return replace(
        season,
        groups=[group for by in values for group in compare_groups(by, pairs, values[by])],
        tower_detection=class_detections(paired, classes),
        causes=causes,
        comparisons=comparisons,
        paired_days=len({pair.start.date() for pair in pairs}),
        observer_conditions=_conditions(names, shifts, clarity),
    )


def observer_of_each(
    starts: Sequence[datetime], observers: Observers, design: Design
) -> list[str | None]:
    """Name each count's observer: its own, or else that of its shift's log.

    Names that differ only by case or spaces are one. Where an hour's banks were counted by
    different people, they are one observer together.
    """
    spellings: dict[str, str] = {}

    def spelt(name: str) -> str:
        tidy = " ".join(name.split())
        return spellings.setdefault(tidy.casefold(), tidy)

    of_shift = {(day, shift): spelt(name) for day, shift, name in observers.of_shifts}
    of_count = {start: spelt(name) for start, bank, name in observers.of_counts if not bank}
    on_banks: dict[datetime, set[str]] = {}
    for start, bank, name in observers.of_counts:
        if bank and name.strip():
            on_banks.setdefault(hour_of(start), set()).add(spelt(name))
    return [
        of_count.get(start)
        or " and ".join(sorted(on_banks.get(hour_of(start), ())))
        or of_shift.get((start.date(), design.shift_of(start)))
        or None
        for start in starts
    ]


def _conditions(
    names: Sequence[str | None], shifts: Sequence[int], clarity: Sequence[float]
) -> list[ObserverConditions]:
    conditions = []
    for name in sorted(set(filter(None, names))):
        rows = [row for row, own in enumerate(names) if own == name]
        [(shift, periods)] = Counter(shifts[row] for row in rows).most_common(1)
        mean_clarity = fmean(clarity[row] for row in rows) if clarity else None
        conditions.append(ObserverConditions(name, shift, periods / len(rows), mean_clarity))
    return conditions


def _species_not_counted(pipeline: Pipeline) -> list[str]:
    """List the species for want of which the periods that both watched are not paired."""
    periods = pipeline.cache(sonar_periods, pipeline.samples.sonar)
    species = set(pipeline.split.probability or pipeline.samples.tower.species)
    lacking: set[str] = set()
    for day, tower in pipeline.samples.tower.days.items():
        for pair in paired_periods(day, tower, periods, ()).pairs:
            lacking |= species - pair.tower_by_species.keys()
    return sorted(lacking)

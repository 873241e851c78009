"""Step 1. Observations to samples: the time that each instrument watched, and the fish it saw."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property
from itertools import combinations, pairwise

from ingest.marks import through
from ingest.records import NO_COUNT, Recording
from station.expansion.effort import Excluded, SonarSamples, blind_periods, measure_effort, overruns
from station.expansion.samples import WHOLE_WIDTH, Sample, hour_of
from station.pipeline.observations import BankRecording, CountedDay, ExcludedTime, SonarLog
from station.settings import Settings

# The edges of a count file and of its recording differ by a few seconds.
_COVERED_SHARE = 0.95


@dataclass(frozen=True)
class SampledDay:
    """A day's counts and ratings in time order, usable or not."""

    samples: Sequence[Sample]
    period_minutes: int

    @cached_property
    def usable(self) -> list[Sample]:
        return [sample for sample in self.samples if sample.usable]

    @cached_property
    def species(self) -> frozenset[str]:
        return frozenset(name for sample in self.usable for name in sample.fish)

    @cached_property
    def was_attended(self) -> bool:
        return any(sample.clarity != NO_COUNT for sample in self.samples)

    @cached_property
    def unrated(self) -> list[Sample]:
        return [sample for sample in self.usable if sample.clarity is None]

    def net_fish(self, species: str) -> dict[datetime, float]:
        """Each usable count's net fish, scaled to a whole period and keyed by its hour."""
        return {
            hour_of(sample.start): self.in_a_period(sample, species)
            for sample in self.usable
            if species in sample.fish
        }

    def in_a_period(self, sample: Sample, species: str) -> float:
        return sample.fish[species].net * self.period_minutes / sample.minutes


@dataclass(frozen=True)
class TowerSamples:
    days: Mapping[date, SampledDay]

    @property
    def samples(self) -> list[Sample]:
        return [sample for day in self.days.values() for sample in day.samples]

    @property
    def species(self) -> list[str]:
        """Those that any usable count holds, even as a zero."""
        return sorted({name for day in self.days.values() for name in day.species})

    def net_fish(self, species: str) -> dict[datetime, float]:
        fish: dict[datetime, float] = {}
        for day in self.days.values():
            fish |= day.net_fish(species)
        return fish


@dataclass(frozen=True)
class Samples:
    tower: TowerSamples
    sonar: SonarSamples


def tower_samples(day: date, counted: CountedDay, settings: Settings) -> SampledDay:
    samples = []
    for start, minutes, clarity, given, blank in counted.counts:
        fish = settings.with_blanks_as_zeros(given, blank, clarity) if blank else given
        usable = bool(fish) and settings.is_usable(clarity, minutes)
        samples.append(Sample(start, minutes, "tower", WHOLE_WIDTH, clarity, fish, usable))
    return SampledDay(samples, settings.period_minutes)


def sonar_samples(sonar: SonarLog, settings: Settings) -> SonarSamples:
    used = [each for each in sonar.recordings if each.recording.origin != "detector"]
    unreviewed = awaiting_review(sonar.recordings)
    if settings.use_unreviewed:
        used += unreviewed

    by_bank: dict[str, list[Recording]] = defaultdict(list)
    for bank, recording in used:
        by_bank[bank].append(recording)
    excluded: dict[str, list[Excluded]] = defaultdict(list)
    for bank, start, end in sonar.excluded:
        excluded[bank].append((start, end))

    # Shorter targets are resident fish. A season's priors file may overrule the site.
    min_length_mm = settings.min_length_mm
    if sonar.priors_file:
        min_length_mm = float(sonar.priors_file.document.get("min_length_mm", min_length_mm))

    samples = measure_effort(by_bank, settings.design, min_length_mm, excluded)
    waiting = [] if settings.use_unreviewed else unreviewed
    return replace(
        samples,
        unreviewed=len(unreviewed),
        blind=blind_periods([*used, *waiting], samples),
        days_overrun=_days_overrun(by_bank),
        days_on_two_banks=_days_on_two_banks(used),
        days_unreviewed=frozenset(each.recording.start.date() for each in waiting),
        days_excluded=frozenset(
            each.recording.start.date() for each in used if _is_excluded(each, sonar.excluded)
        ),
    )


def _days_overrun(by_bank: Mapping[str, Sequence[Recording]]) -> frozenset[date]:
    days = set()
    for recordings in by_bank.values():
        own_files = [each for each in recordings if each.origin != "table"]
        for recording, following in pairwise(sorted(own_files, key=lambda each: each.start)):
            if overruns(recording, following):
                days.add(recording.start.date())
    return frozenset(days)


def _days_on_two_banks(recordings: Sequence[BankRecording]) -> frozenset[date]:
    """Two sonars never mark the same fish at the same moments, so that is one file on both."""
    at_one_time: dict[datetime, list[Recording]] = defaultdict(list)
    for _, recording in recordings:
        if recording.targets:
            at_one_time[recording.start].append(recording)
    days = set()
    for start, together in at_one_time.items():
        if len(together) > 1:
            marks = [[(fish.time, fish.length_mm) for fish in each.targets] for each in together]
            if any(one == other for one, other in combinations(marks, 2)):
                days.add(start.date())
    return frozenset(days)


def _is_excluded(each: BankRecording, excluded: Sequence[ExcludedTime]) -> bool:
    """Whether any of a recording was set aside."""
    recording = each.recording
    for bank, start, end in excluded:
        overlaps = start < recording.end and recording.start < end if end else False
        if bank == each.bank and (overlaps or (end is None and start == recording.start)):
            return True
    return False


def awaiting_review(recordings: Sequence[BankRecording]) -> list[BankRecording]:
    """The recordings that only the detector has read, but for time that a person has read."""
    proposed = [each for each in recordings if each.recording.origin == "detector"]
    if not proposed:
        return []
    read_by_people: dict[tuple[str, date], list[Recording]] = defaultdict(list)
    for bank, recording in recordings:
        if recording.origin != "detector":
            for day in {recording.start.date(), recording.end.date()}:
                read_by_people[bank, day].append(recording)

    waiting = []
    for each in proposed:
        others = read_by_people[each.bank, each.recording.start.date()]
        if not any(_covers(other, each.recording) for other in others):
            waiting.append(each)
    return waiting


def _covers(other: Recording, own: Recording) -> bool:
    shared_time = min(through(other.end), own.end) - max(other.start, own.start)
    return shared_time >= _COVERED_SHARE * (own.end - own.start)

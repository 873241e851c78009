"""Step 1. Observations to samples: the time that each instrument watched, and the fish it saw."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property

from ingest.marks import through
from ingest.records import Recording
from station.expansion.effort import Excluded, SonarSamples, measure_effort
from station.expansion.samples import WHOLE_WIDTH, Sample, hour_of
from station.pipeline.observations import BankRecording, SonarLog, TowerLog
from station.settings import Settings

# The edges of a count file and of its recording differ by a few seconds.
_COVERED_SHARE = 0.95


@dataclass(frozen=True)
class TowerSamples:
    """Every count and rating in time order, usable or not."""

    samples: Sequence[Sample]
    period_minutes: int

    @cached_property
    def usable(self) -> list[Sample]:
        return [sample for sample in self.samples if sample.usable]

    @cached_property
    def days(self) -> frozenset[date]:
        """The days that have a usable count."""
        return frozenset(sample.start.date() for sample in self.usable)

    def net_fish(self, species: str) -> dict[datetime, float]:
        """Each usable count's net fish, scaled to a whole period and keyed by its hour."""
        return {
            hour_of(sample.start): self.in_a_period(sample, species)
            for sample in self.usable
            if species in sample.fish
        }

    def in_a_period(self, sample: Sample, species: str) -> float:
        up, down = sample.fish[species]
        return (up - down) * self.period_minutes / sample.minutes


@dataclass(frozen=True)
class Samples:
    tower: TowerSamples
    sonar: SonarSamples


def tower_samples(tower: TowerLog, settings: Settings) -> TowerSamples:
    samples = []
    for start, minutes, clarity, fish, blank in tower.counts:
        if blank:
            fish = settings.with_blanks_as_zeros(fish, blank, clarity)
        usable = bool(fish) and settings.is_usable(clarity, minutes)
        samples.append(Sample(start, minutes, "tower", WHOLE_WIDTH, clarity, fish, usable))
    return TowerSamples(samples, settings.period_minutes)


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
    return replace(samples, unreviewed=len(unreviewed))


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


def raw_counts(tower: TowerSamples, species: Sequence[str]) -> dict[str, dict[date, float]]:
    """Each day's net fish before expansion. A share needs every species counted in the hour."""
    counts: dict[str, dict[date, float]] = {name: defaultdict(float) for name in species}
    every_species = set(species)
    for sample in tower.usable:
        if sample.fish.keys() >= every_species:
            day = sample.start.date()
            for name in species:
                up, down = sample.fish[name]
                counts[name][day] += up - down
    return {name: dict(days) for name, days in counts.items() if days}

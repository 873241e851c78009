"""Step 1: convert observations to samples of time watched and fish seen."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from itertools import combinations, pairwise

from propcache import cached_property

from ingest.files.names import words
from ingest.records import NO_COUNT, Recording, Tally
from ingest.sonar_counts.marks import exclusive_end
from station.expansion.effort import (
    Excluded,
    SonarSamples,
    blind_periods,
    measure_effort,
    overlaps_next_recording,
)
from station.expansion.samples import WHOLE_WIDTH, RiverPart, Sample, hour_of
from station.pipeline.count_selection import covers_every_bank, select_counts
from station.pipeline.observations import BankRecording, CountedDay, SonarLog
from station.settings.protocol import Settings

_WINDOW = re.compile(r"(near|far|inshore|offshore|mid)(shore|field|range)?$|(strat(um|a)\d)")


def stratum_of(path: str, strata: Sequence[str]) -> str | None:
    """Find the one stratum that a path names, trying the file's name before its folders."""
    for piece in reversed(re.split(r"[\\/]", path)):
        path_words = words(piece)
        runs = {
            "".join(path_words[at : at + n]) for at in range(len(path_words)) for n in (1, 2, 3)
        }
        named = [stratum for stratum in strata if "".join(words(stratum)) in runs]
        if len(named) == 1:
            return named[0]
    return None


def banks_that_seem_stratified(recordings: Iterable[BankRecording]) -> frozenset[str]:
    """Find banks whose files of one day name different range windows, such as near and far."""
    windows: dict[tuple[str, date], set[str]] = defaultdict(set)
    for bank, recording in recordings:
        for path_words in (words(piece) for piece in re.split(r"[\\/]", recording.path)[-2:]):
            for word in [*path_words, *map("".join, pairwise(path_words))]:
                if found := _WINDOW.search(word):
                    windows[bank, recording.start.date()].add(found[1] or found[3])
    return frozenset(bank for (bank, _), named in windows.items() if len(named) > 1)


def whole_river(samples: Sequence[Sample], banks: Sequence[str]) -> list[Sample]:
    """Add each hour's bank counts into one, usable if every bank was counted equally long."""
    whole = [sample for sample in samples if sample.part == WHOLE_WIDTH]
    by_hour: dict[datetime, list[Sample]] = defaultdict(list)
    for sample in samples:
        if sample.part != WHOLE_WIDTH:
            by_hour[hour_of(sample.start)].append(sample)
    for together in by_hour.values():
        usable = [sample for sample in together if sample.usable]
        is_whole = covers_every_bank(usable, banks)
        minutes = together[0].minutes
        if is_whole:
            minutes = sum(each.minutes for each in usable if each.part.bank == banks[0])
        ratings = [sample.clarity for sample in together if sample.clarity is not None]
        whole.append(
            Sample(
                together[0].start,
                minutes,
                "tower",
                WHOLE_WIDTH,
                max(ratings, default=None),
                _summed_tallies(usable),
                is_whole,
            )
        )
    return sorted(whole, key=lambda sample: sample.start)


def _summed_tallies(samples: Sequence[Sample]) -> dict[str, Tally]:
    """Sum the fish of each species that every sample counted."""
    species = list(samples[0].fish) if samples else []
    return {
        name: Tally(
            sum(each.fish[name].up for each in samples),
            sum(each.fish[name].down for each in samples),
        )
        for name in species
        if all(name in each.fish for each in samples)
    }


# The edges of a count file and of its recording differ by a few seconds.
_COVERED_SHARE = 0.95


@dataclass(frozen=True)
class SampledDay:
    """A day's counts and ratings in time order, usable or not."""

    #: Of the whole river.
    samples: Sequence[Sample]
    period_minutes: int
    #: Where a tower counts its banks apart, the counts that some of `samples` were made of.
    on_banks: Sequence[Sample] = ()
    #: Good counts that are not used: outside the counting hours, and repeating another's time.
    outside_hours: Sequence[Sample] = ()
    overlapping: Sequence[Sample] = ()
    is_census: bool = False
    #: Whether the site asks for a rating of the water, and goes by it.
    rates_clarity: bool = True

    @cached_property
    def looks(self) -> list[Sample]:
        """Every usable count as it was made, of one bank or of the whole river."""
        on_banks = [sample for sample in self.on_banks if sample.usable]
        by_bank = {hour_of(sample.start) for sample in on_banks}
        whole = [sample for sample in self.usable if hour_of(sample.start) not in by_bank]
        return whole + on_banks

    @cached_property
    def hours_attended(self) -> frozenset[int]:
        return frozenset(each.start.hour for each in self.samples if each.clarity != NO_COUNT)

    @cached_property
    def usable(self) -> list[Sample]:
        return [sample for sample in self.samples if sample.usable]

    @cached_property
    def species(self) -> frozenset[str]:
        return frozenset(name for sample in self.looks for name in sample.fish)

    @cached_property
    def was_attended(self) -> bool:
        return any(sample.clarity != NO_COUNT for sample in self.samples)

    @cached_property
    def unrated(self) -> list[Sample]:
        """The usable counts that lack a rating which the site asks for."""
        if not self.rates_clarity:
            return []
        return [sample for sample in self.usable if sample.clarity is None]

    def net_fish(self, species: str) -> dict[datetime, float]:
        """Return each usable count's net fish, scaled to a whole period."""
        return self.periods(self.usable, species)[0]

    def periods(
        self, counts: Sequence[Sample], species: str
    ) -> tuple[dict[datetime, float], dict[datetime, float]]:
        """Return net fish scaled to a whole period, and the share of a period that was watched.

        The first count of an hour is keyed by the hour, and any other by its start. In a census an
        hour's counts are one period.
        """
        seen: dict[datetime, float] = {}
        minutes: dict[datetime, float] = {}
        for sample in counts:
            if species in sample.fish:
                key = hour_of(sample.start)
                if key in seen and not self.is_census:
                    key = sample.start
                seen[key] = seen.get(key, 0) + sample.fish[species].net
                minutes[key] = minutes.get(key, 0) + sample.minutes
        fish = {key: seen[key] * self.period_minutes / minutes[key] for key in seen}
        return fish, {key: minutes[key] / self.period_minutes for key in seen}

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
    selected = select_counts(sorted(counted.counts, key=lambda count: count.start), settings)
    samples = [each.sample for each in selected]
    on_banks = [sample for sample in samples if sample.part.bank]
    if on_banks:
        samples = whole_river(samples, settings.tower_banks)
    return SampledDay(
        samples,
        settings.period_minutes,
        on_banks,
        outside_hours=[each.sample for each in selected if each.cause == "outside_hours"],
        overlapping=[each.sample for each in selected if each.cause == "overlap"],
        is_census=settings.sampling == "census",
        rates_clarity=settings.rates_clarity,
    )


def sonar_samples(sonar: SonarLog, settings: Settings) -> SonarSamples:
    used = [each for each in sonar.recordings if each.recording.origin != "detector"]
    unreviewed = awaiting_review(sonar.recordings)
    if settings.use_unreviewed:
        used += unreviewed

    strata = {bank.name: bank.strata for bank in settings.banks if bank.strata}
    by_part: dict[RiverPart, list[Recording]] = defaultdict(list)
    without_stratum = 0
    for bank, recording in used:
        stratum = stratum_of(recording.path, strata[bank]) if bank in strata else None
        if bank in strata and stratum is None:
            without_stratum += 1
        else:
            by_part[RiverPart(bank, stratum)].append(recording)
    excluded: dict[str, list[Excluded]] = defaultdict(list)
    for bank, start, end in sonar.excluded:
        excluded[bank].append((start, end))

    # Shorter targets are resident fish. A season's priors file may overrule the site.
    min_length_mm = settings.min_length_mm
    if sonar.priors_file:
        min_length_mm = float(sonar.priors_file.document.get("min_length_mm", min_length_mm))

    samples = measure_effort(by_part, settings.design, min_length_mm, excluded)
    waiting = [] if settings.use_unreviewed else unreviewed
    return replace(
        samples,
        min_length_mm=min_length_mm,
        unreviewed=len(unreviewed),
        blind=blind_periods([*used, *waiting], samples),
        days_overrun=_days_overrun(by_part),
        without_stratum=without_stratum,
        seem_stratified=banks_that_seem_stratified(e for e in used if e.bank not in strata),
        days_on_two_banks=_days_on_two_banks(used),
        days_unreviewed=frozenset(each.recording.start.date() for each in waiting),
        days_excluded=frozenset(
            recording.start.date()
            for bank, recording in used
            if any(each.part_of(bank, recording) for each in sonar.excluded)
        ),
    )


def _days_overrun(by_part: Mapping[RiverPart, Sequence[Recording]]) -> frozenset[date]:
    days = set()
    for recordings in by_part.values():
        own_files = [each for each in recordings if each.origin != "table"]
        for recording, following in pairwise(sorted(own_files, key=lambda each: each.start)):
            if overlaps_next_recording(recording, following):
                days.add(recording.start.date())
    return frozenset(days)


def _days_on_two_banks(recordings: Sequence[BankRecording]) -> frozenset[date]:
    """Find days on which two banks have identical marks, which means one file is on both."""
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


def awaiting_review(recordings: Sequence[BankRecording]) -> list[BankRecording]:
    """List the detector's recordings whose time no person has reviewed or marked."""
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
    shared_time = min(exclusive_end(other.end), own.end) - max(other.start, own.start)
    return shared_time >= _COVERED_SHARE * (own.end - own.start)

"""Measure sonar effort: which time was watched on each bank, and which targets count."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import chain
from typing import Any, Literal, get_args

from propcache import cached_property

from ingest.records import BlindCause, Origin, Recording, Tally, Target
from ingest.sonar_counts.marks import CLOCK_TOLERANCE, exclusive_end
from station.expansion.design import Design
from station.expansion.samples import ANY_SALMON, RiverPart, Sample

Span = tuple[datetime, datetime]
#: A stretch of time or, without an end, the one recording that starts then.
Excluded = tuple[datetime, datetime | None]
LeftOut = Literal["excluded", "overlap", "too_short", "no_direction"]

_INSTANT = timedelta(microseconds=1)
_MINUTE = timedelta(minutes=1)


def precedence(origin: Origin) -> int:
    """Rank a source of marks. Of two sets for the same time, the higher is used."""
    return get_args(Origin).index(origin)


@dataclass(frozen=True, slots=True)
class Mark:
    """A target in its place in the season."""

    bank: str
    target: Target
    recording: Recording
    period: datetime
    left_out: LeftOut | None
    stratum: str | None = None

    @property
    def part(self) -> RiverPart:
        return RiverPart(self.bank, self.stratum)

    @property
    def sign(self) -> int:
        """What the target adds to net passage."""
        if self.left_out:
            return 0
        return 1 if self.target.direction == "up" else -1


@dataclass(frozen=True, slots=True)
class BlindPeriod:
    """The time in one period that a bank's sonar recorded and could not see."""

    bank: str
    start: datetime
    cause: BlindCause
    minutes: float
    #: Whether that leaves too little of the period to use.
    is_lost: bool


@dataclass(frozen=True)
class SonarSamples:
    """What a season's sonars watched and saw."""

    design: Design
    #: One for each period and bank that was watched at all.
    samples: Sequence[Sample]
    #: Every target, counted or not, in time order.
    marks: Sequence[Mark]
    #: Recordings that only the detector has read, whether or not they were used.
    unreviewed: int = 0
    #: Days with recordings that are left out until they are reviewed, or were set aside by hand.
    days_unreviewed: frozenset[date] = frozenset()
    days_excluded: frozenset[date] = frozenset()
    #: Days on which two banks have a recording with the very same marks.
    days_on_two_banks: frozenset[date] = frozenset()
    #: The time lost to blindness, reviewed or not.
    blind: Sequence[BlindPeriod] = ()
    #: Days on which an automatic counter's file claims time after the next recording began.
    days_overrun: frozenset[date] = frozenset()
    #: Banks without strata whose files seem to be of several range windows.
    seem_stratified: frozenset[str] = frozenset()
    #: Recordings that are left out, since their bank has strata and they name none.
    without_stratum: int = 0
    #: Targets measured as shorter than this are not counted.
    min_length_mm: float = 0

    @cached_property
    def days_blind(self) -> frozenset[date]:
        """The days that lost a period to blindness."""
        return frozenset(each.start.date() for each in self.blind if each.is_lost)

    @cached_property
    def coverage(self) -> Mapping[str, Mapping[datetime, float]]:
        """The share of each period that was watched, for every bank or stratum in use."""
        shares: dict[str, dict[datetime, float]] = {}
        for sample in self.samples:
            on_bank = shares.setdefault(sample.part.name, {})
            on_bank[sample.start] = sample.minutes / self.design.period_minutes
        return shares

    @cached_property
    def sampled(self) -> frozenset[datetime]:
        """The periods of which every bank in use watched at least half."""
        banks_watching = Counter(sample.start for sample in self.samples if sample.usable)
        banks_in_use = len(self.coverage)
        return frozenset(
            period for period, banks in banks_watching.items() if banks == banks_in_use
        )

    def sampled_on(self, bank: str) -> frozenset[datetime]:
        """Return the periods of which one bank watched at least half."""
        on_bank = [sample for sample in self.samples if sample.part.name == bank]
        return frozenset(sample.start for sample in on_bank if sample.usable)

    @cached_property
    def without_direction(self) -> int:
        return sum(mark.left_out == "no_direction" for mark in self.marks)

    @cached_property
    def days(self) -> frozenset[date]:
        return frozenset(sample.start.date() for sample in self.samples)


def measure_effort(
    recordings: Mapping[Any, Sequence[Recording]],
    design: Design,
    min_length_mm: float,
    excluded: Mapping[str, Sequence[Excluded]] | None = None,
) -> SonarSamples:
    """Divide each bank's recordings among the day's periods. Time read twice counts once.

    `recordings` is keyed by a bank's name, or by the `RiverPart` of one of its strata.
    """
    excluded = excluded or {}
    samples: list[Sample] = []
    marks: list[Mark] = []
    for where, on_bank in recordings.items():
        part = where if isinstance(where, RiverPart) else RiverPart(where)
        bank = part.bank or ""
        ordered = sorted(on_bank, key=lambda each: (each.start, each.end))
        segments = _TimeSegments(ordered, excluded.get(bank, ()))
        bank_marks = []
        for number, recording in enumerate(ordered):
            for target in recording.targets:
                when = _time_within_recording(target, recording)
                left_out = segments.left_out(when, number) or _not_counted(target, min_length_mm)
                period = design.period_start(when)
                bank_marks.append(Mark(bank, target, recording, period, left_out, part.stratum))
        samples += _bank_samples(part, segments.watched(), bank_marks, design)
        marks += bank_marks
    marks.sort(key=lambda mark: (mark.target.time, mark.bank))
    return SonarSamples(design, samples, marks)


def overlaps_next_recording(recording: Recording, following: Recording) -> bool:
    """Tell whether an automatic count claims time after the same sonar began its next recording.

    A counter's file without marks cannot be told from a person's, so it is taken as automatic.
    """
    is_automatic = recording.origin == "detector" or not recording.targets
    # Nearer starts are two readings of one recording.
    is_next = following.start > recording.start + CLOCK_TOLERANCE
    return is_automatic and is_next and recording.end > following.start + CLOCK_TOLERANCE


def watched_in(recording: Recording) -> Sequence[Span]:
    if recording.watched is None:
        return [(recording.start, exclusive_end(recording.end))]
    return recording.watched


def blind_periods(
    recordings: Iterable[tuple[str, Recording]], sonar: SonarSamples
) -> list[BlindPeriod]:
    """Divide blind time among the periods, except time that another recording watched."""
    design = sonar.design
    minutes: dict[tuple[str, datetime, BlindCause], float] = defaultdict(float)
    for bank, recording in recordings:
        for start, end, cause in recording.blind:
            for period, length in _by_period((start, end), design):
                minutes[bank, period, cause] += length / _MINUTE
    found = []
    for (bank, period, cause), blind in sorted(minutes.items()):
        share_watched = sonar.coverage.get(bank, {}).get(period, 0.0)
        unwatched = design.period_minutes * (1 - share_watched)
        if unwatched > 1 / 60:
            is_lost = share_watched < 0.5 <= share_watched + blind / design.period_minutes
            found.append(BlindPeriod(bank, period, cause, min(blind, unwatched), is_lost))
    return found


def _bank_samples(
    part: RiverPart, spans: Sequence[Span], marks: Sequence[Mark], design: Design
) -> Iterator[Sample]:
    watched: dict[datetime, timedelta] = defaultdict(timedelta)
    for span in spans:
        for period, length in _by_period(span, design):
            watched[period] += length
    up = Counter(mark.period for mark in marks if mark.sign > 0)
    down = Counter(mark.period for mark in marks if mark.sign < 0)
    for period, length in watched.items():
        fish = {ANY_SALMON: Tally(up[period], down[period])}
        usable = 2 * length >= design.period
        yield Sample(period, length / _MINUTE, "sonar", part, None, fish, usable)


def _by_period(span: Span, design: Design) -> Iterator[tuple[datetime, timedelta]]:
    start, end = span
    period = design.period_start(start)
    while period < end:
        yield period, min(end, period + design.period) - max(start, period)
        period += design.period


def _time_within_recording(target: Target, recording: Recording) -> datetime:
    """Clip a mark's time to its recording, so that one at the very end stays in that period."""
    return max(min(target.time, exclusive_end(recording.end) - _INSTANT), recording.start)


def _not_counted(target: Target, min_length_mm: float) -> LeftOut | None:
    if target.length_mm is not None and target.length_mm < min_length_mm:
        return "too_short"
    return "no_direction" if target.direction is None else None


class _TimeSegments:
    """One bank's time, cut wherever a recording or an exclusion starts or ends.

    Each segment is taken from one recording: by `precedence`, then by the most marks
    in it. A fish marked twice thus counts once, and an empty overlapping file hides no fish.
    """

    def __init__(self, recordings: Sequence[Recording], excluded: Sequence[Excluded]) -> None:
        stretches = [(start, end) for start, end in excluded if end]
        excluded_starts = {start for start, end in excluded if not end}
        self._excluded_recordings = {
            number for number, each in enumerate(recordings) if each.start in excluded_starts
        }
        spans = [watched_in(each) for each in recordings]

        edges: set[datetime] = set()
        for span in chain(stretches, *spans):
            edges.update(span)
        self._edges = sorted(edges)
        self._excluded = {segment for span in stretches for segment in self._within(span)}

        #: For each segment, the number of the recording that it is taken from.
        self._recording_of: dict[int, int] = {}
        best_rank: dict[int, tuple[int, int]] = {}
        for number, recording in enumerate(recordings):
            if number in self._excluded_recordings:
                continue
            marks = Counter(
                self._at(_time_within_recording(target, recording)) for target in recording.targets
            )
            for span in spans[number]:
                for segment in self._within(span):
                    rank = precedence(recording.origin), marks[segment]
                    if segment not in best_rank or rank > best_rank[segment]:
                        best_rank[segment] = rank
                        self._recording_of[segment] = number

    def watched(self) -> list[Span]:
        segments = sorted(self._recording_of.keys() - self._excluded)
        return [(self._edges[segment], self._edges[segment + 1]) for segment in segments]

    def left_out(self, when: datetime, recording_number: int) -> LeftOut | None:
        segment = self._at(when)
        if segment in self._excluded or recording_number in self._excluded_recordings:
            return "excluded"
        return None if self._recording_of.get(segment) in (recording_number, None) else "overlap"

    def _at(self, when: datetime) -> int:
        return bisect_right(self._edges, when) - 1

    def _within(self, span: Span) -> range:
        return range(self._at(span[0]), self._at(span[1]))

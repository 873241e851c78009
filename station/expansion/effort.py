"""Sonar effort: which time was watched on each bank, and which targets count."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Literal, get_args

from ingest.marks import through
from ingest.records import Origin, Recording, Target
from station.expansion.design import Design

Span = tuple[datetime, datetime]
#: A stretch of time or, without an end, the one recording that starts then.
Excluded = tuple[datetime, datetime | None]
LeftOut = Literal["excluded", "overlap", "too_short", "no_direction"]

_INSTANT = timedelta(microseconds=1)


def trust(origin: Origin) -> int:
    """Which of two readings of the same time stands: the higher."""
    return get_args(Origin).index(origin)


@dataclass(frozen=True, slots=True)
class Mark:
    """A target in its place in the season."""

    bank: str
    target: Target
    recording: Recording
    period: datetime
    left_out: LeftOut | None

    @property
    def sign(self) -> int:
        """What the target adds to net passage."""
        return 0 if self.left_out else 1 if self.target.direction == "up" else -1


@dataclass(frozen=True)
class SonarEffort:
    design: Design
    #: The share of each period that was watched, for every bank in use.
    coverage: Mapping[str, Mapping[datetime, float]]
    marks: Sequence[Mark]
    #: Recordings that only the detector has read, whether or not they were used.
    unreviewed: int = 0

    @cached_property
    def sampled(self) -> frozenset[datetime]:
        """The periods of which every bank in use watched at least half."""
        by_bank = [
            {period for period, share in shares.items() if share >= 0.5 - 1e-9}
            for shares in self.coverage.values()
        ]
        return frozenset(set.intersection(*by_bank) if by_bank else ())

    @cached_property
    def without_direction(self) -> int:
        return sum(mark.left_out == "no_direction" for mark in self.marks)

    @cached_property
    def days(self) -> frozenset[date]:
        return frozenset(period.date() for shares in self.coverage.values() for period in shares)


def measure_effort(
    recordings: Mapping[str, Sequence[Recording]],
    design: Design,
    min_length_mm: float,
    excluded: Mapping[str, Sequence[Excluded]] | None = None,
) -> SonarEffort:
    """Lay each bank's recordings on the day's periods. Time read twice counts once."""
    coverage: dict[str, dict[datetime, float]] = {}
    marks: list[Mark] = []
    for bank, on_bank in recordings.items():
        ordered = sorted(on_bank, key=lambda each: (each.start, each.end))
        pieces = _Pieces(ordered, (excluded or {}).get(bank, ()))
        watched: dict[datetime, timedelta] = defaultdict(timedelta)
        for span in pieces.watched():
            for period, length in _by_period(span, design):
                watched[period] += length
        if watched:
            coverage[bank] = {period: time / design.period for period, time in watched.items()}
        for number, recording in enumerate(ordered):
            for target in recording.targets:
                when = _moment(target, recording)
                left_out = pieces.left_out(when, number) or _not_counted(target, min_length_mm)
                marks.append(Mark(bank, target, recording, design.period_start(when), left_out))
    marks.sort(key=lambda mark: (mark.target.time, mark.bank))
    return SonarEffort(design, coverage, marks)


def _by_period(span: Span, design: Design) -> Iterator[tuple[datetime, timedelta]]:
    start, end = span
    period = design.period_start(start)
    while period < end:
        yield period, min(end, period + design.period) - max(start, period)
        period += design.period


def _moment(target: Target, recording: Recording) -> datetime:
    """A mark on a recording's very end belongs to it, not to the period that begins then."""
    return max(min(target.time, through(recording.end) - _INSTANT), recording.start)


def _not_counted(target: Target, min_length_mm: float) -> LeftOut | None:
    if target.length_mm is not None and target.length_mm < min_length_mm:
        return "too_short"
    return "no_direction" if target.direction is None else None


class _Pieces:
    """One bank's time, cut wherever a recording or an exclusion starts or ends.

    Each piece is taken from one recording: the most trusted, then the one with the most marks
    in it. A fish marked twice thus counts once, and an empty overlapping file hides no fish.
    """

    def __init__(self, recordings: Sequence[Recording], excluded: Sequence[Excluded]) -> None:
        stretches = [(start, end) for start, end in excluded if end]
        bad_starts = {start for start, end in excluded if not end}
        self._bad = {number for number, each in enumerate(recordings) if each.start in bad_starts}
        spans = [each.watched or [(each.start, through(each.end))] for each in recordings]
        self._edges = sorted({edge for group in (*spans, stretches) for s in group for edge in s})
        self._excluded = {piece for span in stretches for piece in self._within(span)}
        best: dict[int, tuple[int, int, int]] = {}
        for number, recording in enumerate(recordings):
            if number in self._bad:
                continue
            fish = Counter(self._at(_moment(target, recording)) for target in recording.targets)
            for piece in (piece for span in spans[number] for piece in self._within(span)):
                claim = trust(recording.origin), fish[piece], -number
                best[piece] = max(best.get(piece, claim), claim)
        self._reader = {piece: -claim[2] for piece, claim in best.items()}

    def watched(self) -> list[Span]:
        pieces = sorted(self._reader.keys() - self._excluded)
        return [(self._edges[piece], self._edges[piece + 1]) for piece in pieces]

    def left_out(self, when: datetime, recording_number: int) -> LeftOut | None:
        piece = self._at(when)
        if piece in self._excluded or recording_number in self._bad:
            return "excluded"
        return None if self._reader.get(piece) in (recording_number, None) else "overlap"

    def _at(self, when: datetime) -> int:
        return bisect_right(self._edges, when) - 1

    def _within(self, span: Span) -> range:
        return range(self._at(span[0]), self._at(span[1]))

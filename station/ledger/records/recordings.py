"""Record the fish marked on sonar recordings, and rank the counts of one recording."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, Self

from sqlalchemy import ColumnElement, Connection, Row, select

from ingest.problems import Fault
from ingest.records import Recording
from ingest.remedies import build_remedy, option
from ingest.sonar_counts.marks import exclusive_end
from station.expansion.effort import precedence
from station.ledger.records import limits
from station.ledger.records.base import KeptValue, Record
from station.settings.protocol import Settings
from station.store import recordings as stored
from station.store.review_marks import ReviewMark
from station.store.tables import recordings, reviews, targets
from station.store.writes import Writes


@dataclass(frozen=True)
class ReviewVerdicts:
    """A person's verdicts on the detector's proposals, and how the proposals fared."""

    marks: list[dict[str, Any]]
    tally: dict[str, int | float]


@dataclass(frozen=True)
class SonarRecord(Record):
    bank: str
    recording: Recording
    review: ReviewVerdicts | None = None

    kind = "recordings"
    table = recordings
    child_tables = (targets, reviews)
    time_column = "start"
    season_part = "sonar"

    @property
    def key(self) -> Hashable:
        return self.bank, self.recording.start

    @property
    def time(self) -> datetime:
        return self.recording.start

    @property
    def subjects(self) -> Iterable[str]:
        return (self.bank,)

    def about(self) -> str:
        return f"{self.recording.start:%Y-%m-%d %H:%M:%S} {self.bank}"

    @property
    def content(self) -> Any:
        recording = self.recording
        marks = self.review.marks if self.review else None
        return what_was_seen(recording), recording.origin, recording.path, marks

    def shown(self) -> str:
        recording = self.recording
        return f"{len(recording.targets)} targets until {exclusive_end(recording.end):%H:%M:%S}"

    def changes_from(self, old: Self, settings: Settings) -> list[str]:
        if is_same_count(self.recording, old.recording):
            return []
        if self.shown() == old.shown():
            return [": marks edited"]
        return super().changes_from(old, settings)

    def check(self) -> None:
        recording = self.recording
        limits.check_names(self.bank)
        limits.check_texts(recording.path)
        edges = [edge for span in recording.watched or () for edge in span]
        edges += [edge for blind in recording.blind for edge in (blind.start, blind.end)]
        limits.check_times(recording.start, recording.end, *edges)
        for end in (recording.end, *edges):
            is_near = timedelta(0) <= end - recording.start <= timedelta(days=1)
            limits.require(is_near, "a recording ends within a day of its start")
        marked = recording.targets
        limits.check_times(*(fish.time for fish in marked))
        limits.check_whole_numbers(recording.line, *(fish.line for fish in marked))
        limits.check_numbers(*(fish.range_m for fish in marked))
        limits.check_lengths(*(fish.length_mm for fish in marked))
        if self.review:
            for mark in self.review.marks:
                ReviewMark.model_validate(mark)
            limits.check_numbers(*self.review.tally.values())

    @classmethod
    def agree(cls, one: Self, other: Self) -> bool:
        return is_same_count(one.recording, other.recording)

    def is_same_in_other_place(self, other: Self) -> bool:
        """Two banks' recordings without fish are often alike."""
        has_fish = bool(self.recording.targets)
        return self.bank != other.bank and has_fish and self.agree(self, other)

    @classmethod
    def strength(cls, value: Self) -> int:
        return precedence(value.recording.origin)

    @classmethod
    def keeps(cls, new: Self, old: Self, *, forced: bool, same_import: bool) -> KeptValue | None:
        origins = new.recording.origin, old.recording.origin
        if origins == ("detector", "detector"):
            # A recording that has moved is reviewed in its new place.
            return None
        if origins[0] == "detector":
            return KeptValue("a person has already read this recording, and that reading stands")
        if cls.agree(new, old):
            return None if cls.strength(new) > cls.strength(old) else KeptValue()
        if cls.strength(new) < cls.strength(old) and not forced:
            return KeptValue(
                Fault.of(
                    "count_file_stands",
                    f"{new.about()}: this has {new.shown()}, but the recording's own count file "
                    f"has {old.shown()} and stands",
                    build_remedy("use ", option("force"), " to replace it"),
                )
            )
        return None

    def nonzero_values(self) -> Iterable[Hashable]:
        return [(fish.time.time(), fish.length_mm) for fish in self.recording.targets]

    def columns(self) -> dict[str, Any]:
        return stored.columns_of(self.recording) | {"bank": self.bank, "removed": None}

    @classmethod
    def from_rows(
        cls, connection: Connection, rows: Sequence[Row[Any]], chosen: list[ColumnElement[bool]]
    ) -> list[Self]:
        found = stored.with_targets(connection, rows, chosen)
        verdicts = {}
        if any(row.origin == "reviewed" for row in rows):
            query = select(reviews).join_from(reviews, recordings).where(*chosen)
            verdicts = {
                r.recording_id: ReviewVerdicts(r.marks, r.tally) for r in connection.execute(query)
            }
        return [cls(row.bank, recording, verdicts.get(row.id)) for row, recording in found]

    @classmethod
    def add_child_rows(cls, writes: Writes, rows: Sequence[tuple[dict[str, Any], Any]]) -> None:
        counts = [(row["id"], count) for row, count in rows if count]
        stored.add_targets(writes, [(row_id, count.recording) for row_id, count in counts])
        verdicts = [
            {"recording_id": row_id} | vars(count.review)
            for row_id, count in counts
            if count.review
        ]
        writes.insert(reviews, verdicts)


def is_same_count(one: Recording, other: Recording) -> bool:
    return one is other or what_was_seen(one) == what_was_seen(other)


def what_was_seen(recording: Recording) -> tuple[datetime, Any, Counter[Any]]:
    marks = Counter((fish.time, fish.direction, fish.length_mm) for fish in recording.targets)
    return exclusive_end(recording.end), recording.watched, marks

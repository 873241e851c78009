"""The fish marked on sonar recordings, and which count of a recording takes precedence."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Row, select

from ingest.marks import through
from ingest.records import Recording
from station.expansion.effort import trust
from station.ledger.events import Event
from station.ledger.families.family import Family, Held, Notes
from station.store import recordings as stored
from station.store.tables import recordings, reviews
from station.store.writes import Writes


class Review(NamedTuple):
    """A person's verdicts on the detector's proposals, and how the proposals fared."""

    marks: list[dict[str, Any]]
    tally: dict[str, int | float]


class SonarCount(NamedTuple):
    bank: str
    recording: Recording
    review: Review | None = None


class Recordings(Family):
    name = "recordings"
    table = recordings
    part = "sonar"
    imported = SonarCount
    time_column = "start"
    telltales_needed = 1

    def key(self, claim: SonarCount) -> Hashable:
        return claim.bank, claim.recording.start

    def when(self, claim: SonarCount) -> datetime:
        return claim.recording.start

    def subjects(self, claim: SonarCount) -> Iterable[str]:
        return (claim.bank,)

    def line(self, claim: SonarCount) -> int | None:
        return claim.recording.line

    def about(self, claim: SonarCount) -> str:
        return f"{claim.recording.start:%Y-%m-%d %H:%M:%S} {claim.bank}"

    def content(self, value: SonarCount) -> Any:
        recording = value.recording
        marks = value.review.marks if value.review else None
        return what_was_seen(recording), recording.origin, recording.path, marks

    def shown(self, value: SonarCount) -> str:
        recording = value.recording
        return f"{len(recording.targets)} targets until {through(recording.end):%H:%M:%S}"

    def change(self, old: SonarCount, new: SonarCount) -> str:
        if self.shown(old) == self.shown(new):
            return ": marks edited"
        return super().change(old, new)

    def telltales(self, claim: SonarCount) -> Iterable[Hashable]:
        return [(fish.time.time(), fish.length_mm) for fish in claim.recording.targets]

    def differ(self, one: SonarCount, other: SonarCount) -> bool:
        equally_trusted = one.recording.origin == other.recording.origin
        return equally_trusted and not is_same_count(one.recording, other.recording)

    def overrules(
        self, event: Event, claim: SonarCount, earlier_event: Event, earlier: SonarCount
    ) -> bool:
        is_more_trusted = trust(claim.recording.origin) > trust(earlier.recording.origin)
        return is_more_trusted or super().overrules(event, claim, earlier_event, earlier)

    def is_in_use(self, part: str | None, claim: SonarCount, value: SonarCount) -> bool:
        return is_same_count(claim.recording, value.recording)

    def apply(
        self, held: Held | None, claim: SonarCount, event: Event, prepared: Any, notes: Notes
    ) -> Held | None:
        if held is None:
            return super().apply(held, claim, event, prepared, notes)
        new = claim.recording
        old = held.value.recording
        if event.rests_on and trust(new.origin) < trust(old.origin):
            return None
        if event.kind == "import" and is_same_count(new, old):
            # A recording that has moved is reviewed in its new place.
            has_moved = new.origin == old.origin == "detector"
            if has_moved or trust(new.origin) > trust(old.origin):
                return Held(claim, event, new.line)
            if new.origin != "detector":
                return None
        return super().apply(held, claim, event, prepared, notes)

    def replaces(self, claim: SonarCount, event: Event, held: Held, notes: Notes) -> bool:
        new = claim.recording
        old = held.value.recording
        if new.origin == "detector" and old.origin != "detector":
            notes.report(None, "a person has already read this recording, and that reading stands")
            return False
        is_forced = event.source is not None and event.source.forced
        if trust(new.origin) < trust(old.origin) and not is_forced:
            notes.report(
                new.line,
                f"{self.about(claim)}: this has {self.shown(claim)}, but the recording's own count "
                f"file has {self.shown(held.value)} and stands; use --force to replace it",
            )
            return False
        return True

    def columns(self, value: SonarCount) -> dict[str, Any]:
        return stored.columns_of(value.recording) | {"bank": value.bank, "removed": None}

    def values_of(
        self, connection: Connection, rows: Sequence[Row[Any]], chosen: list[ColumnElement[bool]]
    ) -> list[Any]:
        found = stored.with_targets(connection, rows, chosen)
        verdicts = {}
        if any(row.origin == "reviewed" for row in rows):
            query = select(reviews).join_from(reviews, recordings).where(*chosen)
            verdicts = {r.recording_id: Review(r.marks, r.tally) for r in connection.execute(query)}
        return [SonarCount(row.bank, recording, verdicts.get(row.id)) for row, recording in found]

    def add_rows(self, writes: Writes, rows: Sequence[tuple[dict[str, Any], Any]]) -> None:
        super().add_rows(writes, rows)
        counts = [(row["id"], count) for row, count in rows if count]
        stored.add_targets(writes, [(row_id, count.recording) for row_id, count in counts])
        verdicts = [
            {"recording_id": row_id} | count.review._asdict()
            for row_id, count in counts
            if count.review
        ]
        writes.insert(reviews, verdicts)


def is_same_count(one: Recording, other: Recording) -> bool:
    return one is other or what_was_seen(one) == what_was_seen(other)


def what_was_seen(recording: Recording) -> tuple[datetime, Any, Counter[Any]]:
    marks = Counter((fish.time, fish.direction, fish.length_mm) for fish in recording.targets)
    return through(recording.end), recording.watched, marks

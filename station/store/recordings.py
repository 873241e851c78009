"""Query sonar recordings and their targets."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple
from uuid import UUID

from sqlalchemy import ColumnElement, Connection, Row, bindparam, select

from ingest.records import BlindTime, Recording, Target
from station.store.tables import recordings, reviews, targets
from station.store.versions import is_current, with_source
from station.store.writes import Writes

# Built once, since a season's count files ask thousands of times.
_CHOSEN = (
    recordings.c.site_id == bindparam("site"),
    recordings.c.start >= bindparam("first"),
    recordings.c.start < bindparam("after"),
    is_current(recordings),
)
_ROWS = with_source(recordings).where(*_CHOSEN).order_by(recordings.c.start, recordings.c.bank)
_MARKS = (
    select(*targets.c["recording_id", "time", "direction", "length_mm", "range_m", "line"])
    .join_from(recordings, targets)
    .order_by(targets.c.number)
)


class StoredRecording(NamedTuple):
    row: Row[Any]
    recording: Recording


def current(
    connection: Connection, site_id: UUID, start: datetime, end: datetime
) -> list[StoredRecording]:
    """The standing reading of each recording that starts from `start` up to `end`."""
    values = {"site": site_id, "first": start, "after": end}
    rows = connection.execute(_ROWS, values).all()
    return with_targets(connection, rows, _CHOSEN, values)


def with_targets(
    connection: Connection,
    rows: Sequence[Row[Any]],
    chosen: Sequence[ColumnElement[bool]],
    values: Mapping[str, Any] | None = None,
) -> list[StoredRecording]:
    """`chosen` is what selected the rows."""
    if not rows:
        return []
    marks: dict[UUID, list[Target]] = defaultdict(list)
    for recording_id, *fields in connection.execute(_MARKS.where(*chosen), values):
        marks[recording_id].append(Target(*fields))
    return [StoredRecording(row, _recording(row, marks[row.id])) for row in rows]


def review_tallies(connection: Connection, site_id: UUID) -> dict[str, list[dict[str, float]]]:
    """By bank, how the detector fared in each standing review, in the recordings' order."""
    query = (
        select(recordings.c.bank, reviews.c.tally)
        .join_from(reviews, recordings)
        .where(recordings.c.site_id == site_id, is_current(recordings))
        .order_by(recordings.c.bank, recordings.c.start)
    )
    by_bank: dict[str, list[dict[str, float]]] = {}
    for bank, tally in connection.execute(query):
        by_bank.setdefault(bank, []).append(tally)
    return by_bank


def add_targets(writes: Writes, counts: Sequence[tuple[UUID, Recording]]) -> None:
    marks = [
        {
            "recording_id": row_id,
            "number": number,
            "time": target.time,
            "direction": target.direction,
            "length_mm": target.length_mm,
            "range_m": target.range_m,
            "line": target.line,
        }
        for row_id, recording in counts
        for number, target in enumerate(recording.targets, 1)
    ]
    writes.insert_unseen(targets, marks)


def columns_of(recording: Recording) -> dict[str, Any]:
    def seconds(when: datetime) -> float:
        return (when - recording.start).total_seconds()

    watched = None
    if recording.watched is not None:
        watched = [[seconds(start), seconds(end)] for start, end in recording.watched]
    blind = [[seconds(start), seconds(end), cause] for start, end, cause in recording.blind]
    return {
        "start": recording.start,
        "end": recording.end,
        "watched": watched,
        "blind": blind or None,
        "path": recording.path,
        "model": recording.model,
        "origin": recording.origin,
        "line": recording.line,
    }


def _recording(row: Row[Any], marks: list[Target]) -> Recording:
    def time(seconds: float) -> datetime:
        when: datetime = row.start + timedelta(seconds=seconds)
        return when

    watched = None
    if row.watched is not None:
        watched = tuple((time(start), time(end)) for start, end in row.watched)
    blind = tuple(BlindTime(time(start), time(end), cause) for start, end, cause in row.blind or ())
    return Recording(
        row.path, row.start, row.end, row.model, row.origin, tuple(marks), row.line, watched, blind
    )

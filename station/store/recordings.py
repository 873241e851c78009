"""Queries on sonar recordings and their targets."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple
from uuid import UUID

from sqlalchemy import Connection, Row, insert, select

from ingest.records import Recording, Target
from station.store.tables import recordings, targets
from station.store.versions import is_current, with_source

_CURRENT = is_current(recordings)


class Stored(NamedTuple):
    row: Row[Any]
    recording: Recording


def current(connection: Connection, site_id: UUID, start: datetime, end: datetime) -> list[Stored]:
    """The standing reading of each recording that starts from `start` up to `end`."""
    r, t = recordings.c, targets.c
    chosen = (r.site_id == site_id, r.start >= start, r.start < end, _CURRENT)
    rows = connection.execute(
        with_source(recordings).where(*chosen).order_by(r.start, r.bank)
    ).all()
    if not rows:
        return []
    marks: dict[UUID, list[Target]] = defaultdict(list)
    query = select(t.recording_id, t.time, t.direction, t.length_mm, t.range_m, t.line)
    for recording_id, *fields in connection.execute(
        query.join_from(recordings, targets).where(*chosen).order_by(t.number)
    ):
        marks[recording_id].append(Target(*fields))
    return [Stored(row, _recording(row, marks[row.id])) for row in rows]


def add(connection: Connection, readings: Sequence[tuple[dict[str, Any], Recording]]) -> None:
    """Store recordings, each with its bookkeeping columns and bank."""
    if readings:
        connection.execute(insert(recordings), [head | _columns(r) for head, r in readings])
    marks = [
        {
            "recording_id": head["id"],
            "number": number,
            "time": target.time,
            "direction": target.direction,
            "length_mm": target.length_mm,
            "range_m": target.range_m,
            "line": target.line,
        }
        for head, recording in readings
        for number, target in enumerate(recording.targets, 1)
    ]
    if marks:
        connection.execute(insert(targets), marks)


def _columns(recording: Recording) -> dict[str, Any]:
    watched = recording.watched and [
        [(edge - recording.start).total_seconds() for edge in span] for span in recording.watched
    ]
    return {
        "start": recording.start,
        "end": recording.end,
        "watched": watched,
        "path": recording.path,
        "model": recording.model,
        "origin": recording.origin,
        "line": recording.line,
    }


def _recording(row: Row[Any], marks: list[Target]) -> Recording:
    watched = row.watched and tuple(
        (row.start + timedelta(seconds=first), row.start + timedelta(seconds=last))
        for first, last in row.watched
    )
    return Recording(
        row.path, row.start, row.end, row.model, row.origin, tuple(marks), row.line, watched
    )

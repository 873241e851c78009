"""Load a stored recording together with the detector's proposals."""

import json
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from sqlalchemy import Connection, Row, select

from ingest.records import DETECTED, Recording
from station.errors import NotFound
from station.store import recordings, sources
from station.store.tables import imports


@dataclass(frozen=True)
class DetectedRecording:
    """A recording's current reading, and the detector's original result."""

    row: Row[Any]
    recording: Recording
    result: dict[str, Any]

    @property
    def proposals(self) -> list[dict[str, Any]]:
        """The proposals in the time watched, followed by those in each blind stretch."""
        unwatched = [target for stretch in self.result["blind"] for target in stretch["targets"]]
        return [*self.result["targets"], *unwatched]

    def time_at(self, seconds: float) -> datetime:
        return datetime.fromisoformat(self.result["start"]) + timedelta(seconds=seconds)


def detected_recording(connection: Connection, site_id: UUID, import_id: UUID) -> DetectedRecording:
    kind = connection.scalar(select(imports.c.kind).where(imports.c.id == import_id))
    if kind != DETECTED or not (file := sources.imported_file(connection, site_id, import_id)):
        raise NotFound("this site has no such recording")
    result = json.loads(file[1])
    # Results from before blindness was looked for have only the time watched.
    result = {"blind": [], "recorded_s": result["watched_s"]} | result
    start = datetime.fromisoformat(result["start"]) + timedelta(seconds=result["recorded_s"][0][0])
    start = start.replace(microsecond=0)
    for row, recording in recordings.current(
        connection, site_id, start, start + timedelta(seconds=1)
    ):
        if row.import_id == import_id:
            return DetectedRecording(row, recording, result)
    raise NotFound("a later reading of this recording, such as its count file, stands in its place")

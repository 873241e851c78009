"""Load a stored recording together with the detector's proposals."""

import json
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import count
from typing import Any
from uuid import UUID

from sqlalchemy import Connection, Row, select

from ingest.records import DETECTED, Recording
from station.errors import NotFound
from station.store import recordings, sources
from station.store.tables import imports

# Stored marks rest on this order.
_KINDS = ("targets", "doubtful")


@dataclass(frozen=True)
class DetectedRecording:
    """A recording's current reading, and the detector's original result."""

    row: Row[Any]
    recording: Recording
    result: dict[str, Any]

    @property
    def proposals(self) -> list[dict[str, Any]]:
        """Everything offered to a reviewer. A mark names one by its place in this list."""
        return [each for kind in _KINDS for part in self._parts for each in part.get(kind) or ()]

    def numbered(self, kind: str) -> list[list[dict[str, Any]]]:
        """List the "targets" or the "doubtful" of the time watched, then of each blind stretch.

        Each has its place in `proposals` under "proposal".
        """
        numbers = count()
        by_kind = {
            name: [
                [each | {"proposal": next(numbers)} for each in part.get(name) or ()]
                for part in self._parts
            ]
            for name in _KINDS
        }
        return by_kind[kind]

    @property
    def doubtful_numbers(self) -> set[int]:
        return {each["proposal"] for part in self.numbered("doubtful") for each in part}

    @property
    def has_kept_doubtful(self) -> bool:
        """Earlier detectors dropped their doubtful crossings, which is not the same as none."""
        return self.result.get("doubtful") is not None

    @property
    def _parts(self) -> list[dict[str, Any]]:
        return [self.result, *self.result["blind"]]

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

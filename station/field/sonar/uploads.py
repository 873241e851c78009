"""Save an uploaded recording to the server's disk, and queue it for the background worker."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from hashlib import sha256
from pathlib import Path
from typing import Literal, Self
from uuid import UUID, uuid4

from sqlalchemy import insert, select

from ingest import Unreadable
from ingest.files.names import path_parts
from ingest.problems import Fault, Problem, Unrecognised
from ingest.sonar_counts.marks import start_in_names
from station.errors import Invalid, Unavailable
from station.field.importing.options import ImportOptions
from station.field.importing.sonar_recordings import aimed_bank, kind_on_disk
from station.field.importing.sources import SourceFile
from station.field.importing.subprocess_import import UploadOrigin
from station.field.importing.summary import FileSummary, Status
from station.field.importing.wrong_file import WrongFileChecks
from station.store import folders
from station.store.database import Database
from station.store.sites import find_site, get_site, list_sites
from station.store.tables import uploads

UploadState = Literal["waiting", "working", "done", "refused"]
#: The key in a finished upload's options that holds its message as worded for a web page.
PAGE_MESSAGE = "message_on_a_page"
#: The key under which an upload's options keep its `UploadOrigin`.
ORIGIN = "origin"
_MAX_LISTED = 200


@dataclass(frozen=True)
class RecordingUpload:
    id: UUID
    name: str
    state: UploadState
    share_done: float
    message: str | None


class RefusedUpload(Invalid):
    """A recording that is not taken in. `summary` says why, as an import does of a file."""

    def __init__(self, name: str, fault: Fault, *, is_skipped: bool = False) -> None:
        super().__init__(fault.at(name))
        status: Status = "skipped" if is_skipped else "refused"
        self.summary = FileSummary(name, status, problems=[Problem.of(None, fault)])


class IncomingRecording:
    """A recording being uploaded. Its file is deleted unless `queue` is called."""

    def __init__(
        self, db: Database, site_name: str, name: str, options: ImportOptions, origin: UploadOrigin
    ) -> None:
        self.db = db
        self.site = get_site(db, site_name)
        self.name = "".join(c if c.isprintable() else "?" for c in name)[-500:]
        checks = WrongFileChecks(self.site, options, list_sites(db))
        try:
            self._notes = checks.check_raw_recording(SourceFile.of_bytes(self.name, b""))
            bank, _ = aimed_bank(self.site, self.name, options.bank)
        except Unreadable as refusal:
            is_skipped = origin.is_found(self.name) and isinstance(refusal, Unrecognised)
            raise RefusedUpload(self.name, refusal.fault, is_skipped=is_skipped) from None
        self.options = options.model_dump(mode="json", exclude_defaults=True) | {"bank": bank.name}
        self.options[ORIGIN] = asdict(origin)
        self._folder = (
            folders.uploaded_recordings(Path(db.name) if db.is_sqlite else None) / self.site.name
        )
        self._partial = self._folder / f".{uuid4().hex}.partial"
        self._hash = sha256()

    def __enter__(self) -> Self:
        with _disk_errors():
            self._folder.mkdir(parents=True, exist_ok=True)
            self._file = self._partial.open("wb", buffering=0)
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()
        self._partial.unlink(missing_ok=True)

    def write(self, chunk: bytes) -> None:
        self._hash.update(chunk)
        with _disk_errors():
            left = memoryview(chunk)
            while left:
                left = left[self._file.write(left) :]

    def queue(self, recorded_by: str) -> FileSummary:
        if not (kind := kind_on_disk(self._partial)):
            raise RefusedUpload(
                self.name, Fault.of("unrecognised", "this is no ARIS, DIDSON or video recording")
            )
        summary = FileSummary(self.name, "queued", kind, problems=self._notes)
        if start := start_in_names(path_parts(self.name)[-1]):
            summary.first_day = summary.last_day = start.date()
        if self.options.get("dry_run"):
            return summary
        # The folder is named by the content's hash, so a repeated upload reuses the same file.
        # The file keeps its name, because a video's start time is read from it.
        safe_name = re.sub(r"[^\w. -]", "_", path_parts(self.name)[-1], flags=re.ASCII)[-100:]
        path = self._folder / self._hash.hexdigest()[:16] / (safe_name.strip(". ") or "recording")
        with _disk_errors():
            os.fsync(self._file.fileno())
            self._file.close()
            path.parent.mkdir(exist_ok=True)
            if not path.exists():
                self._partial.replace(path)
        row = {"id": uuid4(), "site_id": self.site.id, "name": self.name, "path": str(path)}
        row |= {"recorded_by": recorded_by, "recorded_at": self.db.clock(), "options": self.options}
        with self.db.writing() as connection:
            connection.execute(
                insert(uploads), row | {"state": "waiting", "share_done": 0, "attempts": 0}
            )
        return summary


def list_uploads(db: Database, site_name: str, for_a_page: bool = False) -> list[RecordingUpload]:
    """List the unfinished uploads first, then the latest."""
    c = uploads.c
    with db.reading() as connection:
        query = select(c.id, c.name, c.state, c.share_done, c.message, c.options)
        query = query.where(c.site_id == find_site(connection, site_name).id)
        order = c.state != "working", c.state != "waiting", c.recorded_at.desc()
        rows = connection.execute(query.order_by(*order).limit(_MAX_LISTED)).all()
    listed = []
    for row in rows:
        message = row.options.get(PAGE_MESSAGE, row.message) if for_a_page else row.message
        listed.append(RecordingUpload(row.id, row.name, row.state, row.share_done, message))
    return listed


@contextmanager
def _disk_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise Unavailable(f"a recording cannot be kept: {error}") from error

"""Process each uploaded recording once, however many servers share the database.

A job is claimed with a lease that its process keeps renewing. If that process dies the lease runs
out, and the job is claimed again; an import that is repeated changes nothing.
"""

import logging
import multiprocessing
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import timedelta
from typing import Any, NamedTuple
from uuid import UUID

from sqlalchemy import select, update

from ingest.problems import Fault, fault_of
from station.clock import utc_now
from station.errors import StationError, Unavailable
from station.field.importing.importer import import_files
from station.field.importing.options import ImportOptions
from station.field.importing.sources import files_at
from station.field.importing.subprocess_import import UploadOrigin
from station.field.sonar.uploads import ORIGIN, PAGE_MESSAGE
from station.store.database import Database
from station.store.tables import sites, uploads
from station.validation import validate_input

LEASE = timedelta(seconds=30)
_LOOK_EVERY_S = 1.0
_ATTEMPTS = 5
_log = logging.getLogger("station.uploads")


class UploadJob(NamedTuple):
    upload_id: UUID
    attempt: int


def take_next_job(db: Database) -> UploadJob | None:
    c = uploads.c
    now = utc_now()
    is_free = (c.state == "waiting") | ((c.state == "working") & (c.lease_until < now))
    with db.reading() as connection:
        query = select(c.id, c.attempts).where(is_free).order_by(c.recorded_at).limit(1)
        if not (row := connection.execute(query).first()):
            return None
    taken = {"state": "working", "attempts": row.attempts + 1, "lease_until": now + LEASE}
    if row.attempts >= _ATTEMPTS:
        taken = {"state": "refused", "message": "the detector stopped each time; see the log"}
    with db.writing() as connection:
        unchanged = c.id == row.id, c.attempts == row.attempts, is_free
        won = connection.execute(update(uploads).where(*unchanged).values(taken)).rowcount
    return UploadJob(row.id, row.attempts + 1) if won and row.attempts < _ATTEMPTS else None


def work_on(location: str, claim: UploadJob) -> None:
    """Detect and import one upload."""
    with Database(location) as db:
        with db.reading() as connection:
            query = select(uploads, sites.c.name.label("site")).join_from(uploads, sites)
            job = connection.execute(query.where(uploads.c.id == claim.upload_id)).one()
        share_done = [0.0]
        finished = threading.Event()

        def note(stage: str, done: int, total: int) -> None:
            share_done[0] = done / total if stage == "detecting" else share_done[0]

        def renew() -> None:
            while not finished.wait(_LOOK_EVERY_S):
                with suppress(Unavailable):
                    _change(db, claim, share_done=share_done[0], lease_until=utc_now() + LEASE)

        (renewing := threading.Thread(target=renew)).start()
        try:
            state, said = _import(db, job, note)
        finally:
            finished.set()
            renewing.join()
        options = job.options | {PAGE_MESSAGE: said.on_a_page}
        _change(db, claim, share_done=1, state=state, message=said.by_command, options=options)


@contextmanager
def working_in_background(db: Database) -> Iterator[None]:
    stop = threading.Event()
    thread = threading.Thread(target=_keep_working, args=[db, stop], daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(10)


def _keep_working(db: Database, stop: threading.Event) -> None:
    while not stop.is_set():
        try:
            if claim := take_next_job(db):
                _in_own_process(db, claim, stop)
                continue
        except (StationError, OSError) as error:
            _log.warning("%s", error)
        stop.wait(_LOOK_EVERY_S)


def _in_own_process(db: Database, claim: UploadJob, stop: threading.Event) -> None:
    """Run in a separate process, so that slow or crashed detection cannot hold up the service."""
    location = db.url.render_as_string(hide_password=False)
    process = multiprocessing.get_context("spawn").Process(
        target=work_on, args=[location, claim], daemon=True
    )
    process.start()
    while process.is_alive() and not stop.wait(0.1):
        pass
    process.kill()
    process.join()
    if stop.is_set():
        _change(db, claim, state="waiting", attempts=claim.attempt - 1)
    elif process.exitcode:
        _log.error("the detector stopped with code %s on %s", process.exitcode, claim.upload_id)


def _import(db: Database, job: Any, progress: Any) -> tuple[str, Fault]:
    """Import an upload, and give its new state and what to say of it."""
    given = dict(job.options)
    origin = UploadOrigin(**given.pop(ORIGIN, {}))
    sources = [
        replace(copy, name=job.name, found=origin.is_found(job.name), is_upload=True)
        for copy in files_at([job.path])
    ]
    try:
        options = validate_input(ImportOptions, given)
        file = import_files(
            db, job.site, sources, options, job.recorded_by, progress=progress, batch=origin.batch
        ).files[0]
    except Unavailable:
        raise
    except StationError as refusal:
        return "refused", refusal.fault
    outcome = f"{file.read['targets']} proposed" if file.status == "imported" else file.status
    effects = map(fault_of, [outcome, *file.changes[:5]])
    said = Fault.joined([*effects, *(problem.fault for problem in file.problems[:5])])
    return "refused" if file.status in ("refused", "skipped") else "done", said


def _change(db: Database, claim: UploadJob, **values: Any) -> None:
    """Update an upload, but only while this worker still holds its job."""
    c = uploads.c
    mine = c.id == claim.upload_id, c.attempts == claim.attempt, c.state == "working"
    with db.writing() as connection:
        connection.execute(update(uploads).where(*mine).values(values))

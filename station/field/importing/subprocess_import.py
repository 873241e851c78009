"""Import in a separate process, so that a large upload does not slow the service down."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

from station.errors import StationError, Unavailable
from station.field.importing.importer import import_files
from station.field.importing.options import ImportOptions
from station.field.importing.sources import SourceFile
from station.field.importing.summary import ImportSummary
from station.store.database import Database

# A smaller upload takes less time to import than a process takes to start.
_LARGE_BYTES = 300_000


def import_uploads(
    db: Database,
    site: str,
    files: list[tuple[str, bytes]],
    options: ImportOptions,
    recorded_by: str,
    may_restore: bool,
) -> ImportSummary:
    """Import files, each a name and its content."""
    job = site, files, options, recorded_by, may_restore
    if sum(len(content) for _, content in files) < _LARGE_BYTES:
        return _import(db, *job)
    packages = [str(Path(__file__).parents[3])]
    if os.environ.get("PYTHONPATH"):
        packages.append(os.environ["PYTHONPATH"])
    location = db.url.render_as_string(hide_password=False)
    done = subprocess.run(
        [sys.executable, "-P", "-m", __name__],
        input=pickle.dumps((location, db.clock, job)),
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(packages)},
    )
    if done.returncode:
        raise Unavailable("the import stopped unexpectedly; it is safe to send the files again")
    outcome: ImportSummary | StationError = pickle.loads(done.stdout)
    if isinstance(outcome, StationError):
        raise outcome
    return outcome


def _import(
    db: Database,
    site: str,
    files: list[tuple[str, bytes]],
    options: ImportOptions,
    recorded_by: str,
    may_restore: bool,
) -> ImportSummary:
    sources = [SourceFile.of_bytes(name, content) for name, content in files]
    return import_files(db, site, sources, options, recorded_by, may_restore=may_restore)


def _main() -> None:
    # Priority is not lowered: a slow process holding the write lock would delay counts.
    location, clock, job = pickle.load(sys.stdin.buffer)
    # What a library prints must not get into the answer.
    answer = sys.stdout
    sys.stdout = sys.stderr
    try:
        with Database(location, clock=clock) as db:
            outcome: ImportSummary | StationError = _import(db, *job)
    except StationError as refusal:
        outcome = refusal
    pickle.dump(outcome, answer.buffer)
    answer.flush()


if __name__ == "__main__":
    _main()

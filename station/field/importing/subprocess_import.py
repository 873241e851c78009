"""Import in a separate process, so that a large upload does not slow the service down."""

import os
import pickle
import subprocess
import sys
from dataclasses import dataclass, field, replace
from pathlib import Path

from ingest.files.folder_walk import is_system_file
from ingest.files.names import path_parts
from station.errors import StationError, Unavailable
from station.field.importing.importer import import_files
from station.field.importing.options import ImportOptions
from station.field.importing.sources import SourceFile
from station.field.importing.summary import ImportSummary
from station.store.database import Database

# A smaller upload takes less time to import than a process takes to start.
_LARGE_BYTES = 300_000


@dataclass(frozen=True)
class UploadOrigin:
    """Where uploaded files came from, which a command sees on its own disk."""

    #: A name with folders in it is of a file that was found in one, rather than picked out.
    from_folders: bool = False
    #: Shared by the requests that send one set of files.
    batch: str | None = None

    def is_found(self, name: str) -> bool:
        return self.from_folders and len(path_parts(name)) > 1

    def is_passed_over(self, name: str) -> bool:
        """Say whether a command's walk of the folder would pass this file over."""
        return self.is_found(name) and any(map(is_system_file, path_parts(name)[1:]))


@dataclass(frozen=True)
class UploadedFiles:
    #: Each file's name and bytes.
    contents: list[tuple[str, bytes]]
    origin: UploadOrigin
    options_by_file: dict[str, ImportOptions] = field(default_factory=dict)


def import_uploads(
    db: Database,
    site: str,
    files: UploadedFiles,
    options: ImportOptions,
    recorded_by: str,
    may_restore: bool,
) -> ImportSummary:
    """Import uploaded files, in a process of their own if they are large."""
    job = site, files, options, recorded_by, may_restore
    if sum(len(content) for _, content in files.contents) < _LARGE_BYTES:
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
    files: UploadedFiles,
    options: ImportOptions,
    recorded_by: str,
    may_restore: bool,
) -> ImportSummary:
    origin = files.origin
    sources = [
        replace(SourceFile.of_bytes(name, content), found=origin.is_found(name))
        for name, content in files.contents
    ]
    return import_files(
        db,
        site,
        sources,
        options,
        recorded_by,
        may_restore=may_restore,
        options_by_file=files.options_by_file,
        batch=origin.batch,
    )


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

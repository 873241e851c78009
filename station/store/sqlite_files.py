"""Make SQLite files that are either whole or not there."""

import os
import re
import secrets
import sqlite3
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from station.errors import Unavailable
from station.store.process_lock import ProcessLock

#: What SQLite adds to a database's name for each of its files.
SQLITE_ENDINGS = ("", "-wal", "-shm", "-journal")

_LOCK_ENDING = "-lock"
_PARTIAL = re.compile(rf"(\..+\.[0-9a-f]{{8}}\.partial)({'|'.join(SQLITE_ENDINGS)}|{_LOCK_ENDING})")
_ABANDONED_AFTER_S = 3600


@contextmanager
def whole_or_absent(target: Path) -> Iterator[Path]:
    """Give a scratch path, which becomes `target` if the block leaves a file there.

    The scratch files that killed processes left in the same folder are removed first.
    """
    _remove_abandoned(target.parent)
    scratch = target.with_name(f".{target.name}.{secrets.token_hex(4)}.partial")
    try:
        with ProcessLock(_lock_file(scratch)).taken():
            yield scratch
            if scratch.exists():
                with scratch.open("r+b") as written:
                    os.fsync(written.fileno())
                scratch.replace(target)
    finally:
        _remove(scratch)


def _remove_abandoned(folder: Path) -> None:
    files_by_scratch = defaultdict(list)
    for path in folder.glob(".*.partial*"):
        if named := _PARTIAL.fullmatch(path.name):
            files_by_scratch[folder / named[1]].append(path)
    for scratch, files in files_by_scratch.items():
        # Another user's files, or ones that have just gone, must not stop a backup.
        with suppress(OSError, sqlite3.Error, Unavailable):
            if _is_abandoned(scratch, files):
                _remove(scratch)


def _is_abandoned(scratch: Path, files: list[Path]) -> bool:
    lock_file = _lock_file(scratch)
    if lock_file in files:
        if ProcessLock(lock_file).is_held():
            return False
        if len(files) > 1:
            return True
    # A lock file alone may be about to be locked, and earlier versions write with no lock.
    last_written = max(path.stat().st_mtime for path in files)
    return time.time() - last_written > _ABANDONED_AFTER_S


def _lock_file(scratch: Path) -> Path:
    return Path(f"{scratch}{_LOCK_ENDING}")


def _remove(scratch: Path) -> None:
    for ending in (*SQLITE_ENDINGS, _LOCK_ENDING):
        Path(f"{scratch}{ending}").unlink(missing_ok=True)


def snapshot(source: Path, target: Path, *, only_format: str | None = None) -> None:
    """Copy a database as of one moment, while others write to it, into a single file."""
    with whole_or_absent(target) as scratch, closing(sqlite3.connect(source, timeout=60)) as live:
        live.execute("BEGIN")
        # Another process may have migrated it since, and its backup must stay.
        found = live.execute("SELECT version_num FROM alembic_version").fetchone()
        if only_format is None or found == (only_format,):
            scratch.touch(source.stat().st_mode & 0o777 | 0o600)
            with closing(sqlite3.connect(scratch)) as copy:
                live.backup(copy)
                copy.execute("PRAGMA journal_mode = DELETE")

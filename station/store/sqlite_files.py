"""Making SQLite files that are either whole or not there."""

import os
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path


@contextmanager
def whole_or_absent(target: Path) -> Iterator[Path]:
    """Give a scratch path, which becomes `target` if the block leaves a file there."""
    scratch = target.with_name(f".{target.name}.{secrets.token_hex(4)}.partial")
    try:
        yield scratch
        if scratch.exists():
            with scratch.open("r+b") as written:
                os.fsync(written.fileno())
            scratch.replace(target)
    finally:
        for ending in ("", "-wal", "-shm", "-journal"):
            Path(f"{scratch}{ending}").unlink(missing_ok=True)


def snapshot(source: Path, target: Path, *, only_format: str | None = None) -> None:
    """Copy a database as of one moment, while others write to it, into a single file."""
    with whole_or_absent(target) as scratch, closing(sqlite3.connect(source, 60)) as live:
        live.execute("BEGIN")
        # Another process may have migrated it since, and its backup must stay.
        found = live.execute("SELECT version_num FROM alembic_version").fetchone()
        if only_format is None or found == (only_format,):
            scratch.touch(source.stat().st_mode & 0o777 | 0o600)
            with closing(sqlite3.connect(scratch)) as copy:
                live.backup(copy)
                copy.execute("PRAGMA journal_mode = DELETE")

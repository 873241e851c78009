"""Copy SQLite's write-ahead log into the main file, safely while others write.

Older SQLite has the "WAL-reset bug": if a writer starts the log again just as a checkpoint
begins, the checkpoint marks the new commits as copied, and they are lost. So SQLite's automatic
checkpoints are off, and ours run beside an open read. A reader of the log stops a writer from
starting it again. A reader that needs only the main file stops the checkpoint from copying or
marking anything. Neither makes a writer wait.

The checkpoint that SQLite makes as the last connection closes is safe: it locks the whole file.
"""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from sqlalchemy import Engine, exc

#: About the 1,000 pages at which SQLite would make a checkpoint itself.
LOG_LIMIT_BYTES = 4 * 2**20


def turn_off_automatic_checkpoints(connection: sqlite3.Connection) -> None:
    """Prepare a connection that may write. Call `checkpoint_long_log` after its commits."""
    connection.execute("PRAGMA wal_autocheckpoint = 0")
    # A log that starts again is cut back, so a longer file means a longer log.
    connection.execute(f"PRAGMA journal_size_limit = {LOG_LIMIT_BYTES}")


def checkpoint_long_log(engine: Engine, log: Path) -> None:
    """Make a checkpoint if the log has passed its limit."""
    with suppress(OSError):
        if log.stat().st_size > LOG_LIMIT_BYTES:
            checkpoint(engine)


def checkpoint(engine: Engine) -> None:
    """Copy as much of the log as readers allow.

    It never raises: if it fails, as on a full disk, the log stays and nothing is lost.
    """
    with (
        suppress(sqlite3.Error, exc.SQLAlchemyError),
        closing(engine.raw_connection()) as reader,
        closing(engine.raw_connection()) as copier,
    ):
        try:
            reader.execute("BEGIN")
            reader.execute("SELECT 1 FROM sqlite_master LIMIT 1").fetchall()
            copier.execute("PRAGMA checkpoint_fullfsync = ON")
            copier.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()
        finally:
            reader.rollback()

"""Hold a lock between processes."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from station.errors import Unavailable


class ProcessLock:
    """A lock that ends with its process, so none is left by a crash. SQLite's works everywhere."""

    def __init__(self, path: Path) -> None:
        self._path = path

    @contextmanager
    def taken(self, wait_s: float = 1) -> Iterator[bool]:
        """Hold the lock if it comes free in time, and say whether it did."""
        with closing(sqlite3.connect(self._path, timeout=wait_s)) as connection:
            try:
                # With no journal nothing is written, so the lock can be taken on a full disk.
                connection.execute("PRAGMA journal_mode = MEMORY")
                connection.execute("BEGIN IMMEDIATE")
                is_taken = True
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                    raise Unavailable(f"{self._path} cannot be used: {error}") from None
                is_taken = False
            yield is_taken

    def is_held(self) -> bool:
        with self.taken(wait_s=0.1) as was_free:
            return not was_free

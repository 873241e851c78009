"""Whether anything has been written to a SQLite database, for a fraction of a query's cost."""

import sqlite3
import threading
from collections.abc import Hashable

from sqlalchemy import Engine, PoolProxiedConnection, exc


class ChangeWatch:
    """SQLite numbers the commits that a connection sees others make, so this one never writes."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._connection: PoolProxiedConnection | None = None
        self._openings = 0
        self._lock = threading.Lock()

    def mark(self) -> Hashable:
        """The same until any process commits a change. None where that cannot be told."""
        if self._engine.dialect.name != "sqlite":
            return None
        with self._lock:
            try:
                if self._connection is None:
                    self._connection = self._engine.raw_connection()
                    self._connection.detach()
                    # A new connection starts its numbers again.
                    self._openings += 1
                cursor = self._connection.cursor()
                cursor.execute("PRAGMA data_version")
                return self._openings, cursor.fetchall()[0][0]
            except (sqlite3.Error, exc.SQLAlchemyError):
                return None

    def close(self) -> None:
        with self._lock:
            if self._connection is not None:
                self._connection.close()
                self._connection = None

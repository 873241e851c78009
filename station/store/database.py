"""Open a station database, and read or write it in transactions."""

import os
import sqlite3
import threading
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from functools import cached_property  # noqa: TID251 - its lock gives threads one cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from sqlalchemy import Connection, Engine, Executable, PoolProxiedConnection, Row, exc, text

from station.clock import Clock, utc_now
from station.errors import Unavailable
from station.store import folders
from station.store.checkpoints import checkpoint, checkpoint_long_log
from station.store.database_errors import plain_database_errors
from station.store.engine import (
    database_name,
    database_url,
    default_location,
    more_memory,
    open_engine,
    open_nonblocking_engine,
)
from station.store.own_files import remember_database
from station.store.postgres_pools import Snapshots, pool_sizes
from station.store.schema import FORMATS, migrate

if TYPE_CHECKING:
    from station.cache.steps import Cache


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


class Database:
    """An open station database, made or migrated if need be.

    Parameters
    ----------
    location
        A file path or a SQLAlchemy URL; by default `STATION_DB`.
    clock
        Gives the present time in UTC, without a zone.
    """

    def __init__(self, location: str | Path | None = None, *, clock: Clock = utc_now) -> None:
        self.url = database_url(location or default_location())
        self.clock = clock
        if self.is_sqlite:
            remember_database(Path(self.name))
            # SQLite keeps the log beside the file that a link leads to.
            self._log = Path(f"{os.path.realpath(self.name)}-wal")
        with plain_database_errors(self.url):
            self.engine = open_engine(self.url)
            self._glancing = open_nonblocking_engine(self.url)
            self._open_snapshot = (
                self.engine.connect
                if self.is_sqlite
                else Snapshots(self.engine, pool_sizes().reads).open
            )
            self._changes = ChangeWatch(self._glancing)
            try:
                migrate(self.engine)
            except BaseException:
                self.engine.dispose()
                raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connections, leaving all that was stored in a SQLite database's main file."""
        # SQLite does this itself only when the last connection of any process closes.
        if self.is_sqlite and Path(self.name).exists():
            checkpoint(self._glancing)
        self._changes.close()
        self._glancing.dispose()
        self.engine.dispose()

    @cached_property
    def cache(self) -> "Cache":
        """Results that are worth keeping. The slow ones are in the folder `STATION_CACHE`."""
        from station.cache.steps import Cache

        return Cache(folders.cache())

    @property
    def is_sqlite(self) -> bool:
        return self.url.get_backend_name() == "sqlite"

    @property
    def name(self) -> str:
        """Which database this is, without any password."""
        return database_name(self.url)

    def require_ready(self) -> None:
        with self.reading() as connection:
            found = connection.scalar(text("SELECT version_num FROM alembic_version"))
        if found != FORMATS[-1]:
            raise Unavailable(f"the database is now of format {found}; upgrade and restart")

    def glance(self, query: Executable, values: Mapping[str, Any]) -> Any:
        """Get one value as cheaply as can be, with no transaction."""
        with plain_database_errors(self.url), self._glancing.connect() as connection:
            return connection.scalar(query, values)

    def first_row(self, query: Executable, values: Mapping[str, Any]) -> Row[Any] | None:
        """Run one quick query, which on PostgreSQL is one round trip and waits for no read."""
        engine = self.engine if self.is_sqlite else self._glancing
        with plain_database_errors(self.url), engine.connect() as connection:
            return connection.execute(query, values).first()

    def change_mark(self) -> Hashable:
        """Get a value that stays the same until anything is stored; None if that is unknown."""
        return self._changes.mark()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One consistent snapshot, however long it is read."""
        with plain_database_errors(self.url), self._open_snapshot() as connection:
            yield connection

    @contextmanager
    def reading_apart(self) -> Iterator[Connection]:
        """A snapshot on a connection that nobody has used, or will: for temporary tables."""
        engine = open_engine(self.url)
        try:
            with plain_database_errors(self.url), engine.connect() as connection:
                if not self.is_sqlite:
                    connection.execution_options(isolation_level="REPEATABLE READ")
                yield connection
        finally:
            engine.dispose()

    @contextmanager
    def writing(self, *, keep: bool = True, many_rows: bool = False) -> Iterator[Connection]:
        """One transaction, which is on disk when the block ends, or not there at all.

        Parameters
        ----------
        keep
            If false it is always undone, which shows what a change would do.
        many_rows
            Lends SQLite memory, so that it writes each page once.
        """
        with plain_database_errors(self.url), self.engine.connect() as connection:
            connection.execution_options(writing=True)
            memory = more_memory(connection) if many_rows and self.is_sqlite else nullcontext()
            with memory, connection.begin() as transaction:
                yield connection
                if not keep:
                    transaction.rollback()
        if self.is_sqlite:
            checkpoint_long_log(self._glancing, self._log)

"""An open station database."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from sqlalchemy import Connection, exc

from station import folders
from station.clock import Clock, utc_now
from station.errors import Conflict, Unavailable
from station.store.cache import Cache
from station.store.engine import database_url, open_engine
from station.store.schema import migrate


def default_location() -> str:
    # Not the working folder: a command run from elsewhere would start a second, empty station.
    return os.environ.get("STATION_DB") or str(folders.home() / "station.db")


class Database:
    """Opens a file path or SQLAlchemy URL (by default `STATION_DB`), migrating it if need be."""

    def __init__(self, location: str | Path | None = None, *, clock: Clock = utc_now) -> None:
        self.url = database_url(location or default_location())
        self.clock = clock
        self.cache, self.summaries = Cache(size=1500), Cache(size=20_000)
        self._watcher: sqlite3.Connection | None = None
        with self._plain_errors():
            self.engine = open_engine(self.url)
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
        if self._watcher:
            self._watcher.close()
        self.engine.dispose()

    @property
    def name(self) -> str:
        """Which database this is, without any password."""
        if self.is_sqlite:
            return str(self.url.database)
        return self.url.set(query={}).render_as_string(hide_password=True)

    @property
    def is_sqlite(self) -> bool:
        return self.url.get_backend_name() == "sqlite"

    def commit_stamp(self) -> int | None:
        """A number that changes when any process commits; None where there is no cheap one."""
        if not self.is_sqlite:
            return None
        try:
            if self._watcher is None:
                self._watcher = sqlite3.connect(str(self.url.database), 0, check_same_thread=False)
            return int(self._watcher.execute("PRAGMA data_version").fetchone()[0])
        except sqlite3.Error:
            return None

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One consistent snapshot, however long it is read."""
        with self._plain_errors(), self.engine.connect() as connection:
            if not self.is_sqlite:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction, which is on disk when the block ends, or not there at all."""
        with self._plain_errors(), self.engine.connect() as connection:
            connection.execution_options(writing=True)
            with connection.begin():
                yield connection

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except exc.IntegrityError as error:
            raise Conflict("someone else stored the same thing just now; try again") from error
        except (exc.ProgrammingError, exc.DataError):
            raise
        except (exc.DBAPIError, exc.TimeoutError, sqlite3.DatabaseError, OSError) as error:
            cause = str(getattr(error, "orig", error)).partition("\n")[0]
            where = self.url.database if self.is_sqlite else self.url.render_as_string()
            raise Unavailable(f"the database {where} cannot be used: {cause}") from error

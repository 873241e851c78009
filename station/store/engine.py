"""Connect to SQLite or PostgreSQL, with consistent reads and durable, serial writes."""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError

from station.errors import Invalid
from station.store import folders
from station.store.checkpoints import turn_off_automatic_checkpoints
from station.store.postgres_pools import pool_sizes, pooled_engine

# A writer waits this long for the lock, rather than fail, and tries for it at least this often.
_LOCK_WAIT_S = 120
LOCK_RETRY_MS = 8


def default_location() -> str:
    # Not the working folder: a command run from elsewhere would start a second, empty station.
    return os.environ.get("STATION_DB") or str(folders.home() / "station.db")


def database_url(location: str | Path) -> URL:
    """Take a file path or a SQLAlchemy URL."""
    if "://" not in str(location):
        return URL.create("sqlite", database=str(Path(location).expanduser().absolute()))
    try:
        url = make_url(str(location))
    except (ArgumentError, ValueError):
        raise Invalid("the database is neither a file path nor a SQLAlchemy URL") from None
    if url.drivername in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() not in ("sqlite", "postgresql"):
        raise Invalid("the database must be SQLite or PostgreSQL")
    if url.get_backend_name() == "sqlite" and url.database in (None, "", ":memory:"):
        raise Invalid("an in-memory database would lose every count; name a file")
    return url


def database_name(url: URL) -> str:
    """Say which database this is, without any password."""
    if url.get_backend_name() == "sqlite":
        return str(url.database)
    return url.set(query={}).render_as_string(hide_password=True)


def open_engine(url: URL) -> Engine:
    if url.get_backend_name() == "postgresql":
        return pooled_engine(url, pool_sizes().transactions)
    Path(str(url.database)).parent.mkdir(parents=True, exist_ok=True)
    waiting = {"timeout": _LOCK_WAIT_S}
    engine = create_engine(
        url, pool_size=10, max_overflow=-1, hide_parameters=True, connect_args=waiting
    )
    event.listen(engine, "connect", _prepare_sqlite)
    event.listen(engine, "begin", _begin_sqlite)
    return engine


def open_nonblocking_engine(url: URL) -> Engine:
    """Create an engine for single queries. On SQLite they fail rather than wait."""
    quick = {"pool_reset_on_return": None, "isolation_level": "AUTOCOMMIT"}
    if url.get_backend_name() == "postgresql":
        return pooled_engine(url, pool_sizes().single_queries, **quick)
    return create_engine(
        url, pool_size=2, hide_parameters=True, connect_args={"timeout": 0}, **quick
    )


def _prepare_sqlite(connection: sqlite3.Connection, _: Any) -> None:
    # The driver would begin a transaction only at the first write.
    connection.isolation_level = None
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA fullfsync = ON")
    connection.execute("PRAGMA foreign_keys = ON")
    turn_off_automatic_checkpoints(connection)


@contextmanager
def more_memory(connection: Connection) -> Iterator[None]:
    """Let a SQLite connection keep 64 MB of pages for a while, in place of its usual 2."""
    driver = connection.connection.driver_connection
    assert driver is not None
    [usual] = driver.execute("PRAGMA cache_size").fetchone()
    driver.execute("PRAGMA cache_size = -64000")
    try:
        yield
    finally:
        if not connection.invalidated:
            driver.execute(f"PRAGMA cache_size = {usual}")


def use_write_ahead_log(engine: Engine) -> None:
    """Switch a SQLite file to WAL mode, which the file remembers. Other databases need nothing."""
    if engine.dialect.name != "sqlite":
        return
    connection = engine.raw_connection()
    try:
        # This pragma does not wait for a lock, and two first commands may start together.
        for tries_left in reversed(range(100)):
            try:
                connection.execute("PRAGMA journal_mode = WAL")
                return
            except sqlite3.OperationalError as error:
                if not tries_left or "locked" not in str(error):
                    raise
                time.sleep(0.05)
    finally:
        connection.close()


def _begin_sqlite(connection: Connection) -> None:
    # A writer takes the lock before it reads, so that what it read still holds when it writes.
    if not connection.get_execution_options().get("writing"):
        connection.exec_driver_sql("BEGIN")
        return
    driver = connection.connection.driver_connection
    assert driver is not None
    # Left to itself SQLite slows to a try every 100 ms, and would miss an import's pauses.
    driver.execute(f"PRAGMA busy_timeout = {LOCK_RETRY_MS}")
    try:
        _take_lock(driver)
    finally:
        driver.execute(f"PRAGMA busy_timeout = {1000 * _LOCK_WAIT_S}")


def _take_lock(driver: sqlite3.Connection) -> None:
    give_up_at = time.monotonic() + _LOCK_WAIT_S
    while True:
        try:
            driver.execute("BEGIN IMMEDIATE")
            return
        except sqlite3.OperationalError as error:
            if "locked" not in str(error) or time.monotonic() > give_up_at:
                raise
            time.sleep(0.001)

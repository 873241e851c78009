"""Size PostgreSQL's connection pools, and use their connections with few round trips."""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc

from station.errors import Invalid, Unavailable

# Of the server's default of 100, this leaves 20 for commands, backups, uploads and dry runs.
_SERVICE_CONNECTIONS = 80
_FEWEST_A_WORKER = 5
_MOST_A_WORKER = 26
_WAIT_S = 120
_PING_AFTER_IDLE_S = 5.0


@dataclass(frozen=True)
class PoolSizes:
    """How many connections one process may hold."""

    single_queries: int
    transactions: int
    #: How many of the transactions may be reads, which can wait long for a fit.
    reads: int


def pool_sizes() -> PoolSizes:
    """Divide `STATION_DB_CONNECTIONS` among the service's `STATION_WORKERS`."""
    connections = _whole_number("STATION_DB_CONNECTIONS", _SERVICE_CONNECTIONS)
    share = connections // _whole_number("STATION_WORKERS", 1)
    share = min(max(share, _FEWEST_A_WORKER), _MOST_A_WORKER)
    single_queries = 1 if share < 10 else 2
    transactions = share - single_queries
    return PoolSizes(single_queries, transactions, reads=transactions * 3 // 4)


def _whole_number(variable: str, default: int) -> int:
    text = os.environ.get(variable, "").strip() or str(default)
    if not text.isdecimal() or int(text) < 1:
        raise Invalid(f"{variable} must be a whole number above 0, not {text!r}")
    return int(text)


def pooled_engine(url: URL, size: int, **options: Any) -> Engine:
    """Create an engine that opens up to `size` connections as they are needed, and keeps them."""
    try:
        engine = create_engine(
            url,
            pool_size=size,
            # An overflow connection is closed after each use, and the server forks for the next.
            max_overflow=0,
            pool_timeout=_WAIT_S,
            # The connection that was used last has its statements prepared and needs no ping.
            pool_use_lifo=True,
            # Errors are logged, and a statement's values may be secret.
            hide_parameters=True,
            connect_args={"connect_timeout": 5, "client_encoding": "utf8"},
            **options,
        )
    except ImportError:
        raise Unavailable('PostgreSQL needs an extra: pip install ".[postgres]"') from None
    event.listen(engine, "checkin", _note_idle)
    event.listen(engine, "checkout", _replace_if_closed)
    return engine


def _note_idle(driver: Any, record: Any) -> None:
    if driver is not None:
        record.info["idle_since"] = time.monotonic()


def _replace_if_closed(driver: Any, record: Any, _: Any) -> None:
    """Have the pool replace a dead connection, without a round trip if it was in use just now."""
    from psycopg import OperationalError, pq

    idle_since = record.info.get("idle_since")
    if idle_since is None:
        return
    try:
        # A server that stops sends its reason, and then the end of the stream. Neither read waits.
        driver.pgconn.consume_input()
        driver.pgconn.consume_input()
        # A firewall or a dead machine sends nothing.
        if time.monotonic() - idle_since >= _PING_AFTER_IDLE_S:
            driver.pgconn.exec_(b";")
    except OperationalError as error:
        raise exc.InvalidatePoolError from error
    if driver.pgconn.status != pq.ConnStatus.OK:
        raise exc.InvalidatePoolError


class Snapshots:
    """Opens read transactions, but never so many that a count finds no connection."""

    def __init__(self, engine: Engine, at_once: int) -> None:
        self._engine = engine
        self._places = threading.BoundedSemaphore(at_once)
        self._reading_threads: set[int] = set()

    @contextmanager
    def open(self) -> Iterator[Connection]:
        with self._place(), self._engine.connect() as connection:
            connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection
            _roll_back_keeping_plans(connection)

    @contextmanager
    def _place(self) -> Iterator[None]:
        thread = threading.get_ident()
        # A read within a read must not wait for the place that its own thread holds.
        if thread in self._reading_threads:
            yield
            return
        if not self._places.acquire(timeout=_WAIT_S):
            raise exc.TimeoutError(f"no connection came free in {_WAIT_S} seconds")
        self._reading_threads.add(thread)
        try:
            yield
        finally:
            self._reading_threads.discard(thread)
            self._places.release()


def _roll_back_keeping_plans(connection: Connection) -> None:
    """End a read through libpq, since psycopg's own rollback drops every prepared statement."""
    from psycopg import OperationalError, pq

    if connection.closed or connection.invalidated:
        return
    driver: Any = connection.connection.driver_connection
    if driver.pgconn.transaction_status == pq.TransactionStatus.INTRANS:
        # If this fails, so does the usual rollback that follows, which reports it.
        with suppress(OperationalError):
            driver.pgconn.exec_(b"ROLLBACK")

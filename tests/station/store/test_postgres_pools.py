"""PostgreSQL's connections: how many there are, and how often a request waits for the server."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from uuid import uuid4

import psycopg
import pytest
from sqlalchemy import text

from station import Database, add_site
from station.admin.tokens import add_token, token_holder
from station.errors import Invalid
from station.store import postgres_pools
from station.store.postgres_pools import pool_sizes
from station.store.sites import change_site, list_sites

SITE = "/api/v1/sites/salcha"
POLL = f"{SITE}/passage?year=2024&species=chinook"


@pytest.fixture
def db(cluster, migrated_postgresql, clock, monkeypatch):
    """A database on PostgreSQL with the smallest pools, which pings only if a test asks."""
    monkeypatch.setenv("STATION_WORKERS", "16")
    monkeypatch.setattr(postgres_pools, "_PING_AFTER_IDLE_S", float("inf"))
    with Database(cluster.new_database(migrated_postgresql), clock=clock) as database:
        add_site(database, "salcha")
        yield database


def round_trips(db, trace_path, request):
    """Count the server's replies to one request in libpq's trace, which misses no ping or BEGIN."""
    wires = []
    # A pool gives out first the connection that it was last given back.
    for engine in (db.engine, db._glancing):
        with engine.connect() as connection:
            wires.append(connection.connection.driver_connection.pgconn)
    trace_path.write_text("")
    with trace_path.open("a") as trace:
        for wire in wires:
            wire.trace(trace.fileno())
        try:
            assert request().is_success
        finally:
            for wire in wires:
                wire.untrace()
    return trace_path.read_text().count("ReadyForQuery")


@pytest.mark.long
@pytest.mark.skipif(sys.platform != "linux", reason="psycopg traces only on Linux")
def test_a_request_takes_few_round_trips(db, client, tmp_path):
    change_site(db, "salcha", {"public": "live"})
    admin = client("admin")
    hours = iter(range(24))

    def count():
        start = f"2024-07-20T{next(hours):02}:00"
        entry = {"start": start, "minutes": 20, "clarity": 1, "fish": {"chinook": {"up": 3}}}
        return admin.put(f"{SITE}/counts/{uuid4()}", json=entry)

    requests = {
        "count": count,
        "poll after a count": lambda: admin.get(POLL),
        "repeated poll": lambda: admin.get(POLL),
        "public page after a count": lambda: admin.get("/public/salcha"),
        "repeated public page": lambda: admin.get("/public/salcha"),
    }
    # A statement's sixth run prepares it, which is one more round trip.
    for _ in range(8):
        for request in requests.values():
            request()
    found = {name: round_trips(db, tmp_path / "trace", each) for name, each in requests.items()}
    assert found == {
        "count": 21,
        "poll after a count": 9,
        "repeated poll": 1,
        "public page after a count": 10,
        "repeated public page": 1,
    }


def test_a_read_keeps_prepared_statements_and_stores_nothing(db):
    for _ in range(7):
        list_sites(db)
    with db.reading() as connection:
        connection.execute(text("UPDATE sites SET name = 'other'"))
    with db.reading() as connection:
        prepared = connection.scalars(text("SELECT statement FROM pg_prepared_statements")).all()
    assert any("FROM sites" in statement for statement in prepared)
    assert [site.name for site in list_sites(db)] == ["salcha"]


def test_a_read_is_one_snapshot_and_the_next_is_fresh(db):
    how_many = text("SELECT count(*) FROM sites")
    with db.reading() as connection:
        assert connection.scalar(how_many) == 1
        add_site(db, "chena")
        assert connection.scalar(how_many) == 1
    with db.reading() as connection:
        assert connection.scalar(how_many) == 2
    with db.writing() as connection:
        assert connection.scalar(text("SHOW transaction_isolation")) == "read committed"


@pytest.mark.parametrize("ping_after_idle_s", [0, float("inf")])
def test_connections_that_the_server_closed_are_replaced(
    db, cluster, monkeypatch, ping_after_idle_s
):
    monkeypatch.setattr(postgres_pools, "_PING_AFTER_IDLE_S", ping_after_idle_s)
    token = add_token(db, "script", "office")
    token_holder(db, token)
    end_them = "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE datname = %s"
    with psycopg.connect(cluster.url("postgres"), autocommit=True) as server:
        assert server.execute(end_them, [db.url.database]).rowcount >= 2
    assert token_holder(db, token).name == "script"
    assert add_site(db, "chena").name == "chena"


def test_slow_reads_leave_room_for_a_write_and_for_their_own_inner_reads(db):
    places = pool_sizes().reads
    reading = threading.Semaphore(0)
    may_end = threading.Event()

    def slow_read():
        with db.reading():
            reading.release()
            assert may_end.wait(60)
            return len(list_sites(db))

    with ThreadPoolExecutor(3 * places) as pool:
        reads = [pool.submit(slow_read) for _ in range(3 * places)]
        try:
            assert all(reading.acquire(timeout=60) for _ in range(places))
            assert token_holder(db, add_token(db, "script", "office")).name == "script"
            add_site(db, "chena")
        finally:
            may_end.set()
    assert [read.result() for read in reads] == [2] * 3 * places


@pytest.mark.parametrize("workers", range(1, 17))
def test_a_worker_for_each_core_stays_under_the_servers_default(monkeypatch, workers):
    monkeypatch.setenv("STATION_WORKERS", str(workers))
    sizes = pool_sizes()
    assert workers * (sizes.single_queries + sizes.transactions) <= 80
    assert 2 < sizes.reads < sizes.transactions


@pytest.mark.parametrize("setting", ["many", "0", "-4"])
def test_a_bad_number_of_connections_is_refused(monkeypatch, setting):
    monkeypatch.setenv("STATION_DB_CONNECTIONS", setting)
    with pytest.raises(Invalid, match="STATION_DB_CONNECTIONS must be a whole number"):
        pool_sizes()

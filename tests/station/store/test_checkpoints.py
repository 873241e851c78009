"""No checkpoint runs unguarded, since older SQLite can then lose commits."""

import shutil
import sqlite3
import sys
from contextlib import closing

import pytest
from sqlalchemy import event
from sqlalchemy.pool import Pool

from station.store.checkpoints import LOG_LIMIT_BYTES
from station.store.database import Database


def write(db, size_bytes):
    with db.writing() as connection:
        connection.exec_driver_sql("CREATE TABLE IF NOT EXISTS filler (bytes)")
        connection.exec_driver_sql("INSERT INTO filler VALUES (zeroblob(?))", (size_bytes,))


def rows_in_main_file(path):
    copy = shutil.copyfile(path, path.with_name("copy.db"))
    with closing(sqlite3.connect(copy)) as connection:
        return connection.execute("SELECT count(*) FROM filler").fetchone()[0]


@pytest.fixture
def reads_open_at_checkpoints():
    """List, for each checkpoint, how many connections were in a transaction as it began."""
    connections = []
    found = []

    def trace(statement):
        if "wal_checkpoint" in statement:
            found.append(sum(each.in_transaction for each in connections))

    def watch(connection, _):
        connections.append(connection)
        connection.set_trace_callback(trace)

    event.listen(Pool, "connect", watch)
    yield found
    event.remove(Pool, "connect", watch)


def test_sqlite_makes_no_checkpoint_of_its_own(tmp_path):
    with Database(tmp_path / "station.db") as db, db.writing() as connection:
        assert connection.exec_driver_sql("PRAGMA wal_autocheckpoint").scalar() == 0


def test_checkpoints_come_at_the_limit_and_on_closing_each_beside_a_read(
    tmp_path, reads_open_at_checkpoints
):
    with Database(tmp_path / "station.db") as db:
        write(db, 1)
        assert reads_open_at_checkpoints == []
        write(db, LOG_LIMIT_BYTES)
        assert reads_open_at_checkpoints == [1]
        write(db, 1)
        assert reads_open_at_checkpoints == [1]
    assert reads_open_at_checkpoints == [1, 1]


@pytest.mark.skipif(sys.platform == "win32", reason="links need an administrator")
def test_the_log_of_a_linked_database_stays_short(tmp_path):
    (tmp_path / "link.db").symlink_to(tmp_path / "station.db")
    with Database(tmp_path / "link.db") as db:
        for _ in range(16):
            write(db, LOG_LIMIT_BYTES // 4)
            assert (tmp_path / "station.db-wal").stat().st_size < 1.5 * LOG_LIMIT_BYTES


def test_closing_beside_a_writer_copies_what_is_committed_and_does_not_wait(tmp_path):
    path = tmp_path / "station.db"
    with Database(path) as service:
        command = Database(path)
        write(command, 1)
        with service.writing() as connection:
            connection.exec_driver_sql("INSERT INTO filler VALUES (2)")
            command.close()
            assert rows_in_main_file(path) == 1
    assert rows_in_main_file(path) == 2

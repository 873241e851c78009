import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import select

from station import Database, StationError
from station.admin.tokens import add_token
from station.errors import Conflict
from station.store.tables import metadata, tokens
from tests.builders import put_count


def test_the_migrations_make_the_schema_that_the_code_expects(db):
    with db.reading() as connection:
        differences = compare_metadata(MigrationContext.configure(connection), metadata)
    keys = [key for table in metadata.sorted_tables for key in table.foreign_keys]
    unenforced = [("add_fk", key.constraint.name) for key in keys if key.info.get("unenforced")]
    assert sorted((kind, each.name) for kind, each in differences) == sorted(unenforced)


def test_sqlite_is_durable(tmp_path):
    with Database(tmp_path / "s.db") as db, db.reading() as connection:
        pragmas = ("journal_mode", "synchronous", "foreign_keys")
        assert [connection.exec_driver_sql(f"PRAGMA {p}").scalar() for p in pragmas] == [
            "wal",
            2,
            1,
        ]


def test_a_file_that_is_not_a_station_s_is_refused_untouched(tmp_path):
    with closing(sqlite3.connect(tmp_path / "other.db")) as other:
        other.execute("CREATE TABLE recipes (name)")
    (tmp_path / "text.db").write_text("not a database at all, though long enough to look")
    for path in (tmp_path / "other.db", tmp_path / "text.db"):
        before = path.read_bytes()
        with pytest.raises(StationError):
            Database(path)
        assert path.read_bytes() == before


def test_a_token_is_stored_only_as_a_hash(db):
    secret = add_token(db, "camp", "crew")
    with db.reading() as connection:
        assert secret not in str(connection.execute(select(tokens)).one())


def test_of_writers_racing_for_one_hour_exactly_one_wins(db):
    def send(up):
        try:
            return put_count(db, up=up)
        except Conflict:
            return None

    with ThreadPoolExecutor(8) as pool:
        assert sum(count is not None for count in pool.map(send, range(8))) == 1

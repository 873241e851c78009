"""Backup, restore, check and copy."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta

import pytest
from sqlalchemy import delete, select, update

from station import Database, StationError, season_passage
from station.admin.maintenance.backups import back_up, restore_backup
from station.admin.maintenance.integrity_check import check_station
from station.admin.tokens import add_token, token_holder
from station.field.tower.counts import list_counts
from station.store.engine import database_url, open_engine
from station.store.schema import FORMATS, migrate
from station.store.tables import counts, metadata, source_files
from tests.builders import PRIORS_TOML, grid, put_count, sonar_row, sonar_table, take_in, whole_days


@pytest.fixture
def filled(db):
    sonar = sonar_table(sonar_row(fish=(1, "Up", 80, "15:02:00")))
    take_in(db, {"king.csv": grid(*whole_days(1, 1, 2)), "s.csv": sonar, "p.toml": PRIORS_TOML})
    put_count(db, up=4, replaces=put_count(db).id, observer="Renée")
    return db


def every_row(db):
    with db.reading() as connection:
        return {
            name: sorted(connection.execute(select(table)), key=lambda row: str(row[:2]))
            for name, table in metadata.tables.items()
        }


def test_a_backup_taken_while_counts_arrive_is_whole(filled, tmp_path):
    with ThreadPoolExecutor(1) as crew:
        sent = crew.map(lambda hour: put_count(filled, f"2024-07-21T{hour:02}:00"), range(24))
        acknowledged = next(sent)
        path = back_up(filled, tmp_path / "backups")
    assert list(path.parent.iterdir()) == [path]
    with Database(path) as backup:
        assert acknowledged in list_counts(backup, "salcha", 2024)
        assert check_station(backup) == []


@pytest.mark.long
def test_restoring_replaces_only_when_told_and_keeps_what_was_there(
    filled, location, cli, tmp_path
):
    path = tmp_path / "night.db"
    assert [cli("db", "backup", path).code for _ in range(2)] == [0, 1]
    then, untouched = every_row(filled), path.read_bytes()
    late = put_count(filled, "2024-07-25T01:00")
    assert season_passage(filled, "salcha", 2024, "chinook").days[-1].date.day == 25
    assert cli("db", "restore", path).code == 1
    with Database(restore_backup(path, location, replace=True)) as kept:
        assert late in list_counts(kept, "salcha", 2024)
    assert (every_row(filled), path.read_bytes()) == (then, untouched)
    assert season_passage(filled, "salcha", 2024, "chinook").days[-1].date.day == 20


def test_a_bad_backup_restores_nothing(filled, cli, tmp_path):
    before, whole = every_row(filled), back_up(filled, tmp_path / "whole.db").read_bytes()
    for content in (b"", b"words " * 50, whole[: len(whole) // 2]):
        (tmp_path / "bad.db").write_bytes(content)
        assert cli("db", "restore", tmp_path / "bad.db", "--replace").code == 1
    assert every_row(filled) == before


def test_a_ruined_file_is_set_aside_by_a_restore(filled, tmp_path):
    (ruined := tmp_path / "ruined.db").write_bytes(b"\xff" * 9000)
    aside = restore_backup(back_up(filled, tmp_path / "good.db"), str(ruined), replace=True)
    with Database(ruined) as restored:
        assert (every_row(restored), aside.read_bytes()) == (every_row(filled), b"\xff" * 9000)


def test_only_dated_backups_are_pruned(db, clock, tmp_path):
    (folder := tmp_path / "backups").mkdir()
    (notes := folder / "station-notes.db").touch()
    made = []
    for _ in range(3):
        clock.now += timedelta(days=1)
        made.append(back_up(db, folder, keep=2))
    assert set(folder.iterdir()) == {notes, *made[1:]}


def test_check_finds_a_lost_version_and_an_altered_file(filled, cli):
    assert cli("db", "check").code == 0
    with filled.writing() as connection:
        connection.execute(delete(counts).where(counts.c.version == 1))
        connection.execute(update(source_files).values(zlib_content=b"x"))
    checked = cli("db", "check", "--format", "json")
    assert checked.code == 1
    assert {line.split(":")[0] for line in checked.json()["problems"]} == {"counts", "source_files"}


def test_a_station_is_copied_into_postgresql_whole_and_only_once(filled, cli, cluster):
    token, url = add_token(filled, "camp", "crew"), cluster.new_database()
    assert [cli("db", "copy", url).code for _ in range(2)] == [0, 1]
    assert cluster.password not in cli("db", "copy", url).err
    with Database(url, clock=filled.clock) as moved:
        assert every_row(moved) == every_row(filled)
        assert token_holder(moved, token).name == "camp"


def test_an_older_file_is_backed_up_before_it_is_migrated(tmp_path):
    engine = open_engine(database_url(tmp_path / "old.db"))
    migrate(engine, FORMATS[0])
    engine.dispose()
    with Database(tmp_path / "old.db") as db:
        db.require_ready()
    with closing(sqlite3.connect(tmp_path / f"old.db.format-{FORMATS[0]}.bak")) as backup:
        assert backup.execute("SELECT * FROM alembic_version").fetchall() == [(FORMATS[0],)]


def test_a_newer_database_is_refused_untouched(filled, location, client):
    with filled.writing() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    before = every_row(filled)
    with pytest.raises(StationError, match="newer version"):
        Database(location)
    assert every_row(filled) == before
    assert client().get("/readyz").status_code == 503

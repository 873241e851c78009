"""Restoring on a full disk, and clearing up after a backup that was killed."""

import lzma
import os
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from station import Database, StationError, add_site
from station.admin.maintenance import backups
from station.admin.maintenance.backups import back_up, restore_backup
from station.store import engine
from tests.station.store.formats.make import HERE

pytestmark = pytest.mark.long

resource = pytest.importorskip("resource")


def station_of(path, site):
    with Database(path) as db:
        add_site(db, site)
    return path


def sites_in(path):
    with closing(sqlite3.connect(path)) as connection:
        return [name for (name,) in connection.execute("SELECT name FROM sites")]


def files_in(folder):
    """SQLite's logs are left out: they come and go with any reader."""
    paths = [path for path in folder.iterdir() if not path.name.endswith(("db-wal", "db-shm"))]
    return {path.name: path.read_bytes() for path in paths}


@pytest.fixture
def backup(tmp_path):
    with Database(station_of(tmp_path / "then.db", "chena")) as db:
        return back_up(db, tmp_path / "backup.db")


@pytest.fixture
def live(tmp_path):
    (tmp_path / "disk").mkdir()
    return tmp_path / "disk" / "station.db"


@contextmanager
def files_limited_to(size_bytes):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def fill_disk_during(monkeypatch, step, room_bytes):
    """No file can grow past this size in one step. The backup is read from another disk."""
    whole_step = getattr(backups, step)

    def limited(*arguments, **options):
        with files_limited_to(room_bytes):
            return whole_step(*arguments, **options)

    monkeypatch.setattr(backups, step, limited)


@pytest.mark.parametrize(
    ("step", "room_bytes"),
    [("_is_damaged", 0), ("_fill", 0), ("back_up", 50_000), ("copy_station", 5_000)],
)
def test_a_full_disk_leaves_a_sound_database_as_it_was(backup, live, monkeypatch, step, room_bytes):
    before = files_in(station_of(live, "salcha").parent)
    with monkeypatch.context() as full, pytest.raises(StationError, match="disk") as refusal:
        fill_disk_during(full, step, room_bytes)
        restore_backup(backup, str(live), replace=True)
    assert "is damaged" not in str(refusal.value)
    assert files_in(live.parent) == before
    assert sites_in(live) == ["salcha"]

    kept = restore_backup(backup, str(live), replace=True)
    assert (sites_in(live), sites_in(kept)) == (["chena"], ["salcha"])


@pytest.mark.parametrize("content", [None, b"\xff" * 9000], ids=["absent", "damaged"])
def test_a_full_disk_leaves_no_empty_database(backup, live, monkeypatch, content):
    if content:
        live.write_bytes(content)
    before = files_in(live.parent)
    fill_disk_during(monkeypatch, "_write_afresh", 50_000)
    with pytest.raises(StationError, match="disk"):
        restore_backup(backup, str(live), replace=True)
    assert files_in(live.parent) == before


def test_a_damaged_file_is_put_back_if_its_replacement_cannot_be_saved(backup, live, monkeypatch):
    live.write_bytes(b"\xff" * 9000)
    before = files_in(live.parent)
    fsync = os.fsync

    def fail_once_moved(descriptor):
        if not live.exists():
            raise OSError(28, "No space left on device")
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", fail_once_moved)
    with pytest.raises(StationError, match="No space left"):
        restore_backup(backup, str(live), replace=True)
    assert files_in(live.parent) == before


def test_no_room_for_the_working_copy_is_not_blamed_on_the_backup(backup, live):
    with files_limited_to(50_000), pytest.raises(StationError, match="could not be copied to"):
        restore_backup(backup, str(live))
    assert files_in(live.parent) == {}


@pytest.fixture
def older(live):
    live.write_bytes(lzma.decompress((HERE / "0005.sqlite.xz").read_bytes()))
    with closing(sqlite3.connect(live)) as connection:
        connection.execute("PRAGMA journal_mode = WAL")
    return live


def test_a_database_with_no_room_to_be_upgraded_is_not_damaged(backup, older):
    before = files_in(older.parent)
    with files_limited_to(older.stat().st_size - 1), pytest.raises(StationError, match="disk"):
        restore_backup(backup, str(older), replace=True)
    assert files_in(older.parent) == before


def test_a_refusal_to_replace_does_not_upgrade_the_database(backup, older):
    before = files_in(older.parent)
    with pytest.raises(StationError, match="already holds a station"):
        restore_backup(backup, str(older))
    assert files_in(older.parent) == before


def test_a_locked_database_is_not_damaged(backup, live, monkeypatch):
    before = files_in(station_of(live, "salcha").parent)
    monkeypatch.setattr(engine, "_LOCK_WAIT_S", 0)
    with closing(sqlite3.connect(live)) as other:
        other.execute("PRAGMA locking_mode = EXCLUSIVE")
        other.execute("BEGIN EXCLUSIVE")
        with pytest.raises(StationError, match="locked"):
            restore_backup(backup, str(live), replace=True)
    assert files_in(live.parent) == before


def test_the_log_of_a_deleted_database_is_not_replayed_into_the_restored_one(backup, live):
    log = Path(f"{live}-wal")
    with Database(live) as db:
        add_site(db, "salcha")
        left_behind = log.read_bytes()
    live.unlink()
    log.write_bytes(left_behind)
    assert restore_backup(backup, str(live)).read_bytes() == left_behind
    assert sites_in(live) == ["chena"]


_PAUSED_BACKUP = """
import sys
from pathlib import Path
from station import Database
from station.admin.maintenance import backups

def pause(db):
    print("checking", flush=True)
    input()
    return []

backups.check_station = pause
with Database(sys.argv[1]) as db:
    backups.back_up(db, Path(sys.argv[2]))
"""


@contextmanager
def backup_under_way(database, target):
    command = [sys.executable, "-c", _PAUSED_BACKUP, database, target]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline().strip() == b"checking"
        yield process


def make_a_day_old(paths):
    for path in paths:
        os.utime(path, (time.time() - 86_400,) * 2)


def test_the_next_backup_clears_a_killed_one_s_files_and_not_a_running_one_s(live, tmp_path):
    station_of(live, "salcha")
    folder = tmp_path / "backups"
    with backup_under_way(live, folder / "slow.db") as slow:
        running = set(folder.iterdir())
        make_a_day_old(running)
        with backup_under_way(live, folder / "killed.db") as killed:
            killed.kill()
        assert list(folder.glob(".killed.db.*.partial"))
        with Database(live) as db:
            made = back_up(db, folder)
        assert set(folder.iterdir()) == running | {made}
        slow.communicate(b"\n")
    assert set(folder.iterdir()) == {made, folder / "slow.db"}
    assert sites_in(folder / "slow.db") == ["salcha"]


def test_an_earlier_version_s_partial_files_are_cleared_once_they_are_old(live, tmp_path):
    folder = tmp_path / "backups"
    folder.mkdir()
    old = [".a.db.0123abcd.partial-wal", "..a.db.0123abcd.partial.4567cdef.partial"]
    others = ["notes.partial", ".film.partial", "a.db.0123abcd.partial"]
    just_written = ".b.db.89abcdef.partial"
    for name in (*old, *others, just_written):
        (folder / name).write_bytes(b"x")
    make_a_day_old(folder / name for name in (*old, *others))
    with Database(station_of(live, "salcha")) as db:
        made = back_up(db, folder)
    assert set(files_in(folder)) == {made.name, just_written, *others}

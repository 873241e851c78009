"""Counts go on while imports, withdrawals and packs are worked out and stored. Simulated files."""

from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from itertools import count

import pytest
from sqlalchemy import delete, func, select

from benchmarks.importing import write_files
from station import Database, add_site, import_paths
from station.admin.maintenance.backups import back_up
from station.admin.maintenance.integrity_check import check_station
from station.field.importing import importer
from station.field.importing.stored_imports import ImportWithdrawal, list_imports, withdraw_imports
from station.field.sync.packs import apply_pack, make_pack
from station.field.tower.counts import count_history, list_counts
from station.ledger import updates
from station.store import staging, tables
from station.store.sites import change_site
from tests.builders import put_count

EIGHT = datetime(2024, 7, 20, 8)
SHEET = "Day,Shift,Period 1,2,3,4,5,6,7,8\n20-Jul,2,{},2,3,4,5,6,7,8\n"


class Killed(BaseException):
    pass


@pytest.fixture
def sonar(tmp_path, monkeypatch):
    """A folder that takes several batches, and the number of its targets."""
    monkeypatch.setattr(staging, "_ROWS_A_BATCH", 15)
    return tmp_path / "sonar", write_files(tmp_path / "sonar", 20)


def bring(db, path, **options):
    return import_paths(db, "salcha", [path], recorded_by="test", **options)


def bring_sheet(db, tmp_path, first_cell):
    (tmp_path / "king.csv").write_text(SHEET.format(first_cell))
    return bring(db, tmp_path / "king.csv", year=2024)


def rows(db, table):
    with db.reading() as connection:
        return connection.scalar(select(func.count()).select_from(table))


def seen_targets(db):
    return rows(db, tables.targets.join(tables.recordings))


def by_another(work):
    """The time limit only turns a deadlock into a failure."""
    pool = ThreadPoolExecutor(1)
    try:
        return pool.submit(work).result(timeout=60)
    finally:
        pool.shutdown(wait=False)


def after(monkeypatch, owner, name, work, times=1000):
    """Have another thread do some work each time that a function has returned."""
    real = getattr(owner, name)
    calls = count()

    def then_work(*arguments):
        result = real(*arguments)
        if next(calls) < times:
            by_another(work)
        return result

    monkeypatch.setattr(owner, name, then_work)


def counter(db, also=lambda: None):
    hours = count()

    def one_more():
        put_count(db, start=EIGHT + timedelta(hours=next(hours)))
        also()

    return one_more


def test_counts_are_stored_during_an_import_that_nobody_sees_half_of(db, sonar, monkeypatch):
    folder, targets = sonar
    seen = []
    crew = counter(db, lambda: seen.append((rows(db, tables.targets), seen_targets(db))))
    after(monkeypatch, importer, "store_import", crew)
    after(monkeypatch, staging, "_let_others_in", crew)
    bring(db, folder)
    assert len(list_counts(db, "salcha", 2024)) == len(seen) > 5
    assert seen[0] == (0, 0) and seen[-1] == (targets, 0)
    assert seen_targets(db) == rows(db, tables.targets) == targets
    assert rows(db, tables.staged) == 0 and check_station(db) == []


def test_a_count_is_stored_during_a_dry_run_which_leaves_nothing(db, sonar, tmp_path, monkeypatch):
    after(monkeypatch, importer, "dry_run_seasons", counter(db))
    (tmp_path / "king.csv").write_text(SHEET.format(1))
    assert bring(db, tmp_path / "king.csv", year=2023, dry_run=True).totals
    assert len(list_counts(db, "salcha", 2024)) == rows(db, tables.counts) == 1
    assert rows(db, tables.source_files) == rows(db, tables.imports) == 0


def test_counts_are_stored_during_a_pack_and_a_withdrawal(db, sonar, tmp_path, monkeypatch):
    folder, targets = sonar
    with Database(tmp_path / "camp.db") as camp:
        add_site(camp, "salcha")
        bring(camp, folder)
        pack = make_pack(camp, "salcha")
    after(monkeypatch, staging.Staging, "store_ahead", counter(db))
    apply_pack(db, pack, "the pack")
    assert seen_targets(db) == targets
    ids = [each.id for each in list_imports(db, "salcha")]
    withdrawn = withdraw_imports(
        db, "salcha", ImportWithdrawal(ids=ids, reason="Wrong year"), "test"
    )
    assert [each.withdrawn for each in withdrawn] == [True] * 20
    assert len(list_counts(db, "salcha", 2024)) == 2


def test_a_count_between_plan_and_store_is_not_overwritten(db, tmp_path, monkeypatch):
    after(monkeypatch, importer, "store_import", lambda: put_count(db, start=EIGHT, up=40), times=1)
    [file] = bring_sheet(db, tmp_path, 1).files
    found = [each.fish["chinook"].up for each in list_counts(db, "salcha", 2024)]
    assert found == [40, 2, 3, 4, 5, 6, 7, 8]
    assert len(file.problems) == 1


@pytest.mark.parametrize("times", [1, updates.TRIES_UNLOCKED])
def test_corrections_between_plan_and_store_stand(db, tmp_path, monkeypatch, times):
    bring_sheet(db, tmp_path, 1)
    fish = count(41)

    def correct():
        held = list_counts(db, "salcha", 2024)[0]
        put_count(db, start=EIGHT, up=next(fish), replaces=held.id, reason="On paper")

    after(monkeypatch, importer, "store_import", correct, times)
    bring_sheet(db, tmp_path, 9)
    history = count_history(db, "salcha", EIGHT, EIGHT + timedelta(hours=1))
    assert [each.fish["chinook"].up for each in history][: times + 1] == [1, *range(41, 41 + times)]
    assert list_counts(db, "salcha", 2024)[0].fish["chinook"].up == 40 + times


def test_a_withdrawal_is_worked_out_again_after_a_correction_that_it_would_miss(
    db, tmp_path, monkeypatch
):
    [file] = bring_sheet(db, tmp_path, 1).files
    held = list_counts(db, "salcha", 2024)[0]

    def correct():
        put_count(db, start=EIGHT, up=40, replaces=held.id, reason="On paper")

    after(monkeypatch, staging.Staging, "store_ahead", correct, times=1)
    withdraw_imports(db, "salcha", ImportWithdrawal(ids=[file.id], reason="Wrong river"), "test")
    assert [each.fish["chinook"].up for each in list_counts(db, "salcha", 2024)] == [40]


def test_an_import_follows_settings_that_change_meanwhile(db, tmp_path, monkeypatch):
    shorter = {"period_minutes": 10}
    after(
        monkeypatch, importer, "store_import", lambda: change_site(db, "salcha", shorter), times=1
    )
    bring_sheet(db, tmp_path, 1)
    assert {each.minutes for each in list_counts(db, "salcha", 2024)} == {10}


def test_a_file_that_another_imports_meanwhile_is_stored_once(db, sonar, monkeypatch):
    folder, targets = sonar
    after(monkeypatch, importer, "store_import", lambda: bring(db, folder), times=1)
    assert {file.status for file in bring(db, folder).files} == {"unchanged"}
    assert rows(db, tables.targets) == targets and rows(db, tables.source_files) == 20


def test_an_import_whose_rows_were_swept_away_stores_them_again(db, sonar, clock, monkeypatch):
    folder, targets = sonar

    def sweep():
        clock.now += timedelta(hours=2)
        staging.sweep_abandoned(db)

    after(monkeypatch, staging.Staging, "store_ahead", sweep, times=1)
    bring(db, folder)
    assert seen_targets(db) == rows(db, tables.targets) == targets


def test_what_a_killed_import_left_is_no_damage_and_is_swept_away(
    db, sonar, clock, tmp_path, monkeypatch
):
    def kill():
        raise Killed

    with monkeypatch.context() as patch, pytest.raises(Killed):
        patch.setattr(staging.Staging, "discard", lambda _: None)
        after(patch, staging.Staging, "store_ahead", kill)
        bring(db, sonar[0])
    assert rows(db, tables.targets) == sonar[1] and list_imports(db, "salcha") == []
    assert check_station(db) == []
    with Database(back_up(db, tmp_path / "backup.db")) as copy:
        with copy.writing() as connection:
            connection.execute(delete(tables.staged))
        assert check_station(copy) == [
            f"targets: {sonar[1]} rows name a recording_id that is missing"
        ]

    clock.now += timedelta(hours=2)
    bring_sheet(db, tmp_path, 1)
    assert rows(db, tables.targets) == rows(db, tables.staged) == 0
    assert rows(db, tables.source_files) == 1

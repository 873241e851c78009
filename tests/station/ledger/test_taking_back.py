"""Withdrawals, archives and dry runs, on today's rows and on those of format 0005."""

import lzma
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from uuid import uuid4

import pytest
from sqlalchemy import delete, func, select, update

from ingest import read_file
from station import Database, export_season, import_paths, season_passage
from station.errors import NotFound
from station.field.importing.importer import import_files
from station.field.importing.options import ImportOptions
from station.field.importing.sources import SourceFile
from station.field.importing.stored_imports import (
    ImportRestoration,
    ImportWithdrawal,
    list_imports,
    restore_imports,
    withdraw_imports,
)
from station.field.tower.counts import list_counts
from station.field.tower.withdrawals import (
    CountRestoration,
    CountWithdrawal,
    restore_count,
    withdraw_count,
)
from station.ledger.event_names import fingerprint
from station.ledger.records import RECORD_KINDS
from station.ledger.upgrade import upgrade_sites
from station.office.publishing.publications import PublishRequest, publication_text, publish
from station.season.opening import open_season
from station.settings.read_options import site_read_options
from station.store.sites import find_site
from station.store.sources import imported_file
from station.store.tables import imports, ledger, sites
from tests.builders import grid, put_count, take_in, whole_days
from tests.station.store.formats.make import HERE

WRONG = CountWithdrawal(reason="Wrong")


def sheet(db, fish, *days, **options):
    return take_in(db, {"king.csv": grid(*whole_days(fish, *days))}, **options)[0]


def withdraw(db, *ids, site="salcha"):
    return withdraw_imports(db, site, ImportWithdrawal(ids=ids, reason="Wrong"), "test")


def total(db):
    return season_passage(db, "salcha", 2024, "chinook").total.fish


def hours(db):
    counts = list_counts(db, "salcha", 2024)
    return {(each.start.day, each.start.hour): each.fish["chinook"].up for each in counts}


def rows(db, site="salcha"):
    """Every version of every observation."""
    with db.reading() as connection:
        site_id = find_site(connection, site).id
        # Settings are kept on the site's own row, and have no versions.
        versioned = [each for each in RECORD_KINDS.values() if each.table is not None]
        return [each.stored(connection, site_id, None, latest=False) for each in versioned]


def events(db):
    with db.reading() as connection:
        return connection.scalar(select(func.count()).select_from(ledger))


def upgrade_as_from_0005(db):
    """That format had no ledger, and knew an import by its whole fingerprint."""
    with db.writing() as connection:
        site = find_site(connection, "salcha")
        options = replace(site_read_options(site.name, site.settings), year=2024)
        for row in connection.execute(select(imports)).all():
            [part] = read_file(*imported_file(connection, site.id, row.id), options)
            whole = fingerprint(row.sha256, part, options)
            connection.execute(update(imports).filter_by(id=row.id).values(fingerprint=whole))
        connection.execute(delete(ledger))
        connection.execute(update(sites).values(has_ledger=False))
        upgrade_sites(connection)


def kept_0005(tmp_path):
    path = tmp_path / "kept.db"
    path.write_bytes(lzma.decompress((HERE / "0005.sqlite.xz").read_bytes()))
    return path


def test_withdrawing_twice_and_importing_again(db):
    sheet(db, 2, 20)
    wrong = sheet(db, 5, 20)
    published = publish(db, "salcha", PublishRequest(year=2024), "AB")
    withdraw(db, wrong.id)
    before = rows(db), events(db)
    withdraw(db, wrong.id)
    with pytest.raises(NotFound):
        withdraw(db, uuid4())
    assert (rows(db), events(db)) == before
    assert total(db) == 144
    assert publication_text(db, "salcha", 2024, 1) == published
    assert "was withdrawn by test" in sheet(db, 5, 20).changes[0]
    assert total(db) == 360


def test_an_archive_carries_withdrawals_and_can_be_withdrawn_from(db, tmp_path, clock):
    sheet(db, 2, 20)
    second = sheet(db, 3, 20)
    third = sheet(db, 5, 20)
    withdraw(db, third.id)
    (path := tmp_path / "a.zip").write_bytes(export_season(db, "salcha", 2024, "archive").content)
    with Database(tmp_path / "new.db", clock=clock) as new:
        import_paths(new, None, [path], recorded_by="test")
        assert [each.id for each in list_imports(new, "salcha") if each.withdrawn] == [third.id]
        assert total(new) == 216
        withdraw(new, second.id)
        assert total(new) == 144
        restore_imports(new, "salcha", ImportRestoration(ids=[third.id]), "test")
        assert total(new) == 360


def test_an_older_archive_does_not_undo_a_withdrawal(db, tmp_path):
    sheet(db, 2, 20)
    wrong = sheet(db, 5, 20)
    (path := tmp_path / "a.zip").write_bytes(export_season(db, "salcha", 2024, "archive").content)
    withdraw(db, wrong.id)
    import_paths(db, "salcha", [path], recorded_by="test")
    assert total(db) == 144


def test_a_moved_count_goes_back_to_its_hour(db):
    first = put_count(db, "2024-07-20T08:00")
    moved = put_count(db, "2024-07-20T09:00", replaces=first.id, reason="Wrong hour")
    withdraw_count(db, "salcha", moved.id, WRONG, "test")
    assert hours(db) == {(20, 8): 3}
    restore_count(db, "salcha", moved.id, CountRestoration(), "test")
    assert hours(db) == {(20, 9): 3}


def test_an_imported_count_can_be_withdrawn_again_once_restored(db):
    sheet(db, 2, 20)
    for _ in range(2):
        count = list_counts(db, "salcha", 2024)[0]
        withdraw_count(db, "salcha", count.id, WRONG, "test")
        withdraw_count(db, "salcha", count.id, WRONG, "test")
        assert len(hours(db)) == 23
        restore_count(db, "salcha", count.id, CountRestoration(), "test")
        assert len(hours(db)) == 24


def test_an_emptied_season_disappears(db):
    sheet(db, 2, 20)
    practice = put_count(db, "2025-07-20T08:00")
    wrong_year = sheet(db, 2, 21, year=2023)
    withdraw_count(db, "salcha", practice.id, WRONG, "test")
    withdraw(db, wrong_year.id)
    with open_season(db, "salcha", 2024) as season:
        assert list(season.stored_years) == [2024]


def test_rows_without_a_ledger_are_adopted_as_they_are(db):
    early = sheet(db, 2, 20)
    grown = sheet(db, 2, 20, 21)
    [repeat] = take_in(db, {"king again.csv": grid(*whole_days(2, 20, 21)) + "\n"})
    put_count(db, "2024-07-20T00:00", up=9, replaces=list_counts(db, "salcha", 2024)[0].id)
    before = rows(db)
    counted = hours(db)
    upgrade_as_from_0005(db)
    assert rows(db) == before
    assert events(db) == 4
    for copy in (early, grown):
        withdraw(db, copy.id)
        assert hours(db) == counted
    withdraw(db, repeat.id)
    assert hours(db) == {(20, 0): 9}


def test_a_file_adopted_before_one_forced_in_again_keeps_its_repeats(db, clock):
    ids = []
    for first_day, force in ((2, False), (3, False), (2, True)):
        clock.now += timedelta(hours=1)
        text = grid(*whole_days(first_day, 20), *whole_days(2, 21))
        ids.append(take_in(db, {"king.csv": text}, force=force)[0].id)
    upgrade_as_from_0005(db)
    withdraw(db, ids[0])
    assert total(db) == (3 + 2) * 24 * 3


@pytest.mark.long
def test_the_kept_station_of_format_0005_is_withdrawn_and_restored(tmp_path, clock):
    with Database(kept_0005(tmp_path), clock=clock) as db:
        before = season_passage(db, "demo", 2024, "chum", rules="department")
        ids = [each.id for each in list_imports(db, "demo")]
        assert all(each.withdrawn for each in withdraw(db, *ids, site="demo"))
        restore_imports(db, "demo", ImportRestoration(ids=ids), "test")
        assert season_passage(db, "demo", 2024, "chum", rules="department").days == before.days


def dry_and_real(path, site, clock, name, text):
    summaries = []
    for dry_run in (True, False):
        before = path.read_bytes()
        with Database(path, clock=clock) as db:
            options = ImportOptions(year=2024, dry_run=dry_run)
            files = [SourceFile.of_bytes(name, text.encode())]
            summaries.append(import_files(db, site, files, options, "test"))
        assert (path.read_bytes() == before) == dry_run
    dry, real = summaries
    # Only a dry run lists its first rows, and only a real one has ids.
    predicted = [replace(each, first_rows=[]) for each in dry.files]
    assert predicted == [replace(each, id=None) for each in real.files]
    return dry


def test_a_dry_run_predicts_the_import_and_stores_nothing(db, location, clock):
    sheet(db, 2, 20)
    db.close()
    dry = dry_and_real(Path(location), "salcha", clock, "king.csv", grid(*whole_days(3, 20, 21)))
    [chinook] = [each for each in dry.totals if each.species == "chinook"]
    assert (chinook.before, chinook.after) == (144, 432)


def test_a_dry_run_of_a_station_just_migrated(tmp_path, clock):
    Database(path := kept_0005(tmp_path), clock=clock).close()
    dry_and_real(path, "demo", clock, "king.csv", "date,count\n2024-07-01,5\n")

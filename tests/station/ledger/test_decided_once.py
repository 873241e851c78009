"""Stored events keep their meaning, whatever a later version adds or judges differently."""

import json
import zlib
from dataclasses import dataclass, fields, replace
from datetime import timedelta

import pytest
from sqlalchemy import select

from station import Database, add_site
from station.errors import Invalid
from station.field.importing.stored_imports import ImportWithdrawal, withdraw_imports
from station.field.tower.counts import list_counts
from station.field.tower.withdrawals import CountWithdrawal, withdraw_count
from station.ledger import corrected_files, events
from station.ledger.corrected_files import ImportRules
from station.ledger.event_window import EventWindow
from station.ledger.records import RECORD_KINDS
from station.ledger.records.base import ALL_TIME
from station.ledger.records.counts import CountRecord
from station.store.sites import get_site
from station.store.tables import ledger
from tests.builders import grid, put_count, take_in, whole_days
from tests.station.field.sync.stations import carry
from tests.station.ledger.test_corrected_files import days_of, hours_of, said, send, series

OTHER_RULES = ImportRules(
    resaved_pattern="king",
    old_pattern="king",
    share_under_one_name=2,
    share_under_another=2,
    rows_under_another=1000,
    few_rows=0,
    stray=timedelta(days=999),
    values_beyond_chance={"counts": 1000, "reported_days": 1000},
    small_day_fish=1e9,
    as_in_0006=True,
)


def replayed(db):
    """Work every record out from the events, and give its columns."""
    site = get_site(db, "salcha")
    with db.reading() as connection:
        windows = [
            EventWindow.of_whole_files(connection, site, kind, ALL_TIME)
            for kind in RECORD_KINDS.values()
            if kind.table is not None
        ]
    return [[record.columns() for record in window.known.values()] for window in windows]


def documents(db):
    with db.reading() as connection:
        return [zlib.decompress(each) for each in connection.scalars(select(ledger.c.document))]


def correct_both_kinds(db):
    send(db, "king days.csv", series({1: 100, 2: 230, 3: 1200, 4: 570}))
    send(db, "king days.csv", series({1: 100, 2: 230, 3: 1200}))
    send(db, "king.csv", grid(*whole_days(1, 20, 21), *whole_days(2, 25)))
    send(db, "king.csv", grid(*whole_days(1, 20, 21), *whole_days(2, 22)))
    put_count(db, "2024-07-19T08:05", note="Typed")


def test_a_new_field_and_other_thresholds_give_the_same_rows(db, tmp_path, monkeypatch):
    correct_both_kinds(db)
    before = replayed(db)
    assert sum(days_of(db).values()) == 1530

    @dataclass(frozen=True)
    class LaterCountRecord(CountRecord):
        glare: bool = False

    rules = corrected_files.RULES
    assert all(getattr(rules, e.name) != getattr(OTHER_RULES, e.name) for e in fields(ImportRules))
    monkeypatch.setattr(corrected_files, "RULES", OTHER_RULES)
    monkeypatch.setitem(RECORD_KINDS, "counts", LaterCountRecord)
    monkeypatch.setattr(events, "changes_type", events.changes_type.__wrapped__)
    assert replayed(db) == before
    with Database(tmp_path / "other.db", clock=db.clock) as other:
        carry(db, other)
        assert replayed(other) == before

    send(db, "unrelated king.csv", series({2: 230}))
    assert sum(days_of(db).values()) == 1530


def test_those_thresholds_would_have_decided_otherwise(db, monkeypatch):
    monkeypatch.setattr(corrected_files, "RULES", replace(corrected_files.RULES, few_rows=0))
    correct_both_kinds(db)
    assert sum(days_of(db).values()) == 2100


def test_a_field_from_a_later_version_is_passed_over(db):
    put_count(db, up=3)
    [document] = documents(db)
    later = document.replace(b'"typed":', b'"glare":true,"typed":').replace(b"{", b'{"x":1,', 1)
    assert events.head_of(later).kind == "entry"
    assert events.changes_in(later, "counts") == events.changes_in(document, "counts")


def test_an_event_names_its_fields_and_its_version(db):
    put_count(db, up=3, down=1)
    head, day = documents(db)[0].split(b"\n")
    assert json.loads(head)["format"] == 7 and json.loads(head)["written_by"]
    [change] = json.loads(day.partition(b" ")[2])
    assert change["record"]["cells"]["chinook"] == {"up": 3, "down": 1}


def test_a_later_copy_holds_only_what_it_changed_and_points_at_its_own_lines(db):
    early = send(db, "king.csv", grid(*whole_days(2, 20, 21)))
    later = send(db, "king.csv", grid(*whole_days(1, 19), *whole_days(2, 20, 21)))
    assert sorted(len(events.changes_in(each, "counts")) for each in documents(db)) == [24, 48]
    withdraw_imports(db, "salcha", ImportWithdrawal(ids=[early.id], reason="Early"), "test")
    sources = [count.source for count in list_counts(db, "salcha", 2024)]
    assert {source.import_id for source in sources} == {later.id}
    assert [source.line for source in sources] == [line for line in range(2, 11) for _ in range(8)]


def test_an_older_copy_undoes_neither_later_counts_nor_a_correction(db):
    typo = "20-Jul,1,77" + ",2" * 7
    rest = whole_days(2, 20, 21)[1:]
    send(db, "king.csv", grid(typo, *rest[:1]))
    send(db, "king.csv", grid(*whole_days(2, 20, 21)))
    before = hours_of(db)
    older = send(db, "king.csv", grid(typo, *rest[:3], "21-Jul,2,2,2,,,,,,"))
    assert hours_of(db) == before
    assert "has since corrected" in said(older) and "older copy" in said(older)


def test_a_withdrawn_count_stays_so_when_its_early_copy_is_withdrawn(db):
    early = send(db, "king.csv", grid(*whole_days(2, 20)))
    first = list_counts(db, "salcha", 2024)[0]
    withdraw_count(db, "salcha", first.id, CountWithdrawal(reason="Not on paper"), "test")
    send(db, "king.csv", grid(*whole_days(2, 20, 21)))
    withdraw_imports(db, "salcha", ImportWithdrawal(ids=[early.id], reason="Early"), "test")
    assert len(hours_of(db)) == 47


def test_typing_and_importing_meet_the_same_limits(db):
    with pytest.raises(Invalid, match="no count was made"):
        put_count(db, up=3, clarity=-1)
    add_site(db, "wide", species=["sockeye"], period_minutes=10)
    table = "date,time,left bank,right bank\n2024-07-20,08:00,600000,600000\n2024-07-20,09:00,1,2\n"
    [summary] = take_in(db, {"sockeye.csv": table}, site="wide")
    assert [each.line for each in summary.problems if "1,000,000" in each.message] == [2]
    assert [count.start.hour for count in list_counts(db, "wide", 2024)] == [9]


def test_a_sheet_s_count_is_taken_once_the_typed_count_in_its_way_has_moved(db):
    typed = put_count(db, "2024-07-20T08:00", up=9, down=0)
    send(db, "king.csv", grid(*whole_days(2, 20)))
    put_count(db, "2024-07-19T08:00", up=9, down=0, replaces=typed.id)
    send(db, "king.csv", grid(*whole_days(2, 20, 21)))
    assert {(19, 8, 9), (20, 8, 2)} <= set(hours_of(db))

"""A roster gives each shift its observer, through the shift logs (made-up tables)."""

from datetime import date, datetime
from uuid import uuid4

import pytest

from ingest import Unreadable
from station.field.importing.stored_imports import ImportWithdrawal, withdraw_imports
from station.field.tower.shift_logs import ShiftLogEntry, list_shift_logs, record_shift_log
from tests.builders import take_in
from tests.samples import read, xlsx

HEADER = "Date,Shift 1,Shift 2,Shift 3"
WEEK = [f"{day}-Jul,AB,CD,EF" for day in range(1, 8)]


def roster(*rows, header=HEADER):
    return "\n".join([header, *rows, ""])


def shifts(text, name="crew.csv", **options):
    reading = read(text, name, **{"year": 2024, "hours_per_shift": 8} | options)
    assert reading.kind == "roster"
    return {(note.day.day, note.shift): note.observer for note in reading.records}


def logs(db):
    found = list_shift_logs(db, "salcha", date(2024, 1, 1), date(2024, 12, 31))
    return {(log.day.day, log.shift): log for log in found}


def observers(db):
    return {key: log.observer for key, log in logs(db).items() if log.observer}


def type_log(db, day, shift, **noted):
    held = logs(db).get((day, shift))
    entry = ShiftLogEntry(
        day=date(2024, 7, day), shift=shift, replaces=held and held.id, reason="log", **noted
    )
    record_shift_log(db, "salcha", uuid4(), entry, "crew")


def withdraw(db, *imported):
    ids = [each.id for each in imported]
    withdraw_imports(db, "salcha", ImportWithdrawal(ids=ids, reason="wrong"), "test")


@pytest.mark.parametrize(
    "header",
    [
        HEADER,
        "Day,Shift 1,2,3",
        "date,1,2,3",
        "DATE,shift_I,shift_II,shift_III",
        "Date,1st shift,2nd shift,3rd shift",
        "Date,Observer shift 1,Observer shift 2,Observer shift 3",
        "Date,0000-0800,0800-1600,1600-2400",
        "Date,00:00,08:00,16:00",
        "Date,0-8,8-16,16-24",
        "Date,12am-8am,8am-4pm,4pm-12am",
        "Date,Shift 1 (0000-0759),Shift 2 (0800-1559),Shift 3 (1600-2359)",
        "Date,Night,Day,Evening",
        "Date,Graveyard,Day shift,Swing",
        "Date,Morning,Afternoon,Night",
    ],
)
def test_shifts_are_headed_by_number_hours_or_name(header):
    found = shifts(roster("1-Jul,AB,Cy Dee,EF/GH", "2-Jul,,off,AB", header=header))
    assert found == {(1, 1): "AB", (1, 2): "Cy Dee", (1, 3): "EF/GH", (2, 3): "AB"}


def test_columns_are_found_by_heading_among_others():
    header = "Crew schedule\nDay,Date,Swing,Notes,Graveyard"
    assert shifts(roster("Mon,1-Jul,EF,boat run,AB", header=header)) == {(1, 1): "AB", (1, 3): "EF"}


@pytest.mark.parametrize(
    "header", ["Date,Day,Swing,Night", "Date,0600-1400,1400-2200,2200-0600", "Date,2,3,4"]
)
def test_columns_that_are_not_plainly_the_sites_shifts_are_asked_about(db, header):
    text = roster("1-Jul,AB,CD,EF", header=header)
    [refused] = take_in(db, {"crew.csv": text})
    assert refused.status == "refused"
    assert refused.problems[-1].code == "shift_unclear"
    said = [f"{heading}=shift {n}" for heading, n in zip(header.split(",")[1:], "231", strict=True)]
    take_in(db, {"crew.csv": text}, column=said)
    assert observers(db) == {(1, 1): "EF", (1, 2): "AB", (1, 3): "CD"}


@pytest.mark.parametrize("row", ["1-Jul,4,0,12", "1-Jul,Rain,Partly cloudy,Clear", "1-Jul,,,"])
def test_figures_and_weather_in_that_shape_are_no_roster(row):
    with pytest.raises(Unreadable):
        read(roster(row), "shifts.csv", year=2024)


def test_a_table_of_counts_with_observers_beside_them_is_still_counts():
    text = roster("1-Jul,AB,CD,EF,40", "2-Jul,AB,CD,EF,50", header=f"{HEADER},Count")
    assert read(text, "king.csv", year=2024).kind == "daily_series"


def test_a_bad_row_or_cell_costs_only_itself():
    text = roster("1-Jul,AB,7,EF", "32-Jul,AB,CD,EF", "2-Jul,AB,CD,EF", "2-Jul,AB,GH,")
    assert shifts(text) == {(1, 1): "AB", (1, 3): "EF", (2, 1): "AB", (2, 3): "EF"}
    assert [each.line for each in read(text, "crew.csv", year=2024).problems] == [2, 3, 5]


def test_it_is_corrected_and_withdrawn_like_any_import(db):
    [first] = take_in(db, {"crew.csv": roster(*WEEK)})
    assert (first.kind, first.read, first.added) == ("roster", {"shifts": 21}, 21)
    assert take_in(db, {"crew.csv": roster(*WEEK)})[0].status == "unchanged"
    before = observers(db)

    [second] = take_in(db, {"crew.csv": roster(WEEK[0], "2-Jul,GH,,EF", *WEEK[2:])})
    assert second.changes == ["2024-07-02 shift 1: observer AB to GH"]
    assert second.removed == ["2024-07-02 shift 2: CD"]
    assert (observers(db)[2, 1], observers(db).get((2, 2))) == ("GH", None)
    withdraw(db, second)
    assert observers(db) == before
    withdraw(db, first)
    assert logs(db) == {}


def test_a_shorter_copy_deletes_no_later_days(db):
    take_in(db, {"crew.csv": roster(*WEEK)})
    take_in(db, {"crew.csv": roster(*WEEK[:5])})
    assert len(observers(db)) == 21


def test_it_merges_with_typed_logs_and_erases_nothing_of_theirs(db):
    type_log(db, 1, 1, weather="rain", river_height=3.2)
    type_log(db, 1, 2, observer="ZZ", weather="clear")
    [first] = take_in(db, {"crew.csv": roster(*WEEK)})
    type_log(db, 2, 1, observer="AB", note="Panel moved")

    def noted():
        held = logs(db)
        return held[1, 1].weather, held[1, 1].river_height, held[1, 2].weather, held[2, 1].note

    assert noted() == ("rain", 3.2, "clear", "Panel moved")
    assert (observers(db)[1, 1], observers(db)[1, 2]) == ("AB", "ZZ")
    assert ["entered by hand" in each.message for each in first.problems] == [True]
    [second] = take_in(db, {"crew.csv": roster("1-Jul,,,EF", "2-Jul,,CD,EF", *WEEK[2:])})
    assert (1, 1) not in observers(db)
    assert noted() == ("rain", 3.2, "clear", "Panel moved")
    withdraw(db, first, second)
    assert noted() == ("rain", 3.2, "clear", "Panel moved")
    assert observers(db)[1, 2] == "ZZ"


def test_days_to_come_are_taken_when_it_is_imported_again(db, clock):
    clock.now = datetime(2024, 7, 3, 20)
    [early] = take_in(db, {"crew.csv": roster(*WEEK)})
    assert [each.code for each in early.problems] == ["roster_days_to_come"]
    assert len(observers(db)) == 9
    clock.now = datetime(2024, 7, 9)
    take_in(db, {"crew.csv": roster(*WEEK)})
    assert len(observers(db)) == 21


def test_the_same_sheet_is_another_import_in_another_year(db):
    take_in(db, {"crew.csv": roster(*WEEK)}, year=2023)
    take_in(db, {"crew.csv": roster(*WEEK)})
    assert len(list_shift_logs(db, "salcha", date(2023, 1, 1), date(2024, 12, 31))) == 42


def test_a_workbooks_roster_is_uploaded_with_its_counts(db, client):
    crew = [HEADER.split(","), [date(2024, 7, 1), "AB", "CD", "EF"]]
    counts = [["Day", "Shift", *range(1, 9)], [date(2024, 7, 1), 1, *[2] * 8]]
    book = xlsx({"King": counts, "Crew": crew})
    sent = client("sonar").post("/api/v1/sites/salcha/files", files={"file": ("2024.xlsx", book)})
    assert [each["kind"] for each in sent.json()["files"]] == ["count_grid", "roster"]
    assert observers(db) == {(1, 1): "AB", (1, 2): "CD", (1, 3): "EF"}

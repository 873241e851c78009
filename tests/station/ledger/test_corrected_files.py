"""A corrected file replaces its earlier version, and no other file loses a row."""

import pytest

from station import season_passage, season_targets
from station.field.importing.stored_imports import ImportWithdrawal, withdraw_imports
from station.ledger.records.carcasses import CarcassRecord
from station.ledger.records.counts import CountRecord
from station.ledger.records.day_counts import ReportedDayRecord
from station.ledger.records.surveys import SurveyRecord
from station.store.sites import get_site
from tests.builders import grid, sonar_row, sonar_table, take_in, whole_days


def stored(db, kind):
    with db.reading() as connection:
        rows = kind.stored(connection, get_site(db, "salcha").id, None)
    records = [each.record for _, each in rows if each.record and each.record.is_filled]
    return sorted(records, key=kind.about)


def send(db, name, text, **options):
    [summary] = take_in(db, {name: text}, **options)
    assert summary.status != "refused", summary.problems
    return summary


def said(summary):
    return " ".join(problem.message for problem in summary.problems)


def series(days):
    return "date,count\n" + "".join(f"2024-07-{day:02},{fish}\n" for day, fish in days.items())


def days_of(db):
    return {each.day.day: each.fish for each in stored(db, ReportedDayRecord)}


def hours(*rows):
    lines = [f"2024-07-{day},{hour:02}:00,20,{fish}" for day, hour, fish in rows]
    return "\n".join(["date,time,minutes,chinook", *lines])


def hours_of(db):
    return [(c.start.day, c.start.hour, c.fish["chinook"].net) for c in stored(db, CountRecord)]


def survey(*rows):
    return "\n".join(["date,mile,live,dead", *(f"2024-08-{row}" for row in rows)])


def carcasses(*rows):
    lines = [f"2024-08-{day},{place},F,{mm},1.3" for day, place, mm in rows]
    return "\n".join(["date,location,sex,length,age", *lines])


def marks(*rows):
    lines = [
        sonar_row(day=f"2024-07-{day}", folder=folder, fish=(1, "Up", cm, "15:01:00"))
        for day, folder, cm in rows
    ]
    return sonar_table(*lines)


def test_a_redated_and_then_a_blanked_day(db):
    send(db, "king.csv", series({20: 100, 21: 200, 23: 300}))
    assert send(db, "king.csv", series({20: 100, 21: 200, 22: 300})).removed
    assert days_of(db) == {20: 100, 21: 200, 22: 300}
    send(db, "king.csv", series({20: 100, 21: "", 22: 300, 23: "", 24: 0}))
    assert days_of(db) == {20: 100, 22: 300, 24: 0}


def test_every_date_out_by_a_day(db):
    send(db, "king.csv", series({20: 100, 21: 200, 22: 300}))
    send(db, "king.csv", series({21: 100, 22: 200, 23: 300}))
    assert days_of(db) == {21: 100, 22: 200, 23: 300}


def test_a_row_deleted_from_a_file_that_grew_under_dated_names(db):
    days = {day: 10 * day for day in range(1, 13)}
    for last in (3, 11):
        send(db, f"king to {last}.csv", series({day: days[day] for day in range(1, last + 1)}))
    del days[2]
    send(db, "king to 12.csv", series(days))
    assert days_of(db) == days


@pytest.mark.parametrize("fish", [[5] * 8, [5, 6, 7, 5, 6, 7, 5, 6], [0, 0, 1, 0, 0, 1, 0, 0]])
@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_a_rolling_window_loses_no_day(db, fish, width):
    days = dict(enumerate(fish, 1))
    for first in range(1, 10 - width):
        send(db, "king.csv", series({day: days[day] for day in range(first, first + width)}))
    assert days_of(db) == days


def test_a_rolling_sheet_of_few_fish_loses_no_day(db):
    for day in (20, 21, 22):
        send(db, "king.csv", grid(*whole_days(1, day, day + 1)))
    assert len(hours_of(db)) == 4 * 24


@pytest.mark.parametrize("excerpt", [{2: 21}, {1: 11, 4: 41}, {3: 30, 4: 41}])
def test_an_excerpt_corrects_its_own_rows_and_lists_the_rest(db, excerpt):
    days = {1: 10, 2: 20, 3: 30, 4: 40}
    send(db, "king.csv", series(days))
    assert "still count" in said(send(db, "king.csv", series(excerpt)))
    assert days_of(db) == days | excerpt


def test_an_old_copy_deletes_nothing(db):
    days = {day: 10 * day for day in range(1, 7)}
    send(db, "king.csv", series(days))
    old = send(db, "king_old.csv", series({day: days[day] for day in range(1, 6)}))
    assert "2024-07-06" in said(old)
    assert days_of(db) == days


def test_a_long_table_with_one_row_deleted_and_one_redated(db):
    rows = [(20, hour, hour + 1) for hour in range(6)]
    send(db, "hours.csv", hours(*rows))
    rows = [*rows[:2], *rows[3:5], (21, 5, 6)]
    send(db, "hours (2).csv", hours(*rows))
    assert hours_of(db) == rows


def test_a_sheet_with_a_redated_day(db):
    send(db, "king.csv", grid(*whole_days(1, 20, 21), *whole_days(2, 25)))
    send(db, "king.csv", grid(*whole_days(1, 20, 21), *whole_days(2, 22)))
    assert {day for day, _, _ in hours_of(db)} == {20, 21, 22}


def test_a_file_with_every_date_changed_names_its_twin(db):
    wrong = send(db, "today.csv", hours((20, 1, 4), (20, 2, 9), (20, 3, 7)))
    right = send(db, "today.csv", hours((21, 1, 4), (21, 2, 9), (21, 3, 7)))
    assert str(wrong.id) in said(right)
    assert not send(db, "today.csv", hours((22, 1, 4), (22, 2, 8), (22, 3, 7))).problems
    assert len(hours_of(db)) == 9


def test_a_redated_survey_counts_once(db):
    send(db, "king survey.csv", survey("01,1,30,2", "01,2,40,3"))
    send(db, "king survey.csv", survey("02,1,30,2", "02,2,40,3"))
    assert [(each.day.day, each.live) for each in stored(db, SurveyRecord)] == [(2, 30), (2, 40)]


@pytest.mark.parametrize("second", ["08,1,30,2", "01,2,30,2"])
def test_another_week_or_boat_with_the_same_count_is_kept(db, second):
    send(db, "king survey.csv", survey("01,1,30,2"))
    assert "still count" in said(send(db, "king survey.csv", survey(second)))
    assert len(stored(db, SurveyRecord)) == 2


@pytest.mark.parametrize("moved", [("02", "upper"), ("01", "lower")])
def test_carcasses_given_another_date_or_place_count_once(db, moved):
    lengths = 700, 810, 905
    send(db, "king carcasses.csv", carcasses(*(("01", "upper", mm) for mm in lengths)))
    send(db, "king carcasses.csv", carcasses(*((*moved, mm) for mm in lengths)))
    [sample] = stored(db, CarcassRecord)
    assert sample.survey == "2024-08-{} {}".format(*moved)


def test_two_crews_carcasses(db):
    send(db, "king carcasses.csv", carcasses(("01", "upper", 700), ("01", "upper", 800)))
    send(db, "king carcasses.csv", carcasses(("01", "lower", 700), ("01", "lower", 850)))
    assert sum(len(each.fish) for each in stored(db, CarcassRecord)) == 4
    assert "two crews" in said(send(db, "king crew b.csv", carcasses(("01", "lower", 640))))


@pytest.mark.parametrize("last", [[], [(23, "Gravel", 90)], [(22, "Tower", 90)]])
def test_a_sonar_row_deleted_redated_or_on_the_other_bank(db, last):
    rows = [(20, "Gravel", 70), (21, "Gravel", 80)]
    send(db, "sonar.csv", marks(*rows, (22, "Gravel", 90)))
    send(db, "sonar.csv", marks(*rows, *last))
    assert len(season_targets(db, "salcha", 2024).targets) == 2 + len(last)


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    "files",
    [
        {"King.csv": grid(*whole_days(2, 21)), "King_old.csv": grid(*whole_days(3, 21))},
        {"raw.csv": marks((20, "Gravel", 70)), "reviewed.csv": marks((20, "Gravel", 75))},
        {"king a.csv": survey("01,1,30,2"), "king b.csv": survey("01,1,35,2")},
    ],
)
def test_files_of_one_import_that_disagree_are_both_refused(db, files, step):
    summaries = take_in(db, dict(list(files.items())[::step]))
    assert [each.status for each in summaries] == ["refused", "refused"]


def test_a_table_imported_on_the_other_bank_moves(db):
    table = marks((20, "x", 70), (21, "x", 80))
    send(db, "A.csv", table, bank="south")
    send(db, "A.csv", table, bank="north")
    assert [each.bank for each in season_targets(db, "salcha", 2024).targets] == ["north"] * 2


def test_withdrawing_an_early_copy_of_a_growing_sheet_loses_nothing(db):
    early = send(db, "king.csv", grid(*whole_days(2, 20)))
    send(db, "king.csv", grid(*whole_days(2, 20, 21)))
    withdraw_imports(db, "salcha", ImportWithdrawal(ids=[early.id], reason="Early"), "test")
    assert season_passage(db, "salcha", 2024, "chinook").total.fish == 2 * 24 * 2 * 3

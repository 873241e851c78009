from datetime import datetime

import pytest
from sqlalchemy import func, select

from station import season_targets
from station.errors import Invalid
from station.field.importing.recording_banks import bank_of
from station.field.importing.stored_imports import original_file
from station.field.tower.counts import count_history, list_counts
from station.ledger import writing
from station.store.tables import metadata
from tests.builders import PRIORS_TOML, grid, put_count, sonar_row, sonar_table, take_in, whole_days

ROW = "20-Jul,2,{},1,1,1,1,1,1,1"
CLEAR = {"clarity.csv": grid("20-Jul,2,1,1,1,1,1,1,1,1")}


def king(cell):
    return {"king.csv": grid(ROW.format(cell))}


def first_hour(db):
    fish = list_counts(db, "salcha", 2024)[0].fish
    return {species: tally.up - tally.down for species, tally in fish.items()}


def row_counts(db):
    with db.reading() as connection:
        return [
            connection.scalar(select(func.count()).select_from(t)) for t in metadata.sorted_tables
        ]


def test_importing_again_changes_nothing(db):
    files = king(3) | CLEAR | {"p.toml": PRIORS_TOML, "s.csv": sonar_table(sonar_row())}
    assert {file.status for file in take_in(db, files)} == {"imported"}
    before = row_counts(db)
    assert {file.status for file in take_in(db, files)} == {"unchanged"}
    assert row_counts(db) == before


def test_a_newer_sheet_corrects_and_the_older_one_does_not_undo_it(db):
    take_in(db, king(3))
    assert take_in(db, king(5))[0].changes == ["2024-07-20 08:00 chinook 3 -> 5"]
    take_in(db, king(3))
    assert first_hour(db) == {"chinook": 5}
    history = count_history(db, "salcha", datetime(2024, 7, 20, 8), datetime(2024, 7, 20, 9))
    assert [(c.fish["chinook"].up, c.source.line) for c in history] == [(3, 2), (5, 2)]
    assert (
        original_file(db, "salcha", history[0].source.import_id)[1].decode() == king(3)["king.csv"]
    )
    take_in(db, king(3), force=True)
    assert first_hour(db) == {"chinook": 3}


def test_identical_sheets_for_two_species_or_years_are_each_stored(db):
    same = grid(ROW.format(2))
    take_in(db, {"king.csv": same, "chum.csv": same})
    take_in(db, {"king.csv": same}, year=2023)
    assert first_hour(db) == {"chinook": 2, "chum": 2}
    assert len(list_counts(db, "salcha", 2023)) == 8


@pytest.mark.parametrize(("cell", "fish"), [("", {"chinook": 0}), ("x", {})])
def test_a_blank_in_clear_water_is_zero_but_a_bad_cell_or_absent_sheet_is_not(db, cell, fish):
    take_in(db, CLEAR | king(cell))
    assert first_hour(db) == fish


def test_a_newer_sheet_may_blank_a_cell_but_a_separate_sheet_s_blanks_say_nothing(db):
    take_in(db, king(3))
    take_in(db, {"king b.csv": grid("20-Jul,2,,,,,,,,", "20-Jul,3,1,1,1,1,1,1,1,1")})
    assert len(list_counts(db, "salcha", 2024)) == 16
    assert take_in(db, king(""))[0].changes == ["2024-07-20 08:00 chinook 3 -> blank"]
    assert len(list_counts(db, "salcha", 2024)) == 15


def test_an_older_copy_does_not_blank_later_days(db):
    take_in(db, {"king.csv": grid(*whole_days(1, 20, 21))})
    [older] = take_in(db, {"king.csv": grid(*whole_days(1, 20), *whole_days("", 21))})
    assert len(list_counts(db, "salcha", 2024)) == 48
    assert "older copy" in older.problems[0].message


def test_a_sheet_never_undoes_a_person_s_correction(db):
    take_in(db, king(3))
    put_count(db, up=9, down=0, replaces=list_counts(db, "salcha", 2024)[0].id)
    [grown] = take_in(db, {"king.csv": grid(ROW.format(3), *whole_days(1, 21))})
    [edited] = take_in(db, king(4))
    assert (grown.problems, first_hour(db)["chinook"]) == ([], 9)
    assert "entered by hand" in edited.problems[-1].message


def test_an_hour_left_blank_on_a_sheet_can_be_counted(db):
    take_in(db, king(""))
    assert put_count(db).fish["chinook"].up == 3


def test_future_rows_are_reported_and_can_be_imported_when_their_day_comes(db, clock):
    clock.now = datetime(2024, 7, 21, 8, 30)
    files = {"king.csv": grid(*whole_days(1, 20, 22), *whole_days("", 23))}
    [summary] = take_in(db, files)
    assert [(p.line, "future" in p.message) for p in summary.problems] == [
        (5, True),
        (6, True),
        (7, True),
    ]
    clock.now = datetime(2024, 8, 1)
    assert take_in(db, files)[0].added == 24


@pytest.mark.parametrize(
    ("files", "options", "cause"),
    [
        (king("x"), {"strict": True}, "--strict"),
        (king(1), {"year": None}, "--year"),
        (king(1), {"year": 2030}, "future"),
        ({"sheet.csv": grid(ROW.format(1))}, {}, "--species"),
        ({"coho.csv": grid(ROW.format(1))}, {}, "does not count"),
        ({"ChenaKing.csv": grid(ROW.format(1))}, {}, "says chena"),
        ({"s.csv": sonar_table(sonar_row(folder="East"))}, {}, "--bank"),
        ({"notes.csv": "what,ever\n1,2\n"}, {}, "'what', 'ever'"),
    ],
)
def test_a_refused_file_leaves_nothing(db, files, options, cause):
    before = row_counts(db)
    [summary] = take_in(db, files, **options)
    assert summary.status == "refused"
    assert any(cause in problem.message for problem in summary.problems)
    assert row_counts(db) == before


def test_an_unknown_bank_option_is_refused(db):
    with pytest.raises(Invalid, match="north, south"):
        take_in(db, {"s.csv": sonar_table(sonar_row())}, bank="east")


def test_an_import_is_one_transaction(db, monkeypatch):
    before = row_counts(db)
    monkeypatch.setattr(writing, "touch_seasons", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        take_in(db, king(1) | CLEAR)
    assert row_counts(db) == before


@pytest.mark.parametrize(
    ("path", "file", "bank"),
    [
        (r"D:\Tower\Gravel\FCe_Tower.txt", "tower.csv", "south"),
        (r"D:\Gravel\day 1\FCe_Tower.txt", "tower.csv", "south"),
        (r"D:\day 1\FCe_Gravel.txt", "tower.csv", "south"),
        ("FCe.txt", "Tower 2024.csv", "north"),
        ("Towering/FCe.txt", "s.csv", None),
    ],
)
def test_the_nearest_name_gives_the_bank(path, file, bank):
    assert bank_of(path, file, {"north": ["tower"], "south": ["gravel"]}) == bank


def test_a_newer_sonar_table_replaces_a_recording_s_marks(db):
    one, two = (sonar_row(fish=(n, "Up", 70, f"15:0{n}:00")) for n in (1, 2))
    take_in(db, {"s.csv": sonar_table(one)})
    [newer] = take_in(db, {"s.csv": sonar_table(one, two)})
    assert "1 targets until 15:20:00 -> 2 targets" in newer.changes[0]
    assert len(season_targets(db, "salcha", 2024).targets) == 2


@pytest.mark.parametrize(("fish", "is_queried"), [(2, True), (3, False)])
def test_a_grown_sheet_explained_as_another_species_names_its_earlier_copy(db, fish, is_queried):
    [first] = take_in(db, {"sheet.csv": grid(*whole_days(2, 20))}, species="chum")
    [grown] = take_in(db, {"sheet.csv": grid(*whole_days(fish, 20, 21))}, species="chinook")
    assert any(str(first.id) in each.message for each in grown.problems) == is_queried

"""A file that is read again replaces its earlier reading, at every station, until withdrawn."""

import pytest

from station import season_passage, season_targets
from station.field.importing.stored_imports import (
    ImportRestoration,
    ImportWithdrawal,
    restore_imports,
    withdraw_imports,
)
from station.field.tower.counts import list_counts
from station.store.sites import change_site
from tests.builders import PRIORS_TOML, grid, put_count, sonar_row, sonar_table, take_in, whole_days
from tests.station.field.sync.stations import everything_shown, meet

DAILY = "date,Zorp\n2024-07-01,10\n2024-07-02,20\n2024-07-03,30\n"
HOURLY = "date,time,Zorp\n" + "".join(f"2024-07-01,{h:02}:00,{h % 4}\n" for h in range(24))


def send(db, name, text, **options):
    [summary] = take_in(db, {name: text}, **options)
    assert summary.status != "refused", summary.problems
    return summary


def totals(db, year=2024):
    return [season_passage(db, "salcha", year, each).total.fish for each in ("chinook", "chum")]


def withdraw(db, summary):
    withdraw_imports(db, "salcha", ImportWithdrawal(ids=[summary.id], reason="test"), "test")


def codes(found):
    return [each.code for each in found]


@pytest.mark.long
@pytest.mark.parametrize(("text", "fish"), [(DAILY, 60), (HOURLY, 108)])
@pytest.mark.parametrize("second_name", ["fish.csv", "download.csv"])
def test_a_column_explained_anew_counts_once(camp, office, text, fish, second_name):
    send(camp, "fish.csv", text, column=["Zorp=chum"])
    meet(camp, office)
    second = send(camp, second_name, text, column=["Zorp=chinook"])
    assert "no longer counts" in second.changes[0]
    meet(camp, office)
    assert totals(camp) == totals(office) == [fish, 0]

    withdraw(camp, second)
    meet(camp, office)
    assert totals(camp) == totals(office) == [0, fish]
    restore_imports(camp, "salcha", ImportRestoration(ids=[second.id]), "test")
    assert totals(camp) == [fish, 0]
    send(camp, "fish.csv", text, column=["Zorp=chum"])
    meet(camp, office)
    assert totals(office) == [0, fish]
    assert everything_shown(camp) == everything_shown(office)


def test_the_copies_that_a_misread_sheet_grew_from_go_too(db):
    grown = DAILY + "2024-07-04,40\n"
    send(db, "fish.csv", DAILY, column=["Zorp=chum"])
    send(db, "fish.csv", grown, column=["Zorp=chum"])
    explained = send(db, "fish.csv", grown, column=["Zorp=chinook"])
    assert totals(db) == [100, 0]
    withdraw(db, explained)
    assert totals(db) == [0, 100]


def test_another_year_replaces_the_first(db):
    text = "date,chinook\n1-Jul,10\n2-Jul,20\n3-Jul,30\n"
    send(db, "fish.csv", text, year=2023)
    second = send(db, "fish.csv", text, year=2024)
    assert (totals(db, 2023), totals(db), second.problems) == ([0, 0], [60, 0], [])
    withdraw(db, second)
    assert (totals(db, 2023), totals(db)) == ([60, 0], [0, 0])


@pytest.mark.parametrize(
    ("cell", "names"), [(0, ["sheet.csv"] * 2), (0, ["a.csv", "b.csv"]), (1, ["a.csv", "b.csv"])]
)
def test_two_species_sheets_can_be_the_same_to_the_byte(db, cell, names):
    for name, species in zip(names, ("chinook", "chum"), strict=True):
        assert not send(db, name, grid(*whole_days(cell, 1)), species=species).changes
    assert {tuple(sorted(count.fish)) for count in list_counts(db, "salcha", 2024)} == {
        ("chinook", "chum")
    }


def test_other_rows_of_one_file_both_count(db):
    rows = [
        f"2024-07-0{day},{tag},{day * k}" for day in (1, 2, 3) for tag, k in (("a", 10), ("b", 11))
    ]
    text = "\n".join(["date,tag,Zorp", *rows])
    send(db, "fish.csv", text, column=["Zorp=chinook"], where=["tag=a"])
    send(db, "fish.csv", text, column=["Zorp=chum"], where=["tag=b"])
    assert totals(db) == [60, 66]


def test_a_changed_period_is_read_anew(camp, office):
    sheet = grid(*whole_days(1, 1, 2))
    send(camp, "King.csv", grid(*whole_days(1, 1)))
    send(camp, "King.csv", sheet)
    send(camp, "Chum.csv", sheet)
    meet(camp, office)
    for minutes, fish in ((10, 288), (20, 144)):
        change_site(camp, "salcha", {"period_minutes": minutes})
        assert send(camp, "King.csv", sheet).status == "imported"
        assert send(camp, "King.csv", sheet).status == "unchanged"
        meet(camp, office)
        assert totals(camp) == totals(office) == [fish, fish]


def test_a_changed_period_leaves_typed_minutes(db):
    put_count(db, "2024-07-01T08:00")
    send(db, "King.csv", grid(*whole_days(1, 1)))
    change_site(db, "salcha", {"period_minutes": 10})
    send(db, "King.csv", grid(*whole_days(1, 1)))
    minutes = [count.minutes for count in list_counts(db, "salcha", 2024)]
    assert minutes == [10] * 8 + [20] + [10] * 15


def series(*days):
    return "date,chinook\n" + "".join(f"2024-07-{day:02},{10 * day}\n" for day in days)


@pytest.mark.long
@pytest.mark.parametrize("force", [False, True])
@pytest.mark.parametrize(
    ("first", "second", "rows"),
    [
        (series(1, 2, 3, 4, 5), series(1, 2, 4, 5), 1),
        (grid(*whole_days(1, 1, 2, 3, 4)), grid(*whole_days(1, 1, 2, 4)), 24),
    ],
)
def test_a_withdrawn_correction_previews_what_it_deletes(db, first, second, rows, force):
    send(db, "King.csv", first)
    withdraw(db, send(db, "King.csv", second))
    assert len(send(db, "King.csv", second, dry_run=True, force=force).removed) == rows
    assert len(send(db, "King.csv", second, force=force).removed) == rows


def test_it_previews_them_where_another_sheet_fills_the_same_hours(db):
    send(db, "Clarity.csv", grid(*whole_days(2, 1, 2, 3, 4)))
    send(db, "King.csv", grid(*whole_days(1, 1, 2, 3, 4)))
    corrected = grid(*whole_days(1, 1, 2, 4))
    first_time = send(db, "King.csv", corrected)
    withdraw(db, first_time)
    preview = send(db, "King.csv", corrected, dry_run=True)
    assert len(preview.removed) == 24
    assert sorted(preview.removed) == sorted(first_time.removed)


@pytest.mark.parametrize("later", [series(1, 2, 4, 5), series(1, 2, 3, 4, 5).replace("30", "31")])
def test_an_old_version_is_not_called_unchanged(db, later):
    old = series(1, 2, 3, 4, 5)
    send(db, "King.csv", old)
    send(db, "King v2.csv", later)
    again = send(db, "King.csv", old, strict=True)
    assert (again.status, codes(again.problems)) == ("superseded", ["superseded"])
    assert "King v2.csv" in again.problems[0].message
    assert send(db, "King v2.csv", later).status == "unchanged"
    send(db, "King.csv", old, force=True)
    assert totals(db) == [150, 0]


def marks(hours, length_cm):
    rows = [
        sonar_row(f"{h:02}:00:00", f"{h:02}:19:59", fish=(1, "Up", length_cm + h, f"{h:02}:05:00"))
        for h in hours
    ]
    return sonar_table(*rows)


RAW = marks(range(1, 11), 70)
REVIEWED = marks((1, 3, 5, 10), 71)


def sonar_state(db):
    notices = codes(season_passage(db, "salcha", 2024, "chinook").notices)
    return len(season_targets(db, "salcha", 2024).targets), "recordings_lacking" in notices


@pytest.mark.parametrize(("answer", "targets"), [("withdraw", 4), ("keep", 10)])
@pytest.mark.parametrize("is_asked", [True, False])
def test_a_reviewed_table_asks_about_dropped_recordings(camp, office, answer, targets, is_asked):
    take_in(camp, {"raw.csv": RAW, "priors.toml": PRIORS_TOML})
    if is_asked:
        [question] = send(camp, "reviewed.csv", REVIEWED).problems
        assert answer in [hint.value for hint in question.remedy.hints]
        meet(camp, office)
        assert sonar_state(camp) == sonar_state(office) == (10, True)
    answered = send(camp, "reviewed.csv", REVIEWED, lacking_recordings=answer)
    assert (answered.status, answered.problems) == ("imported", [])
    assert len(answered.removed) == 10 - targets
    assert send(camp, "reviewed.csv", REVIEWED).status == "unchanged"
    meet(camp, office)
    assert sonar_state(camp) == sonar_state(office) == (targets, False)
    withdraw(camp, answered)
    assert sonar_state(camp) == (10, False)


def test_the_answer_can_be_changed_and_withdrawing_the_raw_table_is_one(db):
    raw = send(db, "raw.csv", RAW)
    send(db, "priors.toml", PRIORS_TOML)
    other = send(db, "checked.csv", marks((1, 3, 5, 10), 72), lacking_recordings="withdraw")
    send(db, "checked.csv", marks((1, 3, 5, 10), 72), lacking_recordings="keep")
    assert sonar_state(db) == (10, False)
    withdraw(db, other)
    send(db, "reviewed.csv", REVIEWED)
    assert sonar_state(db) == (10, True)
    withdraw(db, raw)
    assert sonar_state(db) == (4, False)


def test_a_table_of_later_hours_asks_nothing(db):
    send(db, "first.csv", marks(range(1, 7), 70))
    assert "recordings_lacking" not in codes(send(db, "next.csv", marks(range(3, 11), 70)).problems)


@pytest.mark.parametrize(("text", "fish"), [(DAILY, 60), (HOURLY, 108)])
@pytest.mark.parametrize("order", [("chum", "chinook"), ("chinook", "chum")])
def test_each_end_replaces_the_reading_that_the_other_keeps(camp, office, text, fish, order):
    for db, readings in ((camp, order), (office, order[::-1])):
        for species in readings:
            send(db, "fish.csv", text, column=[f"Zorp={species}"])
    meet(camp, office)
    assert sorted(totals(office)) == [0, fish]
    assert everything_shown(camp) == everything_shown(office)

    for species, right in (("chum", [0, fish]), ("chinook", [fish, 0])):
        send(camp, "fish.csv", text, column=[f"Zorp={species}"])
        meet(camp, office)
        assert totals(camp) == totals(office) == right

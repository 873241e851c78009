"""The same fish, imported in a different place at each end, count once and are a conflict."""

from datetime import datetime, timedelta

import pytest

from ingest.records import Recording, Target
from ingest.sonar_counts.count_file_writer import count_file_name, count_file_text
from station import season_passage, season_targets
from station.field.sync.conflict_resolution import Settlement, list_conflicts, settle
from station.field.sync.packs import apply_pack, make_pack
from station.ledger.records.base import ALL_TIME
from station.ledger.records.recordings import SonarRecord
from station.store.sites import change_site, get_site
from tests.builders import sonar_row, sonar_table, take_in
from tests.station.field.sync.stations import meet
from tests.station.ledger.test_corrected_files import hours, hours_of


def table(*centimetres):
    rows = [
        sonar_row(day=f"2024-07-{day}", fish=(1, "Up", length, "15:01:00"))
        for day, length in enumerate(centimetres, 20)
    ]
    return {"sonar.csv": sonar_table(*rows)}


def count_file():
    start = datetime(2024, 7, 20, 15)
    fish = Target(start + timedelta(minutes=1), "up", 700.0, 5.0)
    recording = Recording("a.aris", start, start + timedelta(minutes=20), "ARIS", "table", (fish,))
    return {count_file_name(recording): count_file_text(recording)}


def banks(db):
    """List the bank of each recording that counts."""
    with db.reading() as connection:
        held = SonarRecord.stored(connection, get_site(db, "salcha").id, ALL_TIME)
    return [each.record.bank for _, each in held if each.record]


def assert_counts_once(camp, office, recordings, side):
    meet(camp, office)
    assert banks(camp) == banks(office)
    assert banks(office) in (["north"] * recordings, ["south"] * recordings)
    [conflict] = list_conflicts(office, "salcha")
    assert list_conflicts(camp, "salcha") == [conflict]

    kept = conflict.versions[side]
    settle(office, "salcha", conflict.id, Settlement(keep=kept.id), "admin")
    meet(camp, office)
    bank = "north" if "north" in kept.says.partition(";")[0] else "south"
    assert banks(camp) == banks(office) == [bank] * recordings
    assert len(season_targets(camp, "salcha", 2024).targets) == recordings
    assert list_conflicts(camp, "salcha") == []


@pytest.mark.long
@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize(("file", "recordings"), [(table(70, 71, 72), 3), (count_file(), 1)])
def test_one_sonar_file_on_a_different_bank_at_each_end(camp, office, file, recordings, side):
    take_in(camp, file, bank="north")
    take_in(office, file, bank="south")
    assert_counts_once(camp, office, recordings, side)


@pytest.mark.long
@pytest.mark.parametrize("side", [0, 1])
def test_a_table_moved_here_and_edited_there(camp, office, side):
    take_in(camp, table(70, 71, 72), bank="north")
    meet(camp, office)
    take_in(camp, table(70, 71, 72), bank="south")
    take_in(office, table(70, 76, 72), bank="north")
    assert_counts_once(camp, office, 3, side)


@pytest.mark.long
@pytest.mark.parametrize("order", [("north", "south"), ("south", "north")])
@pytest.mark.parametrize(("file", "recordings"), [(table(70, 71, 72), 3), (count_file(), 1)])
def test_one_sonar_file_moved_to_opposite_banks_counts_once(camp, office, file, recordings, order):
    for db, moves in ((camp, order), (office, order[::-1])):
        for bank in moves:
            take_in(db, file, bank=bank)
    meet(camp, office)
    assert banks(camp) == banks(office)
    assert banks(office) in (["north"] * recordings, ["south"] * recordings)

    for bank in order:
        take_in(camp, file, bank=bank)
        meet(camp, office)
        assert banks(camp) == banks(office) == [bank] * recordings


def test_each_banks_own_table_is_no_conflict(camp, office):
    take_in(camp, table(70, 71), bank="north")
    take_in(office, table(60, 61), bank="south")
    meet(camp, office)
    assert sorted(banks(office)) == ["north", "north", "south", "south"]
    assert list_conflicts(office, "salcha") == []


def days(fish_by_day):
    rows = [f"2024-07-{day},{fish}" for day, fish in fish_by_day.items()]
    return {"king days.csv": "\n".join(["date,count", *rows])}


@pytest.mark.parametrize(
    ("last_day_fish", "total", "conflicts"),
    [(900, 1080, 1), (80, 1160, 0)],
    ids=["moved", "rolled"],
)
def test_a_first_day_that_comes_again_last(camp, office, last_day_fish, total, conflicts):
    take_in(camp, days({20: 900, 21: 50, 22: 60, 23: 70}))
    take_in(office, days({21: 50, 22: 60, 23: 70, 24: last_day_fish}))
    meet(camp, office)
    for end in (camp, office):
        passage = season_passage(end, "salcha", 2024, "chinook")
        assert sum(day.fish for day in passage.days if day.method == "reported") == total
        assert len(list_conflicts(end, "salcha")) == conflicts


def one_day(day):
    return {"today.csv": hours((day, 1, 4), (day, 2, 9), (day, 3, 7))}


def test_a_file_redated_whole_at_one_end_is_a_conflict(camp, office):
    take_in(office, one_day(20))
    take_in(camp, one_day(21))
    meet(camp, office)
    for db in (camp, office):
        assert [fish for _, _, fish in hours_of(db)] == [4, 9, 7]
        assert len(list_conflicts(db, "salcha")) == 1


def test_an_importer_who_had_both_dates_is_not_overruled_by_a_meeting(camp, office):
    for day in (20, 21):
        take_in(camp, one_day(day))
    meet(camp, office)
    assert len(hours_of(office)) == 6 and list_conflicts(office, "salcha") == []


@pytest.mark.parametrize("cutoff", [1, 2, 4, 5])
def test_a_pack_s_dry_run_lists_a_setting_that_both_ends_changed(camp, office, cutoff):
    meet(camp, office)
    change_site(camp, "salcha", {"clarity_cutoff": cutoff})
    change_site(office, "salcha", {"clarity_cutoff": 2.5})
    pack = make_pack(camp, "salcha")
    [preview] = apply_pack(office, pack, "the pack", dry_run=True).settings
    assert (preview.name, preview.before, preview.after) == ("clarity_cutoff", 2.5, cutoff)
    assert apply_pack(office, pack, "the pack").settings == [preview]


def test_one_station_s_two_banks_are_never_compared_at_a_meeting(camp, office):
    fish = 1, "Up", 70, "15:01:00"
    for folder in ("Tower", "Gravel"):
        rows = [sonar_row(day=f"2024-07-{day}", folder=folder, fish=fish) for day in (20, 21)]
        take_in(camp, {f"{folder}.csv": sonar_table(*rows)})
    meet(camp, office)
    for db in (camp, office):
        assert len(season_targets(db, "salcha", 2024).targets) == 4
        assert list_conflicts(db, "salcha") == []

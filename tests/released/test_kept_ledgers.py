"""The simulated databases, packs and archive that 259b2bc wrote open whole, and say the same."""

import pytest

from tests.released import histories
from tests.released.answers import differences
from tests.released.stations import (
    LEDGERS,
    Station,
    chinook_by_day,
    figures,
    kept_answers,
    meet_by_pack,
    records,
)

SEASON = kept_answers("season")


def assert_same_season(station):
    now = station.answers()
    assert list(differences(figures(SEASON), figures(now))) == []
    assert records(now) == records(SEASON)
    assert list(differences(SEASON["site"], now["site"])) == []
    station.run("db check")


@pytest.fixture
def office(today, tmp_path):
    return Station.from_kept(today, tmp_path / "office", "season")


def test_the_database_opens_with_the_same_answers_and_ids(office):
    assert_same_season(office)
    # A conflict's id only has to serve until it is settled.
    with_ids = {name: answer for name, answer in SEASON.items() if name != "conflicts"}
    now = office.answers()
    # That release did not list an imported count that the other station had withdrawn.
    unlisted = now["counts"]["withdrawn"].pop(0)
    assert unlisted["count"]["start"] == "2024-07-17T05:00:00"
    assert list(differences(with_ids, now)) == []


def test_the_database_holds_what_the_crew_meant(office):
    up = office.chinook_up()
    typed = {start[11:]: fish for start, fish in up.items() if start.startswith("2024-07-18")}
    assert typed.pop("17:00") in (5, 6)  # the conflict that is still open
    assert typed == {"08:00": 3, "10:00": 7, "14:00": 8, "15:00": 30, "16:00": 4}
    assert not up.get("2024-07-15T03:00")
    assert (up["2024-07-16T10:00"], up["2024-07-17T07:00"]) == (6, 14)
    assert "2024-07-17T05:00" not in up and "2024-07-17T06:00" in up
    days = chinook_by_day(office.passages())
    assert [days[f"2024-06-{day}"] for day in (10, 11, 12, 13)] == [100, 250, 350, 900]
    assert days[histories.REDATED_FROM] is None and days["2024-06-01"] is None


def test_the_pack_makes_the_same_station(today, tmp_path):
    new = Station(today, tmp_path / "new")
    new.run("sync apply", LEDGERS / "season.pack")
    assert_same_season(new)


def test_the_pack_adds_nothing_to_its_own_database(office):
    office.run("sync apply", LEDGERS / "season.pack")
    assert_same_season(office)


def test_the_opened_database_s_own_pack_makes_the_same_station(office, today, tmp_path):
    new = Station(today, tmp_path / "new")
    new.run("sync apply", office.pack())
    assert_same_season(new)
    meet_by_pack(new, office)
    assert_same_season(office)


def test_the_archive_makes_the_same_season(today, tmp_path):
    new = Station(today, tmp_path / "new")
    new.run("import", LEDGERS / "season.archive.zip")
    assert list(differences(figures(SEASON), figures(new.answers()))) == []
    new.run("db check")


def test_what_was_withdrawn_can_still_be_restored(office):
    before = office.chinook_up()
    for each in office.json("counts list --day 2024-07-18")["withdrawn"]:
        office.json("counts restore", each["count"]["id"])
    assert office.chinook_up() == before | {"2024-07-18T09:00": 50}
    [withdrawn] = [each for each in office.json("imports list")["imports"] if each["withdrawn"]]
    office.json("imports restore", withdrawn["id"])
    assert chinook_by_day(office.passages())["2024-06-02"] == 5000


def test_withdrawing_a_kept_correction_brings_its_draft_back(office):
    _, correction = office.json("imports list --file 'king days'")["imports"]
    office.json("imports withdraw --reason Mistaken", correction["id"])
    days = chinook_by_day(office.passages())
    assert (days[histories.REDATED_FROM], days["2024-06-13"]) == (900, None)


def test_a_kept_sheet_goes_on_growing(office):
    before = office.chinook_up()
    office.import_file("king.csv", histories.sheet(17, {(15, 3): "", (16, 10): 6, (17, 23): 21}))
    assert office.chinook_up() == before | {"2024-07-17T23:00": 21}


@pytest.mark.parametrize("right", [5, 6])
def test_the_open_conflict_can_still_be_settled(office, right):
    office.settle(f"chinook {right}")
    assert (office.chinook_up()["2024-07-18T17:00"], office.conflicts()) == (right, [])


def test_the_database_with_bad_events_keeps_its_good_days(today, tmp_path):
    camp = Station.from_kept(today, tmp_path / "camp", "bad-camp")
    camp.run("db check")
    then = chinook_by_day(kept_answers("bad-camp"))
    now = chinook_by_day(camp.passages())
    for day in ("2024-07-19", "2024-07-21", "2024-07-28"):
        assert now[day] == pytest.approx(then[day]) and now[day] > 0

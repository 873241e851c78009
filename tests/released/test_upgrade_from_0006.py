"""What an upgrade from 259b2bc mends, sets aside, and says about a camp that is behind."""

import pytest

from tests.released import histories
from tests.released.histories import LATER_COUNTS, NO_COUNT_HOUR, TOO_MANY_FILE, TOO_MANY_HOUR
from tests.released.stations import (
    LEDGERS,
    SITE,
    Station,
    chinook_by_day,
    deliver,
    kept_answers,
    meet_by_pack,
    stored_rows,
)

WAYS = ("link", "pack")


def status(station):
    return station.json("sync status")


def needs_upgrade(office):
    """What the status and the page say, which must be the same."""
    [meeting] = status(office)["meetings"]
    page = office.request("GET", f"/sites/{SITE}/sync")
    assert page.code == 200
    assert ("needs upgrading" in " ".join(page.out.split())) == meeting["needs_upgrade"]
    return meeting["needs_upgrade"]


def assert_later_counts_arrived(station):
    up = station.chinook_up()
    assert {start: up.get(start) for start in LATER_COUNTS} == LATER_COUNTS
    assert TOO_MANY_HOUR not in up
    then = chinook_by_day(kept_answers("bad-camp"))
    assert chinook_by_day(station.passages())["2024-07-28"] == pytest.approx(then["2024-07-28"])


def assert_both_are_set_aside(station):
    set_aside = status(station)["set_aside"]
    assert len(set_aside) == 2 and all(each["why"] for each in set_aside)
    [banks] = [each for each in set_aside if each["file"] == TOO_MANY_FILE]
    [settlement] = [each for each in set_aside if each is not banks]
    assert TOO_MANY_FILE in banks["about"]
    assert NO_COUNT_HOUR.replace("T", " ") in settlement["about"]


@pytest.mark.parametrize("way", WAYS)
def test_the_office_says_that_an_old_camp_needs_upgrading(old_pair, today, way):
    camp, office = old_pair
    office.program = today
    camp.type_count("2024-07-18T08:00", 8)
    office.type_count("2024-07-18T09:00", 9)
    deliver(camp, office, way)
    assert camp.chinook_up() == {"2024-07-18T08:00": 8}
    assert needs_upgrade(office) is True
    assert sum(status(office)["meetings"][0]["waiting_here"].values()) >= 1

    camp.program = today
    deliver(camp, office, way)
    assert needs_upgrade(office) is False


def test_an_old_camp_refuses_a_new_pack_and_stores_nothing(old_pair, today):
    camp, office = old_pair
    office.program = today
    office.type_count("2024-07-18T09:00", 9)
    before = stored_rows(camp.database)
    refused = camp.attempt("sync apply", office.pack())
    assert refused.code == 1 and "upgrade" in refused.err.lower()
    assert stored_rows(camp.database) == before


def test_the_old_release_refuses_an_upgraded_database(old, today, tmp_path):
    station = Station.from_kept(today, tmp_path / "camp", "season")
    station.run("db check")
    before = stored_rows(station.database)
    station.program = old
    refused = station.attempt_import("king.csv", histories.sheet(25, first_day=25))
    assert refused.code == 1 and "upgrade" in refused.err.lower()
    assert stored_rows(station.database) == before


@pytest.mark.parametrize("name", ["season", "season-camp", "bad-office"])
def test_an_upgrade_that_mends_nothing_lists_nothing(today, tmp_path, name):
    found = status(Station.from_kept(today, tmp_path / "station", name))
    assert (found["upgrade_changed_days"], found["set_aside"]) == ([], [])


def test_an_upgrade_mends_a_doubled_row_and_lists_its_day(today, tmp_path):
    names = ("doubled-camp", "doubled-office")
    stations = [Station.from_kept(today, tmp_path / name, name) for name in names]
    for name, station in zip(names, stations, strict=True):
        assert kept_answers(name)["chinook"]["total"]["fish"] == 2500
        assert station.chinook_total() == 1600
        assert status(station)["upgrade_changed_days"] == [histories.REDATED_FROM]
    meet_by_pack(*stations)
    assert [(each.chinook_total(), each.conflicts()) for each in stations] == [(1600, [])] * 2


def test_a_doubled_station_s_pack_gives_the_right_total(today, tmp_path):
    new = Station(today, tmp_path / "new")
    new.run("sync apply", LEDGERS / "doubled-camp.pack")
    assert new.chinook_total() == 1600


# Which copy wins at 259b2bc depends on how two hashes sort, and they differ from run to run.
@pytest.mark.parametrize("run", range(3))
@pytest.mark.parametrize("camp_is_upgraded", [True, False])
def test_an_office_with_only_the_last_copies_doubles_nothing(
    old_pair, today, camp_is_upgraded, run
):
    camp, office = old_pair
    histories.import_draft_and_correction(camp, office)
    histories.import_growing_sheets(camp)
    office.import_file("king.csv", histories.LAST_SHEET)
    expected = chinook_by_day(camp.passages())
    assert chinook_by_day(office.passages()) == expected

    office.program = today
    if camp_is_upgraded:
        camp.program = today
        meet_by_pack(camp, office)
    else:
        deliver(camp, office, "pack")
    for station in (camp, office):
        assert chinook_by_day(station.passages()) == pytest.approx(expected)
        assert station.conflicts() == []


def test_an_upgrade_sets_stored_bad_events_aside_and_lists_the_days_that_change(today, tmp_path):
    camp = Station.from_kept(today, tmp_path / "camp", "bad-camp")
    assert_both_are_set_aside(camp)
    assert_later_counts_arrived(camp)
    then = chinook_by_day(kept_answers("bad-camp"))
    now = chinook_by_day(camp.passages())
    changed = {day for day in then if now[day] != pytest.approx(then[day])}
    assert TOO_MANY_HOUR[:10] in changed
    assert changed <= set(status(camp)["upgrade_changed_days"])


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("version", ["old", "today"])
def test_bad_events_do_not_stop_later_counts(request, today, tmp_path, version, way):
    camp = Station.from_kept(request.getfixturevalue(version), tmp_path / "camp", "bad-camp")
    office = Station.from_kept(today, tmp_path / "office", "bad-office")
    deliver(camp, office, way, times=2)
    assert_later_counts_arrived(office)
    assert_both_are_set_aside(office)


def test_the_kept_pack_with_bad_events_delivers_the_rest(today, tmp_path):
    new = Station(today, tmp_path / "new")
    new.run("sync apply", LEDGERS / "bad-camp.pack")
    assert_later_counts_arrived(new)
    assert_both_are_set_aside(new)


def test_withdrawing_a_set_aside_event_clears_it_at_both_ends(today, tmp_path):
    camp = Station.from_kept(today, tmp_path / "camp", "bad-camp")
    office = Station.from_kept(today, tmp_path / "office", "bad-office")
    meet_by_pack(camp, office)
    for station, event in zip((camp, office), status(camp)["set_aside"], strict=True):
        station.run(f"sync withdraw --site {SITE} --reason Impossible", event["id"])
    meet_by_pack(camp, office)
    for station in (camp, office):
        assert status(station)["set_aside"] == []
        assert_later_counts_arrived(station)
    assert camp.chinook_up() == office.chinook_up()

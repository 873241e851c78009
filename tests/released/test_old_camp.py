"""Upgrading one end at a time, with the real 259b2bc at the other."""

import sqlite3
import zlib
from contextlib import closing
from hashlib import sha256

import pytest

from tests.released import histories
from tests.released.answers import differences
from tests.released.stations import (
    LEDGERS,
    ROUTES,
    Station,
    deliver,
    figures,
    kept_answers,
    meet_by_pack,
    stored_rows,
)

WAYS = ("link", "pack")


def assert_same_figures(expected, *stations):
    for station in stations:
        assert list(differences(expected, figures(station.answers()))) == [], station.folder.name


@pytest.mark.parametrize("way", WAYS)
def test_an_old_camp_delivers_to_an_upgraded_office(old_pair, today, way):
    camp, office = old_pair
    camp.import_file("king days.csv", histories.DAILY_DRAFT)
    typo = camp.type_count("2024-07-18T08:00", 30)
    mistaken = camp.type_count("2024-07-18T09:00", 50)
    meet_by_pack(camp, office)
    office.program = today

    camp.import_file("king days.csv", histories.DAILY_CORRECTED)
    histories.import_growing_sheets(camp)
    camp.type_count("2024-07-18T08:00", 3, replaces=typo, reason="Typo")
    camp.json("counts withdraw --reason 'Nobody was on the tower'", mistaken)
    expected = figures(camp.answers())
    deliver(camp, office, way, times=2)
    assert_same_figures(expected, camp, office)
    assert office.conflicts() == []


@pytest.mark.parametrize("way", WAYS)
def test_what_the_office_entered_reaches_the_camp_once_it_is_upgraded(old_pair, today, way):
    camp, office = old_pair
    office.program = today
    office.type_count("2024-07-18T09:00", 9)
    camp.type_count("2024-07-18T08:00", 8)
    both = {"2024-07-18T08:00": 8, "2024-07-18T09:00": 9}
    deliver(camp, office, way)
    assert office.chinook_up() == both

    camp.program = today
    deliver(camp, office, way)
    if way == "pack":
        deliver(office, camp, way)
    assert camp.chinook_up() == office.chinook_up() == both
    assert camp.conflicts() == office.conflicts() == []


@pytest.mark.parametrize("have_met", [True, False])
def test_two_stations_upgraded_apart_meet_without_doubling(old_pair, today, have_met):
    camp, office = old_pair
    camp.import_file("king days.csv", histories.DAILY_DRAFT)
    camp.import_file("king days.csv", histories.DAILY_CORRECTED)
    histories.import_growing_sheets(camp)
    camp.type_count("2024-07-18T08:00", 3)
    if have_met:
        meet_by_pack(camp, office)
    else:
        office.import_file("king days.csv", histories.DAILY_DRAFT)
        office.import_file("king days.csv", histories.DAILY_CORRECTED)
        histories.import_growing_sheets(office)
        office.type_count("2024-07-18T08:00", 3)
    expected = figures(camp.answers())
    assert_same_figures(expected, office)

    camp.program = office.program = today
    assert_same_figures(expected, camp, office)
    meet_by_pack(camp, office)
    assert_same_figures(expected, camp, office)
    assert camp.conflicts() == office.conflicts() == []


def test_copies_of_one_database_upgraded_apart_meet_unchanged(today, tmp_path):
    camp, office = (Station.from_kept(today, tmp_path / name, "season") for name in ("a", "b"))
    meet_by_pack(camp, office)
    assert_same_figures(figures(kept_answers("season")), camp, office)
    assert len(camp.conflicts()) == len(office.conflicts()) == 1
    assert len(camp.json("imports list")["imports"]) == len(kept_answers("season")["imports"])


def test_the_kept_camp_and_office_upgraded_apart_meet(today, tmp_path):
    camp = Station.from_kept(today, tmp_path / "camp", "season-camp")
    office = Station.from_kept(today, tmp_path / "office", "season")
    meet_by_pack(camp, office)
    assert_same_figures(figures(kept_answers("season-camp")), camp, office)


def test_a_database_of_a_newer_format_is_refused_untouched(today, tmp_path):
    station = Station.from_kept(today, tmp_path / "camp", "season")
    with closing(sqlite3.connect(station.database)) as connection, connection:
        connection.execute("UPDATE alembic_version SET version_num = '9999'")
    before = station.database.read_bytes()
    refused = station.attempt("sync apply", LEDGERS / "season.pack")
    assert refused.code == 1 and "upgrade" in refused.err.lower()
    assert station.database.read_bytes() == before


def test_a_pack_of_a_newer_protocol_is_refused_and_nothing_is_stored(today, tmp_path):
    camp = Station.with_site(today, tmp_path / "camp")
    camp.type_count("2024-07-18T08:00", 3)
    _, _, rest = camp.pack().read_bytes()[: -sha256().digest_size].partition(b"\n")
    body = b"salmon-station sync 99\n" + rest
    (newer := tmp_path / "newer.pack").write_bytes(body + sha256(body).digest())

    office = Station.with_site(today, tmp_path / "office")
    before = stored_rows(office.database)
    refused = office.attempt("sync apply", newer)
    assert refused.code == 1 and "upgrade" in refused.err.lower()
    assert stored_rows(office.database) == before


def test_a_call_of_a_newer_protocol_is_refused(today, tmp_path):
    office = Station.with_site(today, tmp_path / "office")
    fields = zlib.compress(b'{"protocol": 99, "step": "compare"}')
    refused = office.request("POST", f"{ROUTES}/sync", content=len(fields).to_bytes(4) + fields)
    assert 400 <= refused.code < 500 and "upgrade" in refused.out.lower()
    assert office.counts() == []


@pytest.mark.parametrize("way", WAYS)
def test_an_old_camp_goes_on_delivering_once_the_sonar_is_for_comparison(old_pair, today, way):
    camp, office = old_pair
    office.program = today
    office.run("site sonar-use salcha compare --year 2024 --reason Silt")
    camp.type_count("2024-07-18T08:00", 8)
    deliver(camp, office, way, times=2)
    assert office.chinook_up() == camp.chinook_up() == {"2024-07-18T08:00": 8}
    assert camp.conflicts() == office.conflicts() == []

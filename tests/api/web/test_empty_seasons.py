"""Whatever was kept under the wrong year and taken back leaves no season behind."""

from datetime import datetime

import pytest

from station import Database, add_site
from station.demo.files import carcass_file
from station.field.importing.stored_imports import ImportWithdrawal, list_imports, withdraw_imports
from station.field.sonar.exclusions import ExclusionEntry, exclude
from station.field.tower.withdrawals import CountWithdrawal, withdraw_count
from station.ledger.records import RECORD_KINDS
from station.ledger.upgrade import upgrade_sites
from station.office.overview import overview
from station.office.public.seasons import public_season
from station.season.opening import open_season
from station.store import seasons
from station.store.sites import change_site, get_site
from station.store.versions import touch_seasons
from tests.builders import PRIORS_TOML, grid, put_count, sonar_row, sonar_table, take_in, whole_days
from tests.station.field.sync.stations import meet

API = "/api/v1/sites/salcha"
WRONG_YEAR = {"year": 2025, "species": "chinook", "reason": "A slip"}
STUDY = {"method": "chapman", "inputs": {"marked": 400, "inspected": 600, "recaptured": 48}}
FILES = {
    "sheet": {"King 2025.csv": grid(*whole_days(1, 10))},
    "priors": {"priors.toml": PRIORS_TOML.replace("2024", "2025")},
    "carcasses": {"carcasses.csv": carcass_file(2025, "chinook")},
    "daily table": {"days.csv": "date,species,count\n2025-07-10,chinook,40\n"},
    "sonar": {"sonar.csv": sonar_table(sonar_row(day="2025-07-05"))},
}


@pytest.fixture(autouse=True)
def counted_in_2024(db, clock):
    clock.now = datetime(2025, 8, 1)
    take_in(db, {"King.csv": grid(*whole_days(2, 10, 11))})
    change_site(db, "salcha", {"public": "live"})


def listed(db):
    with open_season(db, "salcha", 2024) as season:
        return list(season.stored_years)


def assert_only_2024(db, reader):
    assert listed(db) == [2024]
    assert overview(db)[0].year == 2024
    assert public_season(db, "salcha").years == [2024]
    assert public_season(db, "salcha", 2025).passage is None
    for path in ("/", "/sites/salcha", "/sites/salcha/compare", "/public/salcha"):
        page = reader.get(path).text
        assert "2024" in page
        assert "year=2025" not in page
        assert 'value="2025"' not in page


def withdraw_wrong_file(db):
    wrong = [each.id for each in list_imports(db, "salcha") if each.file != "King.csv"]
    asked = ImportWithdrawal(ids=wrong, reason="A slip")
    withdraw_imports(db, "salcha", asked, "test")


@pytest.mark.long
def test_a_withdrawn_study_leaves_no_season_here_or_at_a_camp(db, client, tmp_path, clock):
    office = client("office")
    office.post(f"{API}/escapement", json=WRONG_YEAR | STUDY).raise_for_status()
    assert overview(db)[0].year == 2025
    assert public_season(db, "salcha").years == [2025, 2024]
    with (
        Database(tmp_path / "early.db", clock=clock) as early,
        Database(tmp_path / "late.db", clock=clock) as late,
    ):
        for camp in (early, late):
            add_site(camp, "salcha")
        meet(early, db)
        office.post(f"{API}/escapement/withdrawal", json=WRONG_YEAR).raise_for_status()
        for camp in (early, late):
            meet(camp, db)
            assert listed(camp) == [2024]
    assert_only_2024(db, office)


def test_a_withdrawn_study_keeps_its_history_and_can_be_kept_again(db, client):
    office = client("office")
    asked = {"year": 2025, "species": "chinook"}
    assert office.get(f"{API}/escapement", params=asked).json()["recorded"] == []
    office.post(f"{API}/escapement", json=WRONG_YEAR | STUDY).raise_for_status()
    office.post(f"{API}/escapement/withdrawal", json=WRONG_YEAR).raise_for_status()
    assert len(office.get(f"{API}/escapement", params=asked).json()["recorded"]) == 2
    office.post(f"{API}/escapement", json=WRONG_YEAR | STUDY).raise_for_status()
    assert listed(db) == [2024, 2025]


@pytest.mark.long
@pytest.mark.parametrize("kind", FILES)
def test_a_withdrawn_file_leaves_no_season(db, client, kind):
    take_in(db, FILES[kind], year=2025)
    assert listed(db) == [2024, 2025]
    withdraw_wrong_file(db)
    assert_only_2024(db, client("viewer"))


@pytest.mark.long
def test_a_withdrawn_count_leaves_no_season(db, client):
    count = put_count(db, "2025-07-20T08:05")
    assert listed(db) == [2024, 2025]
    withdraw_count(db, "salcha", count.id, CountWithdrawal(reason="A slip"), "crew")
    assert_only_2024(db, client("viewer"))


@pytest.mark.long
def test_an_exclusion_does_not_keep_the_season_of_a_withdrawn_file(db, client):
    take_in(db, FILES["sonar"], year=2025)
    entry = ExclusionEntry(bank="south", start="2025-07-05T15:00:00", reason="Silt")
    exclude(db, "salcha", entry, "sonar")
    withdraw_wrong_file(db)
    assert_only_2024(db, client("viewer"))


@pytest.mark.stores_nothing
def test_every_kind_of_observation_makes_its_season_exist():
    asked = " ".join(map(str, seasons._content_queries()))
    kinds = [kind for kind in RECORD_KINDS.values() if kind.table is not None and kind.season_part]
    left_out = [kind.kind for kind in kinds if f"{kind.table.name}.site_id" not in asked]
    assert left_out == ["exclusions"]


def test_an_upgrade_drops_a_season_that_an_earlier_format_left_empty(db, clock):
    site = get_site(db, "salcha")
    with db.writing() as connection:
        touch_seasons(connection, site.id, [2025], "other", clock())
    assert sorted(listed(db)) == [2024, 2025]
    with db.writing() as connection:
        upgrade_sites(connection)
    assert listed(db) == [2024]

"""The river under the fish: shift logs, gauge files and hours watched."""

from datetime import date
from uuid import uuid4

import pytest

from station import Database, add_site, export_season, import_paths
from station.field.importing.stored_imports import ImportWithdrawal, withdraw_imports
from station.field.tower.shift_logs import list_shift_logs
from station.office.overview import overview
from station.season.conditions import river_conditions
from station.season.opening import open_season
from tests.builders import gauge_rdb, grid, sonar_row, sonar_table, take_in, whole_days

API = "/api/v1/sites/salcha"


@pytest.fixture
def counted(db):
    clarity = grid(*whole_days(2, 10), "11-Jul,1" + ",3" * 8, "11-Jul,2" + ",5" * 8)
    king = grid(*whole_days(1, 10), "11-Jul,1" + ",1" * 8)
    sonar = sonar_table(sonar_row(day="2024-07-11"))
    take_in(db, {"King.csv": king, "Clarity.csv": clarity, "sonar.csv": sonar})


def stages(db):
    with open_season(db, "salcha", 2024) as season:
        return [day.gauge_stage_ft for day in river_conditions(season).days]


def readings(*times_and_feet, zone="AKDT"):
    return gauge_rdb(*(f"2024-07-{when}\t{zone}\t\t\t{feet}\tP" for when, feet in times_and_feet))


def test_the_route_and_the_page_give_each_days_conditions(counted, db, client):
    crew = client("crew")
    for shift, height, degrees in ((1, 3.0, 9), (2, 4.0, None), (3, None, 12)):
        log = {"day": "2024-07-10", "shift": shift, "river_height": height}
        sent = crew.put(f"{API}/shifts/{uuid4()}", json=log | {"water_temperature_c": degrees})
        assert sent.json()["water_temperature_c"] == degrees
    fahrenheit = {"day": "2024-07-11", "shift": 1, "water_temperature_c": 48}
    assert crew.put(f"{API}/shifts/{uuid4()}", json=fahrenheit).status_code == 422
    # 07:00 UTC is still the evening before at the site.
    gauge = readings(("10 20:00", 5), ("11 07:00", 6), ("11 08:00", 9), zone="UTC")
    take_in(db, {"gauge.txt": gauge})

    first, second = crew.get(f"{API}/river?year=2024").json()["days"]
    assert (first["clarity"], first["river_height"], first["water_temperature_c"]) == (2, 3.5, 10.5)
    assert (first["gauge_stage_ft"], second["gauge_stage_ft"]) == (5.5, 9)
    assert (second["clarity"], second["river_height"]) == (4, None)
    assert first["hours_watched"] == {"tower": 24, "south sonar": 0}
    assert second["hours_watched"] == {"tower": 8, "south sonar": 1}
    table = crew.get(f"{API}/river?year=2024&csv=true").text
    assert table.splitlines()[1] == "2024-07-10,2.0,3.5,5.5,,10.5,,24,0"
    assert "Clarity 4.0, stage at the gauge 9.00 ft, tower 8 h" in crew.get("/sites/salcha").text


def test_a_rolling_download_keeps_whole_days_and_can_be_withdrawn(counted, db):
    take_in(db, {"gauge.txt": readings(("10 06:00", 4), ("10 18:00", 6), ("11 06:00", 7))})
    later = readings(("10 18:00", 6), ("11 06:00", 7), ("11 18:00", 9))
    [summary] = take_in(db, {"gauge.txt": later})
    assert stages(db) == [5, 8]
    take_in(db, {"gauge.txt": readings(("11 18:00", 9), ("12 06:00", 9))})
    assert stages(db) == [5, 8]
    withdraw_imports(
        db, "salcha", ImportWithdrawal(ids=[summary.id], reason="A faulty sensor"), "AB"
    )
    assert stages(db) == [5, 9]


def test_a_gauge_file_makes_no_season_and_changes_no_input(counted, db):
    def version():
        with open_season(db, "salcha", 2024) as season:
            return season.inputs_version

    before = version()
    rows = [f"{year}-07-10 06:00\tAKDT\t\t\t4\tP" for year in (2023, 2024, 2025)]
    [summary] = take_in(db, {"gauge.txt": gauge_rdb(*rows)}, year=None)
    assert (summary.status, summary.read) == ("imported", {"days": 3})
    assert (overview(db)[0].year, version()) == (2024, before)


@pytest.mark.stores_nothing
def test_another_rivers_gauge_is_not_taken(db):
    chena = readings(("10 06:00", 4)).replace("SIMULATED CREEK", "CHENA R")
    [summary] = take_in(db, {"gauge.txt": chena})
    assert summary.status in ("refused", "skipped")
    assert "chena" in summary.problems[0].message


@pytest.mark.stores_nothing
def test_an_archive_carries_the_gauge(counted, db, tmp_path):
    rows = [f"{year}-07-10 06:00\tAKDT\t\t\t4\tP" for year in (2023, 2024)]
    take_in(db, {"gauge.txt": gauge_rdb(*rows)})
    archive = export_season(db, "salcha", 2024, "archive")
    with Database(tmp_path / "other.db") as other:
        add_site(other, "salcha")
        (path := tmp_path / archive.file_name).write_bytes(archive.content)
        import_paths(other, "salcha", [path], recorded_by="test")
        assert stages(other) == [4, None]


@pytest.mark.stores_nothing
@pytest.mark.parametrize(
    ("label", "written", "celsius"),
    [("Water temp", "9.5", 9.5), ("Water temp (F)", "50", 10), ("Water temp", "50 °F", 10),
     ("Water temp", "50", None)],
)  # fmt: skip
def test_the_daily_form_gives_the_water_temperature(db, label, written, celsius):
    form = (
        "Date:,2024-07-10\nHour,Chinook up,Chinook down,Clarity\n0000,1,0,2\n0100,2,0,2\n"
        f"{label}:,{written},Weather:,Rain\n"
    )
    [summary] = take_in(db, {"form.csv": form})
    [log] = list_shift_logs(db, "salcha", date(2024, 7, 10), date(2024, 7, 10))
    assert (log.water_temperature_c, log.weather) == (celsius, "Rain")
    assert bool(summary.problems) == (celsius is None)

"""A result's command, route and data frame give one table."""

import csv
import io
import subprocess
import sys

import pytest

import station
from station.export_table import ExportTable
from tests.builders import season_paths

pytestmark = pytest.mark.stores_nothing

SEASON = "salcha", 2024
CHINOOK = *SEASON, "chinook"
TABLES = {
    "passage --species chinook": (
        "passage?species=chinook&csv=days",
        lambda db: station.season_passage(db, *CHINOOK).to_frame(),
    ),
    "covariance --species chinook --split tower": (
        "covariance?species=chinook&split=tower&csv=true",
        lambda db: station.season_covariance(db, *CHINOOK, split="tower").to_frame(),
    ),
    "targets": ("targets?csv=true", lambda db: station.season_targets(db, *SEASON).to_frame()),
    "compare": ("compare?csv=seasons", lambda db: station.compare_seasons(db, *SEASON).to_frame()),
    "compare --days": (
        "compare?csv=days",
        lambda db: station.compare_seasons(db, *SEASON).to_frame(days=True),
    ),
}


@pytest.fixture(params=["empty", pytest.param("real", marks=pytest.mark.long)])
def season(request, db):
    if request.param == "real":
        paths = season_paths(request.getfixturevalue("data"), "salcha")
        station.import_paths(db, "salcha", paths, recorded_by="test", year=2024)
    return request.param


@pytest.mark.long
def test_command_route_and_frame_agree(season, db, cli, client):
    http = client("viewer")
    for command, (route, frame_of) in TABLES.items():
        done = cli(*command.split(), "--site", "salcha", "--year", 2024, "--format", "csv")
        answer = http.get(f"/api/v1/sites/salcha/{route}&year=2024")
        assert answer.headers["content-type"] == "text/csv; charset=utf-8"
        assert done.out == answer.text
        header, *rows = csv.reader(io.StringIO(answer.text))
        frame = frame_of(db)
        assert list(frame.columns) == header
        assert bool(rows) == (season == "real")
        assert frame.isna().to_numpy().tolist() == [[cell == "" for cell in row] for row in rows]


def test_an_escapement_frame_has_the_commands_rows(db, cli):
    options = "--site", "salcha", "--year", 2011, "--species", "chinook"
    recorded = "--record-fish", 4466, "--method", "tower", "--reason", "the annual report"
    done = cli("escapement", *options, *recorded, "--format", "csv")
    frame = station.season_escapement(db, "salcha", 2011, "chinook").to_frame()
    assert list(frame.columns) == done.out.partition("\n")[0].split(",")
    assert frame[["sex", "age", "fish"]].to_numpy().tolist() == [["all", "all", 4466]]
    assert frame["se"].isna().all()


def test_a_total_with_no_days_is_missing_and_not_zero(db, cli):
    options = "--site", "salcha", "--year", 2024, "--species", "chinook", "--format", "csv"
    [total] = csv.DictReader(io.StringIO(cli("passage", "--total", *options).out))
    assert (total["fish"], total["se"]) == ("", "")


def test_a_poll_for_csv_is_not_answered_with_the_json(client):
    http = client("viewer")
    route = "/api/v1/sites/salcha/passage?year=2024&species=chinook"
    for _ in range(2):
        assert http.get(route).json()["days"] == []
        as_csv = http.get(f"{route}&csv=days")
        assert as_csv.text.startswith("date,method,fish,")
        assert as_csv.headers["content-type"].startswith("text/csv")


def test_a_frame_without_pandas_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        ExportTable([], ["fish"]).to_frame()


@pytest.mark.long
def test_results_do_not_load_pandas():
    code = (
        "import sys, station; station.season_covariance, station.compare_seasons; "
        "sys.exit('pandas' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0

"""What a total leaves out is said wherever the total is shown."""

import csv
import io
import json
from datetime import datetime

import pytest
from openpyxl import load_workbook

from station.field.importing.importer import import_paths
from station.office.exporting.exporter import export_season
from tests.builders import grid, season_paths, take_in, whole_days

SEASON = ("--site", "salcha", "--year", 2024, "--species", "chinook")


@pytest.fixture
def flooded(db):
    """Five days of 144 fish, and then mud to the end."""
    clarity = grid(*whole_days(1, *range(10, 15)), *whole_days(5, *range(15, 20)))
    take_in(db, {"King.csv": grid(*whole_days(2, *range(10, 15))), "Clarity.csv": clarity})


@pytest.mark.long
def test_a_flood_is_named_by_the_command_the_pages_and_the_report(flooded, cli, client):
    office = client("office")
    printed = cli("passage", *SEASON).out
    assert "at least 720; cannot yet say" in printed
    assert "Cannot yet say" in office.get("/").text
    assert "too muddy" in office.get("/sites/salcha/days/2024-07-16").text
    page = office.get("/sites/salcha?year=2024").text
    report = office.get("/api/v1/sites/salcha/report?year=2024").text
    for text in (printed, page, report):
        assert "too muddy" in text
        assert "objective not met" in text
        assert "objective met" not in text
        assert "below the goal" not in text


def test_a_flood_is_named_in_the_exports(flooded, db, cli):
    done = cli("export", *SEASON, "--as", "csv")
    rows = list(csv.DictReader(io.StringIO(done.out)))
    assert list(rows[0])[12:14] == ["sonar_variance", "seen"]
    assert (float(rows[0]["seen"]), rows[0]["total_is_minimum"]) == (48, "true")
    assert rows[-1]["missing_because"] == "muddy"
    assert "minimum" in done.err
    book = export_season(db, "salcha", 2024, "xlsx", species="chinook").content
    summary = {row[0]: row[1] for row in load_workbook(io.BytesIO(book))["Summary"].values}
    assert summary["Against the goal"] == "cannot yet say"
    assert summary["Precision objective met"] is False


def test_a_season_in_progress_reads_to_date(flooded, clock, client):
    clock.now = datetime(2024, 7, 20, 20)
    assert "720 fish to date" in client("office").get("/sites/salcha?year=2024").text


@pytest.mark.long
def test_fixed_forms_give_no_figure_for_part_of_the_river(db, data, cli):
    paths = season_paths(data, "salcha")
    one_bank = next(path for path in paths if path.parent.name == "sonar")
    import_paths(db, "salcha", [p for p in paths if p != one_bank], recorded_by="test", year=2024)
    days = cli("passage", *SEASON, "--format", "json").json()["days"]
    partial = [number for number, day in enumerate(days) if day["partial"]]
    assert partial
    done = cli("export", *SEASON, "--as", "fish-counts")
    assert {json.loads(done.out)["DATA"][number][2] for number in partial} == {None}
    assert "cannot say that a day covers only part of the river" in done.err
    rows = list(csv.DictReader(io.StringIO(cli("export", *SEASON, "--as", "department").out)))
    assert {rows[number]["DailyEst"] for number in partial} == {"NA"}

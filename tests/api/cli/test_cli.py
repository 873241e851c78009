import csv
import io
import subprocess
import sys

import pytest

from tests.builders import grid, sonar_row, sonar_table, whole_days

PASSAGE = ("passage", "--site", "salcha", "--year", 2024, "--species", "chinook")


@pytest.fixture
def sheet(cli, tmp_path):
    assert cli("site", "add", "salcha", "--preset", "salcha").code == 0
    path = tmp_path / "king.csv"
    path.write_text(grid(*whole_days(1, 20), "21-Jul,1,x,,,,,,,"))
    return path


def test_from_a_sheet_to_passage_in_each_format(cli, sheet):
    imported = cli("import", "--site", "salcha", "--year", 2024, sheet)
    assert imported.code == 0
    assert "2024-07-20" in imported.out
    assert "king.csv, line 5" in imported.err
    assert "Total: at least 72 fish" in cli(*PASSAGE).out
    assert cli(*PASSAGE, "--format", "json").json()["days"][0]["tower"] == {
        "fish": 72,
        "variance": 0,
    }
    [row] = csv.DictReader(io.StringIO(cli(*PASSAGE, "--format", "csv").out))
    assert (row["date"], row["fish"], row["sonar_fish"]) == ("2024-07-20", "72.0", "")


def test_exit_codes(cli, sheet):
    assert cli("import", "--site", "salcha", sheet).code == 1
    assert cli("import", "--site", "salcha", "--year", 2024, "--strict", sheet).code == 1
    assert cli("import", "--site", "salcha", sheet.with_name("absent.csv")).code == 1
    assert cli("site", "add", "salcha").code == 1
    assert cli(*PASSAGE, "--rules", "mine").code == 2
    assert cli(*PASSAGE, "--format", "json").json()["days"] == []


def test_inspect_needs_no_site_or_year(cli, sheet):
    found = cli("inspect", sheet, "--format", "json").json()
    assert (found["kind"], found["start"], found["problems"][0]["line"]) == ("count_grid", None, 5)
    sheet.write_text(sonar_table(sonar_row(fish=(1, "Dn", 70, "15:01:00"))))
    found = cli("inspect", sheet, "--format", "json").json()
    assert (found["start"], found["up"], found["down"]) == ("2024-07-05T15:00:00", 0, 1)


def test_targets_and_agreement(cli, sheet):
    sheet.write_text(sonar_table(sonar_row(fish=(1, "Up", 99, "15:01:00"))))
    cli("import", "--site", "salcha", sheet)
    [target] = cli("targets", *PASSAGE[1:5], "--format", "json").json()["targets"]
    assert (target["bank"], target["counted"]) == ("south", True)
    assert target["probability"]["chinook"] > 0.99
    assert "no period" in cli("agreement", *PASSAGE[1:5]).out


def test_sites_and_tokens(cli):
    cli("site", "add", "creek", "--species", "Coho", "--bank", "left=camp", "period_minutes=10")
    assert cli("site", "set", "creek", "--goal", "coho=1,000-2,000", "--bank", "left=hut").code == 0
    settings = cli("site", "show", "creek", "--format", "json").json()["settings"]
    assert (settings["period_minutes"], settings["banks"][0]["aliases"]) == (10, ["camp", "hut"])
    assert settings["goals"] == {"coho": {"low": 1000, "high": 2000}}
    assert "time zone" in cli("site", "set", "creek", "time_zone=Mars/Olympus").err
    assert len(cli("token", "add", "camp", "--role", "crew").out.split()) == 1
    cli("token", "revoke", "camp")
    assert cli("token", "list", "--format", "json").json()["tokens"][0]["revoked"]


def test_help_loads_no_numeric_library():
    command = [sys.executable, "-X", "importtime", "-m", "api", "--help"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stderr.split()
    assert "typer" in loaded
    assert not {"numpy", "scipy", "pandas", "sklearn", "sqlalchemy"} & set(loaded)

"""A season's escapement and its report, by command and by route."""

import re

import pytest

from station.office.season_report import season_report
from tests.builders import grid, take_in, whole_days

STUDY = 'method = "chapman"\n[inputs]\nmarked = 499\ninspected = 799\nrecaptured = 99\n'
SEASON = "--site", "salcha", "--year", 2024
ROUTE = "/api/v1/sites/salcha/escapement"
WHOSE = {"year": 2024, "species": "chinook"}


def test_recording_and_withdrawing_by_command(cli, db, tmp_path):
    (study := tmp_path / "study.toml").write_text(STUDY)
    asked = "escapement", *SEASON, "--species", "king"
    assert cli(*asked, "--record", study).code == 2
    assert cli(*asked, "--withdraw", "--reason", "none to withdraw").code == 1
    assert "3,999 fish (SE" in cli(*asked, "--record", study, "--reason", "Flood").out
    assert cli(*asked, "--format", "json").json()["goal"]["standing"] == "within"
    assert "no estimate" in cli(*asked, "--withdraw", "--reason", "Tags were lost").out


def test_recording_by_route_opens_no_file_and_stores_nothing_that_is_refused(client):
    office, whose = client("office"), WHOSE | {"reason": "Flood"}
    for body, cause in [
        ({"toml": STUDY.replace("= 99", "= 900")}, "recaptured"),
        ({"method": "boat_survey_records", "inputs": {"counts": "a.csv"}}, "opens no files"),
        ({}, "either method"),
    ]:
        refusal = office.post(ROUTE, json=whose | body)
        assert refusal.status_code == 422 and cause in refusal.json()["detail"]
    assert office.get(ROUTE, params=WHOSE).json()["recorded"] == []
    [kept] = office.post(ROUTE, json=whose | {"toml": STUDY}).json()["recorded"]
    assert (kept["recorded_by"], kept["analysis"]["inputs"]["marked"]) == ("office", 499)
    assert office.post(f"{ROUTE}/withdrawal", json=whose).json()["total"] is None


@pytest.mark.long
def test_the_report_stands_alone(cli, client, db, tmp_path):
    assert "nothing to report" in cli("report", *SEASON, "-o", tmp_path).err
    days = [*whole_days(1, 20), *whole_days(6, 21), *whole_days(3, 22)]
    files = {
        "king.csv": grid(*days),
        "clarity.csv": grid(*whole_days(1, 20, 21, 22)),
        "king carcasses.csv": "sex,age,length\nF,1.3,800\nF,1.4,850\nM,1.2,600\nM,1.3,700\n",
    }
    take_in(db, files)
    [part] = season_report(db, "salcha", 2024).species
    assert [day.day for day in part.timing] == [20, 21, 21, 22, 22]
    office = client("office")
    office.post(ROUTE, json=WHOSE | {"toml": STUDY, "reason": "<script>x</script>"})

    assert cli("report", *SEASON, "-o", tmp_path).code == 0
    served = office.get("/api/v1/sites/salcha/report?year=2024").text
    for page in (served, (tmp_path / "salcha-2024-report.html").read_text(encoding="utf-8")):
        for words in ("3,999 fish", "720 fish", "Run timing", "Methods used", "Daily table"):
            assert words in page
        assert page.count("<svg") == 6
        assert not re.search(r'<script|<link|src=|href="(?!#)', page)
    assert "exists" in cli("report", *SEASON, "-o", tmp_path).err

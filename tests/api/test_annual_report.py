"""The annual report's tables and figures, several rivers' totals, and a range of days."""

import csv
import io
import json
from datetime import date
from xml.etree import ElementTree
from zipfile import ZipFile

import pytest
from openpyxl import load_workbook
from PIL import Image

from station import add_site, import_paths, season_passage, season_summary
from station.admin.tokens import add_token
from station.office.exporting.exporter import export_summary
from station.store.sites import change_site

SITE = "/api/v1/sites/salcha"
SEASON = ("--site", "salcha", "--year", 2024)
DAYS = ("--from", "2024-07-02", "--to", "2024-07-03")
FISH = [0, 100, 300, 3000, 200, 0]


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.fixture
def seasons(db, tmp_path):
    """Two simulated seasons of daily counts: 7,200 Chinook in 2023 and 3,600 in 2024."""
    for year, times in ((2023, 2), (2024, 1)):
        path = tmp_path / f"daily-{year}.csv"
        lines = [f"{year}-07-{day:02},{times * fish}" for day, fish in enumerate(FISH, 1)]
        path.write_text("\n".join(["date,chinook", *lines]))
        import_paths(db, "salcha", [path], recorded_by="test")
    return db


@pytest.mark.long
def test_the_summary_is_each_river_s_passage_in_the_department_s_columns(real_db, data):
    days = {"rules": "department", "first": date(2024, 6, 23), "last": date(2024, 8, 5)}
    summary = season_summary(real_db, 2024, **days)
    for row in summary.rows:
        total = season_passage(real_db, row.site, 2024, row.species, **days).total
        assert (row.fish, row.se) == (total.fish, total.se)

    ours = rows_of(export_summary(summary, "csv").content.decode())
    theirs = rows_of(
        (
            data / "chena-salcha-2024/department-results/ChenaSalcha_SummaryTotals_2024.csv"
        ).read_text()
    )
    assert list(ours[0])[:10] == list(theirs[0])[1:]
    for own, published in zip(ours, theirs, strict=True):
        for name in ("River", "Species", "StartDate", "EndDate"):
            assert own[name] == published[name]
        name = f"ChenaSalcha_{own['River']}{own['Species']}_2024.csv"
        daily = rows_of((data / "chena-salcha-2024/department-results" / name).read_text())
        fish = {
            method: sum(float(day["DailyEst"]) for day in daily if day["DailyMethod"] == method)
            for method in ("Visual", "Sonar")
        }
        of_total = float(own["Estimate"]) / 100
        assert float(own["Visual"]) * of_total == pytest.approx(fish["Visual"], abs=1e-6)
        assert float(own["Sonar"]) * of_total == pytest.approx(fish["Sonar"], rel=0.03)


@pytest.mark.long
def test_the_summary_s_command_and_route_agree_and_keep_to_a_token_s_sites(seasons, cli, client):
    add_site(seasons, "chena")
    printed = cli("summary", "--year", 2024, "--format", "json").json()
    assert [(row["site"], row["species"], row["fish"]) for row in printed["rows"]] == [
        ("salcha", "chinook", 3600),
        ("salcha", "chum", None),
    ]
    http = client("viewer")
    assert http.get("/api/v1/summary?year=2024").json() == printed
    both = "/api/v1/summary?year=2024&site=salcha&site=chena&format=csv"
    table = cli("summary", *SEASON, "--site", "chena", "--format", "csv").out
    assert http.get(both).text == table
    assert [row["Estimate"] for row in rows_of(table)] == ["3600.0", "", "", ""]
    assert rows_of(table)[0]["Reported"] == "100.0"
    assert "no site has an estimate for 2019" in cli("summary", "--year", 2019).err

    http.headers["Authorization"] = f"Bearer {add_token(seasons, 'camp', 'viewer', ['chena'])}"
    assert http.get(both).status_code == 403
    assert "salcha" not in http.get("/api/v1/summary?year=2024").text


@pytest.mark.long
def test_a_range_of_days_is_exported_and_reported(seasons, cli):
    exported = rows_of(cli("export", *SEASON, "--species", "chinook", "--as", "csv", *DAYS).out)
    assert [float(row["fish"]) for row in exported] == [100, 300]
    page = cli("report", *SEASON, *DAYS, "-o", "-").out
    assert "at least 400 Chinook" in page
    assert "leaves out 3,200 fish" in page
    assert "neither from nor to" in cli("export", *SEASON, "--as", "archive", *DAYS).err
    assert "must be dates in 2024" in cli("report", *SEASON, "--to", "2023-07-03").err


def test_a_published_range_does_not_fail_the_goal_or_differ_from_today(seasons, cli, client):
    published = cli("publish", *SEASON, *DAYS, "--format", "json").json()
    assert (published["from"], published["to"]) == ("2024-07-02", "2024-07-03")
    assert published["passage"]["chinook"]["total"]["fish"] == 400
    assert published["assessment"]["chinook"]["judgement"]["verdict"] == "cannot_yet_say"
    http = client("office")
    [listed] = http.get(f"{SITE}/publications?year=2024").json()["publications"]
    assert not any(listed["since"].values())
    page = http.get("/sites/salcha/publications/2024/1").text
    assert "for the days from 2024-07-02 to 2024-07-03" in page
    assert "figures differ" not in page
    again = http.post(f"{SITE}/publications", json={"year": 2024, "to": "2024-07-04"})
    assert json.loads(again.text)["passage"]["chinook"]["total"]["fish"] == 3400


@pytest.mark.long
def test_every_table_is_a_csv_and_a_sheet_and_every_figure_two_pictures(seasons, client):
    change_site(seasons, "salcha", {"title": "<b>&"})
    http = client("viewer")
    packed = ZipFile(io.BytesIO(http.get(f"{SITE}/report/files?year=2024").content))
    book = load_workbook(io.BytesIO(http.get(f"{SITE}/export?year=2024&as=xlsx").content))
    sheets = {name.lower().replace(" ", "-"): book[name] for name in book.sheetnames}
    tables = [name for name in packed.namelist() if name.startswith("tables/")]
    for name in tables:
        rows = rows_of(packed.read(name).decode())
        sheet = sheets[name.removeprefix("tables/").removesuffix(".csv")]
        assert (sheet.max_row - 1, sheet.max_column) == (len(rows), len(rows[0]))
    years = rows_of(packed.read("tables/escapement-by-year.csv").decode())
    assert [(row["year"], float(row["escapement"]), row["verdict"]) for row in years] == [
        ("2023", 7200, "above"),
        ("2024", 3600, "within"),
    ]

    drawn = [name for name in packed.namelist() if name.endswith(".svg")]
    assert len(drawn) == packed.read("report.html").count(b"<svg") == 4
    for name in drawn:
        width_points = float(ElementTree.fromstring(packed.read(name)).get("width")[:-2])
        picture = Image.open(io.BytesIO(packed.read(name.replace(".svg", ".png"))))
        assert picture.width == pytest.approx(width_points / 72 * 300, abs=1)
        assert picture.info["dpi"] == pytest.approx((300, 300), abs=0.01)
        # The axis's label is text, which a renderer without its font would leave out.
        assert picture.crop((0, 150, 190, picture.height)).convert("L").getextrema()[0] < 50

    page = http.get("/sites/salcha/report-files?year=2024").text
    for name in packed.namelist()[1:]:
        assert f"/report/files/{name.partition('/')[2]}?year=2024" in page
    one = http.get(f"{SITE}/report/files/run-timing.csv?year=2024")
    assert one.content == packed.read("tables/run-timing.csv")
    unknown = http.get(f"{SITE}/report/files/nothing.png?year=2024")
    assert unknown.status_code == 404
    assert "chinook-daily-passage.png" in unknown.text


@pytest.mark.long
def test_a_recorded_figure_is_the_summary_s_and_its_method_stays_text(seasons, cli, client):
    method = "=1+1<b>weir</b>"
    given = ("--record-fish", 5000, "--se", 40, "--method", method, "--reason", "checked")
    assert cli("escapement", *SEASON, "--species", "chinook", *given).code == 0
    official = season_summary(seasons, 2024).rows[0]
    assert (official.fish, official.se, official.basis) == (5000, 40, "recorded")
    own = season_summary(seasons, 2024, rules="department").rows[0]
    assert (own.fish, own.basis, own.escapement) == (3600, "passage", 5000)

    http = client("viewer")
    assert "<b>weir" not in http.get(f"{SITE}/report?year=2024").text
    table = rows_of(http.get(f"{SITE}/report/files/recorded-estimate.csv?year=2024").text)
    assert {row["name"]: row["value"] for row in table}["method"] == f"'{method}"
    book = load_workbook(io.BytesIO(http.get(f"{SITE}/export?year=2024&as=xlsx").content))
    cells = [cell for row in book["Recorded estimate"] for cell in row if cell.value == method]
    assert [cell.data_type for cell in cells] == ["s"]

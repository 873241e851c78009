import csv
import io
import json
from datetime import datetime, time

import pytest
from openpyxl import load_workbook

from station import StationError, add_site, export_season, season_passage
from station.field.tower.counts import list_counts
from station.store.sites import change_site
from tests.builders import grid, put_count, take_in, whole_days
from tests.samples import unzipped

FORMULA = '=HYPERLINK("x")'


def table(export):
    return list(csv.DictReader(io.StringIO(export.content.decode())))


@pytest.fixture
def season(db):
    take_in(db, {"king.csv": grid(*whole_days(1, 20, 24))})
    put_count(db, "2024-07-22T08:05", observer=FORMULA, note="+1")
    return db


def test_the_workbook_has_real_dates_numbers_and_a_chart_but_no_formula(season):
    change_site(season, "salcha", {"title": FORMULA})
    export = export_season(season, "salcha", 2024, "xlsx")
    book = load_workbook(io.BytesIO(export.content))
    assert book.sheetnames[:6] == [
        "Summary",
        "Daily passage",
        "Hourly counts",
        "Clarity",
        "Effort",
        "Chart",
    ]
    daily, hourly = (list(book[name].values) for name in book.sheetnames[1:3])
    assert daily[1][:4] == (datetime(2024, 7, 20), "chinook", "tower", 72)
    assert daily[2][2:4] == ("missing", None)
    assert hourly[25][1:7] == (time(8, 5), 20, 2, 3, 1, 2)
    assert ("Total fish", 144, None) in book["Summary"].values
    assert list(book["Effort"].values)[1][1:3] == (24, 24)
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert [cell.data_type for cell in cells if cell.value == FORMULA] == ["s", "s"]
    assert b"Daily passage'!$D$2:$D$6" in unzipped(export.content)["xl/charts/chart1.xml"]


def test_the_workbook_s_counts_import_again(season):
    add_site(season, "copy", "salcha")
    take_in(season, {"a.xlsx": export_season(season, "salcha", 2024, "xlsx").content}, "copy")
    ours, theirs = (
        [(c.start, c.clarity, c.fish) for c in list_counts(season, site, 2024)]
        for site in ("copy", "salcha")
    )
    assert ours == theirs


def test_fish_counts_has_the_department_s_shape(season, data):
    ours = json.loads(export_season(season, "salcha", 2024, "fish-counts", species="king").content)
    theirs = json.loads((data / "fish-counts" / "2024-chena-river-chinook.json").read_text())
    assert ours["COLUMNS"] == theirs["COLUMNS"]
    assert ours["DATA"][0] == [
        2024,
        "July, 20 2024 00:00:00",
        72,
        410,
        38,
        "Salcha River",
        "Chinook",
    ]
    assert ours["DATA"][1][2] is None


def test_fish_counts_leaves_out_the_day_in_progress(season, clock):
    clock.now = datetime(2024, 7, 25, 7, 59)
    export = export_season(season, "salcha", 2024, "fish-counts", species="chinook")
    assert json.loads(export.content)["DATA"][-1][1] == "July, 23 2024 00:00:00"


@pytest.mark.parametrize("form", ["csv", "fish-counts", "department"])
def test_what_is_exported_reads_back_the_same(season, form):
    add_site(season, "copy", "salcha")
    export = export_season(season, "salcha", 2024, form, species="chinook")
    assert not take_in(season, {export.file_name: export.content}, "copy")[0].problems
    days = season_passage(season, "copy", 2024, "chinook").days
    assert [day.fish for day in days] == [72, None, None, None, 72]


@pytest.mark.parametrize(
    "form", ["xlsx", "csv", "fish-counts", "department", "covariance", "archive"]
)
def test_an_empty_season(db, form):
    assert export_season(db, "salcha", 2024, form, species="chum").content


def test_the_department_s_tables_need_a_species(db):
    with pytest.raises(StationError, match="--species"):
        export_season(db, "salcha", 2024, "department")


@pytest.mark.parametrize("species", ["chinook", "chum"])
@pytest.mark.parametrize("river", ["chena", "salcha"])
def test_the_department_s_table_against_the_published_one(real_db, data, river, species):
    name = f"ChenaSalcha_{river.title()}{species.title()}_2024.csv"
    with (data / "chena-salcha-2024" / "department-results" / name).open() as file:
        published = {row[""]: row for row in csv.DictReader(file)}
    ours = table(
        export_season(real_db, river, 2024, "department", species=species, rules="department")
    )
    assert list(ours[0]) == list(published[ours[0][""]])
    visual = [(row, published[row[""]]) for row in ours if row["DailyMethod"] == "Visual"]
    assert len(visual) == sum(row["DailyMethod"] == "Visual" for row in published.values())
    for row, theirs in visual:
        for column in ("DailyEst", "DailyVar", *(name for name in row if name.startswith("vis_"))):
            assert float(row[column]) == pytest.approx(float(theirs[column])), (row[""], column)


@pytest.mark.parametrize(
    ("species", "fish"), [("chinook", 19.8717948717949), ("chum", 16.5128205128205)]
)
def test_the_650_mm_split_against_the_published_8_july(real_db, species, fish):
    export = export_season(
        real_db, "salcha", 2024, "department", species=species, rules="department"
    )
    [row] = (row for row in table(export) if row[""] == "2024-07-08")
    # The department does not scale up a recording that is a few of 1,200 seconds short.
    assert fish - 1e-9 <= float(row["650thresh_count_expanded"]) <= fish * 1200 / 1197
    assert [row[f"sonar_nperiods{shift}"] for shift in (1, 2, 3)] == ["9", "13", "8"]


def test_the_covariance_sums_to_the_total_s_variance(real_db):
    rows = table(export_season(real_db, "salcha", 2024, "covariance", species="chinook"))
    cells = {(row[""], day): value for row in rows for day, value in row.items() if day}
    assert float(cells["2024-07-08", "2024-07-09"]) > 0
    summed = sum(float(value) for value in cells.values() if value != "NA")
    assert summed == pytest.approx(season_passage(real_db, "salcha", 2024, "chinook").total.se ** 2)

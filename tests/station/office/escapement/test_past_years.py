"""A past year's official figure. The real totals were summed from the sheets by their codes."""

from datetime import date, datetime, timedelta

import pytest
from fastapi.testclient import TestClient

from api.app import create_app
from station import (
    Database,
    add_site,
    compare_seasons,
    import_paths,
    season_assessment,
    season_passage,
)
from station.admin.tokens import add_token
from station.office.escapement.recorded_estimates import FigureToRecord, record_figure
from station.office.escapement.years import site_years
from station.pipeline.steps import Pipeline
from station.season.opening import open_season
from tests.builders import grid, take_in, whole_days

QUIET = "0v 0v 0v 0v"
#: 300 fish counted and 100 filled, from 5 to 9 July.
FILLED = f"{QUIET} 50v 100v 100f 100v 50v {QUIET}"


def import_sheet(db, year, days, first=1):
    methods = {"v": "tower", "f": "interpolated", "n": "n"}
    rows = [
        f"{date(year, 7, first) + timedelta(number)},chinook,{day[:-1]},{methods[day[-1]]}"
        for number, day in enumerate(days.split())
    ]
    text = "\n".join(["date,species,count,method", *rows])
    take_in(db, {f"sheet {year}.csv": text}, "creek", year=None, force=True)


def record(db, year, fish):
    given = FigureToRecord(year=year, species="chinook", fish=fish, method="tags", reason="final")
    record_figure(db, "creek", given, "test")


@pytest.fixture
def creek(db):
    add_site(db, "creek", species=["chinook"], goals={"chinook": {"low": 350}}, public="live")


@pytest.fixture(scope="module")
def real(data, tmp_path_factory):
    sheets = (data / "chena-salcha-2024" / "history").glob("*King_historic_runtiming.csv")
    with Database(tmp_path_factory.mktemp("past") / "station.db") as db:
        for sheet in sorted(sheets):
            river = sheet.name.split("King")[0].lower()
            add_site(db, river)
            import_paths(db, river, [sheet], recorded_by="test")
        yield db


@pytest.mark.long
def test_the_real_years_are_the_departments(real):
    rows = [*site_years(real, "chena", "chinook"), *site_years(real, "salcha", "chinook")]
    years = {(row.site, row.year): row for row in rows}
    expected = {
        ("chena", 2003): (8739, 117),
        ("chena", 2011): (195, 195),
        ("chena", 2012): (2219, 1133),
        ("chena", 2013): (1860, 341),
        ("salcha", 1995): (13643, 1289),
        ("salcha", 1997): (18396, 3118),
        ("salcha", 2011): (4466, 1952),
    }
    assert {key: (years[key].figure.fish, years[key].filled_fish) for key in expected} == expected
    assert years["salcha", 2011].judgement.verdict == "within"
    assert years["chena", 2012].own_estimate.fish == 1086
    minimums = [years["chena", year].figure.minimum for year in (2011, 2012, 2013, 2018)]
    assert minimums == [True, False, False, True]
    assert [key for key, row in years.items() if row.figure is None] == [
        *(("chena", 1995), ("chena", 1996), ("chena", 2000)),
        *(("salcha", 1996), ("salcha", 2014)),
    ]

    compared = compare_seasons(real, "chena", 2023)
    assert {each.year: each.escapement.fish for each in compared.seasons} == {
        row.year: row.figure.fish for row in rows if row.site == "chena" and row.figure
    }
    assert compared.years_without_estimate == [1995, 1996, 2000]
    assert 2011 in compared.past.left_out


def test_fills_are_in_the_figure_and_the_median_but_not_in_passage_or_history(db, creek):
    import_sheet(db, 2021, FILLED)
    import_sheet(db, 2022, f"{QUIET} 10v {QUIET}")
    found = season_assessment(db, "creek", 2021, "chinook")
    assert (found.basis, found.figure.fish, found.figure.minimum) == ("daily_sheet", 400, False)
    assert (found.filled_fish, found.filled_days, found.judgement.verdict) == (100, 1, "within")

    compared = compare_seasons(db, "creek", 2022, years=[2021])
    assert compared.past_by_date.median == 400
    assert [each.escapement.quality for each in compared.seasons] == ["filled", "counted"]
    assert [day.date.day for day in compared.curves[1].days if day.quality == "filled"] == [7]

    assert season_passage(db, "creek", 2021, "chinook").total.fish == 300
    with open_season(db, "creek", 2022) as season:
        assert sum(season.pipeline.observations.history.site.passage["chinook"].values()) == 300


@pytest.mark.parametrize(
    ("middle", "fish", "is_minimum"),
    [
        ("100v 100v 0f 0f 300f 100v 100v", 700, False),
        ("100v 100v 0f 0f 10f 100v 100v", 410, True),
        ("100v 100v 90n 100f 100v 100v", 500, True),
    ],
)
def test_zeros_that_fill_nothing_and_unused_days_make_a_minimum(
    db, creek, middle, fish, is_minimum
):
    import_sheet(db, 2021, f"{QUIET} {middle} {QUIET}")
    figure = season_assessment(db, "creek", 2021, "chinook").figure
    assert (figure.fish, figure.minimum) == (fish, is_minimum)


def test_a_year_of_unused_days_has_no_estimate_and_says_why(db, creek):
    import_sheet(db, 2021, "10n 20n")
    found = season_assessment(db, "creek", 2021, "chinook")
    assert found.figure is None
    assert (found.notices[-1].code, found.notices[-1].fish) == ("sheet_days_not_used", 30)


def test_a_sheet_does_not_stand_within_its_season(db, creek, clock):
    clock.now = datetime(2024, 7, 20, 20)
    import_sheet(db, 2024, FILLED)
    assert season_assessment(db, "creek", 2024, "chinook").basis == "passage"
    clock.now = datetime(2024, 9, 1, 20)
    assert season_assessment(db, "creek", 2024, "chinook").basis == "daily_sheet"
    assert season_assessment(db, "creek", 2024, "chinook", date(2024, 7, 8)).figure.fish == 250


def test_only_a_sheet_of_the_whole_run_displaces_the_stations_count(db, creek):
    rows = [*whole_days(0, 1, 2, 3, 4, 10, 11, 12, 13), *whole_days(1, 5, 6, 7, 8, 9)]
    for year in (2021, 2022):
        take_in(db, {f"King {year}.csv": grid(*rows)}, "creek", year=year, force=True)
    import_sheet(db, 2021, "70v 70f 70v", first=6)
    import_sheet(db, 2022, FILLED)
    # One fish in each 20-minute count is 72 a day.
    assert [
        (row.basis, row.figure.fish, row.own_estimate.fish) for row in site_years(db, "creek")
    ] == [
        ("passage", 360, 360),
        ("daily_sheet", 400, 360),
    ]


def test_a_recorded_year_is_not_called_counted_and_sets_the_median(db, creek):
    for year in (2020, 2021, 2023):
        import_sheet(db, year, FILLED.replace("100f", f"{year - 1920}f"))
    for year, fish in {2019: 200, 2020: 600, 2021: 5000}.items():
        record(db, year, fish)
    found = compare_seasons(db, "creek", 2023)
    assert [each.escapement.quality for each in found.seasons] == [*["recorded"] * 3, "filled"]
    assert (found.past.years, found.past.scaled, found.past.left_out) == ([2020], [2020], [2021])
    # 150 of 2020's 400 fish had passed by 6 July.
    assert found.past.by(date(2023, 7, 6)).median == pytest.approx(600 * 150 / 400)
    assert (found.past.escapements.median, found.past.escapements.seasons) == (600, 3)


def test_a_recorded_year_is_listed_without_working_out_its_passage(db, creek, monkeypatch):
    import_sheet(db, 2021, FILLED)
    record(db, 2021, 300)
    monkeypatch.delattr(Pipeline, "passage")
    (row,) = site_years(db, "creek", own_estimates=False)
    assert (row.basis, row.figure.fish, row.judgement.verdict) == ("recorded", 300, "below")


@pytest.mark.long
def test_every_page_gives_the_sheets_figure(db, creek):
    import_sheet(db, 2021, FILLED.replace("100f", "1133f"))
    headers = {"Authorization": f"Bearer {add_token(db, 'office', 'admin')}"}
    http = TestClient(create_app(db), headers=headers)
    for path in (
        "/sites/creek?year=2021",
        "/sites/creek/compare",
        "/public/creek",
        "/api/v1/sites/creek/report?year=2021",
        "/sites/creek/bulletin",
    ):
        text = " ".join(http.get(path).text.split())
        assert "gives an estimated 1,433 Chinook" in text, path
        assert "filled 1 day, with 1,133 of those fish (79%)" in text, path
    morning = http.get("/").text
    assert "<b>1,433</b>" in morning
    assert "1,133 filled" in morning
    for charted in ("/sites/creek", "/api/v1/sites/creek/report"):
        assert "Escapement, 1,433" in http.get(f"{charted}?year=2021").text


def test_the_passage_command_points_to_the_official_figure(db, creek, cli):
    import_sheet(db, 2020, FILLED)
    asked = "passage", "--site", "creek", "--year", 2020, "--species", "chinook"
    assert "The official escapement is 400, from the agency's daily sheet." in cli(*asked).out
    record(db, 2020, 520)
    assert "The official escapement is 520, from the recorded estimate." in cli(*asked).out

"""A winter run is one season, named for the year in which it starts."""

from datetime import date, timedelta
from math import exp

import pytest

from station import (
    Database,
    add_site,
    export_season,
    import_paths,
    read_observations,
    season_escapement,
    season_forecast,
    season_passage,
)
from station.errors import Invalid
from station.field.messages.writing import write_message
from station.field.tower.counts import list_counts
from station.season.opening import latest_year, open_season
from station.store.sites import change_site, get_site
from tests.builders import grid, put_count, take_in
from tests.station.field.sync.stations import meet

WINTER = {"season_start": "11-01", "season_end": "03-31"}
DAILY = "date,count\n2023-12-30,10\n2023-12-31,20\n2024-01-01,30\n"
DAYS = ["2023-12-30", "2023-12-31", "2024-01-01"]
# One fish in each 20 minutes is 72 a day.
TOWER = grid(*(f"{day},{shift}" + ",1" * 8 for day in ("31-Dec", "1-Jan") for shift in (1, 2, 3)))


@pytest.fixture
def creek(db):
    add_site(db, "creek", species=["coho"], **WINTER)
    return db


def seasons(db, site="creek"):
    with open_season(db, site, 2023) as season:
        return list(season.stored_years)


def days_with_fish(db, year=2023, site="creek"):
    passage = season_passage(db, site, year, "coho", gap_model=False)
    return {str(day.date): day.fish for day in passage.days if day.method in ("reported", "tower")}


@pytest.mark.both_databases
def test_the_case_is_one_season_of_60(creek, shared):
    path = shared / "cases/designs/new-year-season/winter.csv"
    import_paths(creek, "creek", [path], recorded_by="test")
    assert season_passage(creek, "creek", 2023, "coho").total.fish == 60
    assert seasons(creek) == [2023]
    assert latest_year(creek, get_site(creek, "creek")) == 2023


def test_the_dates_may_be_set_after_importing_and_unset_again(db):
    add_site(db, "creek", species=["coho"])
    take_in(db, {"winter.csv": DAILY}, "creek", year=None)
    cut = season_passage(db, "creek", 2023, "coho")
    assert cut.total.fish == 30
    assert any("New Year" in warning for warning in cut.warnings)

    change_site(db, "creek", WINTER)
    whole = season_passage(db, "creek", 2023, "coho")
    assert (whole.total.fish, seasons(db)) == (60, [2023])
    assert not any("New Year" in warning for warning in whole.warnings)

    change_site(db, "creek", dict.fromkeys(WINTER))
    assert seasons(db) == [2023, 2024]
    assert days_with_fish(db, 2024) == {"2024-01-01": 30}


@pytest.mark.parametrize(
    "table",
    [
        "date,count\n30-Dec,10\n31-Dec,20\n1-Jan,30\n",
        "year,date,count\n2023,30-Dec,10\n2023,31-Dec,20\n2023,1-Jan,30\n",
        "year,date,count\n2023,30-Dec,10\n2023,31-Dec,20\n2024,1-Jan,30\n",
        "year,date,count\n2023,2023-12-30,10\n2023,2023-12-31,20\n2023,2024-01-01,30\n",
        "year,month,day,count\n2023,12,30,10\n2023,12,31,20\n2023,1,1,30\n",
        "date,2022,2023\n30-Dec,1,10\n31-Dec,2,20\n1-Jan,3,30\n",
        "date,2023,2024\n1-Jan,3,30\n30-Dec,10,\n31-Dec,20,\n",
    ],
)
def test_january_is_read_into_the_second_year(creek, table):
    [summary] = take_in(creek, {"counts.csv": table}, "creek", year=2023)
    assert summary.status == "imported"
    assert days_with_fish(creek) == dict(zip(DAYS, (10, 20, 30), strict=True))


def test_a_count_in_january_changes_the_season_that_began_in_november(creek):
    take_in(creek, {"coho 2023-2024.csv": TOWER}, "creek", year=2023)
    assert days_with_fish(creek) == {"2023-12-31": 72, "2024-01-01": 72}
    last = list_counts(creek, "creek", 2023)[-1]
    more = {"coho": {"up": 11, "down": 0}}
    put_count(creek, "2024-01-01T23:00", site="creek", fish=more, replaces=str(last.id))
    assert days_with_fish(creek)["2024-01-01"] == 102
    assert list_counts(creek, "creek", 2024) == []
    january = date(2024, 1, 1)
    assert (
        season_passage(creek, "creek", 2023, "coho", first=january, last=january).total.fish == 102
    )
    assert "102" in write_message(creek, "creek", january)


def test_pages_routes_and_commands_take_the_seasons_year(creek, client, cli):
    take_in(creek, {"coho.csv": TOWER}, "creek", year=2023)
    office = client("office")
    assert len(office.get("/api/v1/sites/creek/counts?year=2023").json()["counts"]) == 48
    assert "2023-24" in office.get("/sites/creek").text
    assert "1 Jan 2024" in office.get("/sites/creek/days/2024-01-01").text
    listed = cli("counts", "list", "--site", "creek", "--day", "2024-01-01", "--format", "json")
    assert len(listed.json()["counts"]) == 24


def test_exports_and_an_archive_hold_both_sides_of_new_year(creek, tmp_path):
    take_in(creek, {"coho.csv": TOWER}, "creek", year=2023)
    assert b"2024-01-01" in export_season(creek, "creek", 2023, "csv").content
    archive = tmp_path / "winter.zip"
    archive.write_bytes(export_season(creek, "creek", 2023, "archive").content)
    with Database(tmp_path / "other.db") as other:
        import_paths(other, None, [archive], recorded_by="test")
        assert days_with_fish(other) == {"2023-12-31": 72, "2024-01-01": 72}
        assert seasons(other) == [2023]


def test_dates_that_arrive_by_sync_join_the_halves(db, tmp_path):
    add_site(db, "creek", species=["coho"], **WINTER)
    with Database(tmp_path / "camp.db") as camp:
        add_site(camp, "creek", species=["coho"])
        take_in(camp, {"winter.csv": DAILY}, "creek", year=None)
        meet(camp, db, "creek")
        for station in (camp, db):
            assert (list(days_with_fish(station)), seasons(station)) == (DAYS, [2023])


def test_carcasses_and_surveys_of_january_belong_to_the_winter(creek):
    fish = "date,sex,length\n2023-12-20,M,600\n2024-01-10,F,650\n2024-11-20,F,640\n"
    survey = "date,section,live,dead\n2024-01-10,upper,40,2\n"
    take_in(creek, {"coho carcasses.csv": fish, "coho survey.csv": survey}, "creek", year=None)
    found = season_escapement(creek, "creek", 2023, "coho")
    assert found.composition.sampled == 2
    assert [each.date for each in found.surveys] == [date(2024, 1, 10)]
    assert seasons(creek) == [2023, 2024]


def test_a_forecast_learns_from_whole_winters_under_their_own_names(creek):
    rows = [
        f"{date(year, 11, 15) + timedelta(n)},{round(100 * exp(-(((n - 55) / 20) ** 2)))}"
        for year in range(2017, 2024)
        for n in range(111)
    ]
    take_in(creek, {"coho.csv": "\n".join(["date,count", *rows])}, "creek", year=None)
    made = season_forecast(creek, "creek", 2023, "coho", date(2024, 1, 9))
    assert made.year == 2023
    assert [curve.year for curve in made.past_curves] == list(range(2017, 2023))
    # The area under the curve is 100 * 20 * sqrt(pi).
    assert made.fish == pytest.approx(3545, rel=0.1)


def test_files_that_are_not_stored_give_the_same_season(tmp_path):
    (path := tmp_path / "coho.csv").write_text(TOWER)
    season = read_observations("creek", 2023, [path], settings={"species": ["coho"]} | WINTER)
    assert list(season.tower.days) == [date(2023, 12, 31), date(2024, 1, 1)]


def test_a_peak_may_cross_new_year_only_within_such_a_season(creek):
    peak = {"peak_start": "12-20", "peak_end": "01-20"}
    assert change_site(creek, "creek", peak).settings.in_season("01-20", 2023) == date(2024, 1, 20)
    with pytest.raises(Invalid, match="set season_start and season_end"):
        change_site(creek, "salcha", peak)

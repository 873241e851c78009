"""The tables for a goal review, against an example that is worked by hand."""

import csv
import io
from math import sqrt

import pytest
from pytest import approx

from station.office.escapement.official import season_escapement
from station.office.escapement.recorded_estimates import FigureToRecord, record_figure
from station.office.exporting.year_export import years_with_warnings
from station.store.sites import change_site
from tests.builders import grid, take_in, whole_days


def record(db, year, fish, se=None, **more):
    given = {"year": year, "species": "chinook", "reason": "Report", "method": "Weir"} | more
    record_figure(db, "salcha", FigureToRecord(fish=fish, se=se, **given), "AB")


def sample(db, year, *classes):
    """Import `n` fish of each (n, sex, age) from 3 July, or (n, sex, age, day)."""
    fish = [(sex, age, *day, "07-03")[:3] for n, sex, age, *day in classes for _ in range(n)]
    rows = [f"{year}-{d},chinook,{s},{a},{600 + i}" for i, (s, a, d) in enumerate(fish)]
    text = "\n".join(["date,species,sex,age,length", *rows])
    [summary] = take_in(db, {f"carcasses {year}.csv": text}, year=year)
    assert summary.status == "imported"


def exported(db, form="years", species=None):
    return years_with_warnings(db, "salcha", form, species)[0].content.decode()


def table(db, form):
    text = exported(db, form, "king")
    return {int(next(iter(row.values()))): row for row in csv.DictReader(io.StringIO(text))}


def numbers(row, *names):
    return [float(row[name]) if row[name] else None for name in names]


@pytest.fixture
def example(db):
    record(db, 2016, 5000, method="=1+1", source="@report", minimum=True)
    record(db, 2020, 1000, 100)
    sample(db, 2020, (30, "male", "1.2"), (60, "female", "1.3"), (10, "male", "2.2"))
    record(db, 2021, 2000)
    sample(db, 2021, (50, "male", "1.2"), (50, "female", "1.3"))
    return db


def test_a_year_is_divided_by_sex_and_age(example):
    change_site(example, "salcha", {"dated_goals": [{"species": "chinook", "last_year": 2020}]})
    rows = table(example, "years")
    assert list(rows) == [2016, 2020, 2021]
    assert list(rows[2020])[:6] == ["year", "species", "escapement", "se", "basis", "minimum"]
    assert (rows[2020]["basis"], rows[2020]["minimum"]) == ("recorded", "false")
    assert numbers(rows[2020], "female", "male_1.2", "male_2.2") == approx([600, 300, 100])
    # Goodman's variance of a product, with p(1 - p) / (n - 1) for the share.
    share = 0.6 * 0.4 / 99
    se = sqrt(1000**2 * share + 0.6**2 * 100**2 - share * 100**2)
    assert numbers(rows[2020], "female_se") == approx([se])
    groups = season_escapement(example, "salcha", 2020, "chinook").composition.groups
    for group in (each for each in groups if each.age):
        name = f"{group.sex}_{group.age}"
        assert numbers(rows[2020], name, f"{name}_se") == [group.fish, group.se]

    assert numbers(rows[2021], "male_2.2", "se", "female_se", "male_2.2_se") == [0, *[None] * 3]
    assert numbers(rows[2016], "female", "male_1.2", "aged") == [None] * 3
    assert [rows[year]["verdict"] for year in (2020, 2021)] == ["", "below"]
    assert rows[2016]["minimum"] == "true"
    assert (rows[2016]["method"], rows[2016]["source"]) == ("'=1+1", "'@report")


def test_ages_go_back_to_their_brood_year(example):
    rows = table(example, "brood-years")
    assert {year: numbers(row, "escapement", "age_4", "age_5") for year, row in rows.items()} == {
        2015: [None, None, approx(700)],
        2016: [5000, approx(300), approx(1000)],
        2017: [None, approx(1000), None],
        2020: [1000, None, None],
        2021: [2000, None, None],
    }
    assert (rows[2016]["minimum"], rows[2016]["age_4_minimum"]) == ("true", "false")
    assert rows[2016]["age_5_se"] == ""
    # Five years old were all of the females, who are 0.6 of the run, and a quarter of 40 males.
    of_sex = 0.6 * 0.4 / 99
    of_males = 0.25 * 0.75 / 39
    share = 0.4**2 * of_males + of_sex * (0.75**2 - of_males)
    se = sqrt(1000**2 * share + 0.7**2 * 100**2 - share * 100**2)
    assert float(rows[2015]["age_5_se"]) == approx(se)


def test_an_age_without_a_brood_year_is_left_out_and_makes_the_rest_minimums(db, cli):
    record(db, 2020, 1000)
    sample(db, 2020, (6, "male", "4"), (2, "female", "6_2"), (2, "female", "5+"))
    rows = table(db, "brood-years")
    found = [numbers(rows[2020 - age], f"age_{age}")[0] for age in (4, 5, 6)]
    assert found == approx([600, 0, 200])
    assert rows[2015]["age_5_minimum"] == "true"
    said = cli("export", "--site", "salcha", "--as", "brood-years").err
    assert "2020: fish aged 5+ belong to no one brood year" in said


def test_live_samples_are_weighted_by_passage(db):
    # 72 fish pass on 3 July and 216 on 4 July.
    days = *whole_days(0, 1, 2), *whole_days(1, 3), *whole_days(3, 4), *whole_days(0, 5, 6)
    take_in(db, {"king.csv": grid(*days)})
    change_site(db, "salcha", {"sample_strata": ["07-04"]})
    early = (5, "male", "1.2"), (5, "female", "1.3")
    sample(db, 2024, *early, (4, "male", "2.2", "07-04"), (6, "female", "1.3", "07-04"))
    rows = table(db, "brood-years")
    assert numbers(rows[2020], "age_4") == approx([36])
    assert numbers(rows[2019], "age_5", "age_5_se") == approx([36 + 216, 72 * sqrt(0.25 / 9)])


def test_the_command_and_the_route_need_no_year(example, cli, client):
    expected = exported(example)
    assert cli("export", "--site", "salcha", "--as", "years").out == expected
    viewer = client("viewer")
    route = "/api/v1/sites/salcha/export"
    assert viewer.get(route, params={"as": "years"}).text == expected
    assert cli("export", "--site", "salcha", "--as", "csv").code == 2
    assert viewer.get(route, params={"as": "csv"}).status_code == 422
    assert "official" in cli("export", "--site", "salcha", "--as", "years", "--rules", "plan").err


def test_a_site_without_years_gives_the_headings(db):
    assert exported(db).startswith("year,species,escapement,se,basis,")
    assert table(db, "brood-years") == {}

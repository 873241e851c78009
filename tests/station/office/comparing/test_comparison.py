"""Quarter points and ranges, against an example that is small enough to work by hand.

    July   1    2    3    4    5    6    7    total   quarter points
    2021   0   10   15   25   25   25    0     100    3, 4, 5   (each reached exactly)
    2022   0  120   40   20   10   10    0     200    2, 2, 3
    2023   0   20   20   40  120  200    0     400    5, 5, 6
    2024   0   30   30   60   30    0    0     150    3, 4, 4

Stored, each year has four more days with no fish at either end.
"""

from datetime import date, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from station import add_site, compare_seasons, season_passage
from station.errors import Invalid
from station.expansion.design import RULES
from station.office.comparing.past_range import past_range
from station.office.comparing.runs import ComparedRun, RunDay, RunTotal, quarter_points
from tests.builders import daily_table, grid, take_in, whole_days

WORKED = {
    2021: [0, 10, 15, 25, 25, 25, 0],
    2022: [0, 120, 40, 20, 10, 10, 0],
    2023: [0, 20, 20, 40, 120, 200, 0],
    2024: [0, 30, 30, 60, 30, 0, 0],
}


def run(year, fish, first=(7, 1), quality="counted", could_lack=0.0):
    days = []
    for number, each in enumerate(fish):
        passed = sum(one or 0 for one in fish[: number + 1])
        kind = "incomplete" if each is None else "counted"
        days.append(RunDay(date(year, *first) + timedelta(number), each, passed, kind))
    total = RunTotal(days[-1].cumulative, None, None, "passage", quality, False)
    return ComparedRun(
        "a", year, total, days, total.fish, quality, False, 0, could_lack, quarter_points(days)
    )


def july_days(points):
    return [day.day for day in vars(points).values()]


def test_quarter_points_of_the_worked_example():
    found = [july_days(run(year, fish).quarter_points) for year, fish in WORKED.items()]
    assert found == [[3, 4, 5], [2, 2, 3], [5, 5, 6], [3, 4, 4]]
    assert run(2020, [0, 2, -2]).quarter_points is None


def test_the_range_of_the_worked_example():
    past = past_range([run(year, fish) for year, fish in WORKED.items()], 2024)
    assert past.years == [2021, 2022, 2023]
    by_4th = past.by(date(2024, 7, 4))
    assert (by_4th.low, by_4th.median, by_4th.high) == (50, 80, 180)
    on_5th = past.days[4].daily
    assert (on_5th.low, on_5th.median, on_5th.high) == (10, 25, 120)
    assert past.by(date(2024, 6, 1)).high == 0
    assert past.by(date(2024, 9, 1)).median == 200
    assert july_days(past.quarter_points) == [3, 4, 5]


def test_a_missing_day_is_no_zero_and_a_mostly_missed_year_is_left_out():
    runs = [
        run(2020, [5, 5, 5]),
        run(2021, [8, None, 8], quality="minimum", could_lack=8),
        run(2022, [1, None, None], quality="minimum", could_lack=2),
        run(2023, [9, 9, None], quality="minimum", could_lack=None),
    ]
    past = past_range(runs, 2024)
    assert (past.years, past.left_out) == ([2020, 2021], [2022, 2023])
    assert (past.days[1].daily.low, past.days[1].daily.seasons) == (5, 1)
    assert (past.days[2].cumulative.high, past.days[2].cumulative.minimums) == (16, 1)


def test_winters_line_up_across_new_year_and_a_leap_day():
    winters = [run(year, [1] * 63, first=(12, 30)) for year in (2022, 2023)]
    past = past_range(winters, 2024)
    assert past.days[0].date == date(2024, 12, 30)
    assert past.by(date(2025, 1, 2)).median == 4
    on_1st = past.by(date(2025, 3, 1))
    assert (on_1st.low, on_1st.high) == (62, 63)


@given(st.lists(st.lists(st.integers(0, 500), min_size=1, max_size=20), min_size=1, max_size=6))
def test_every_year_lies_within_the_range_and_its_points_are_in_order(years):
    runs = [run(2000 + n, fish, first=(7, 1 + 3 * n)) for n, fish in enumerate(years)]
    past = past_range(runs, 2024)
    for each in runs:
        for day in past.days:
            fish = each.fish_by(day.date.replace(year=each.year))
            assert day.cumulative.low <= fish <= day.cumulative.high
        if points := each.quarter_points:
            assert points.quarter <= points.half <= points.three_quarters
            assert each.fish_by(points.half - timedelta(1)) < each.fish / 2
            assert each.fish_by(points.half) >= each.fish / 2


@pytest.fixture
def worked(db):
    add_site(db, "creek", species=["chinook"], goals={"chinook": {"low": 120}})
    take_in(db, {"daily.csv": daily_table(WORKED, quiet_days=4)}, "creek", year=None)


def test_a_stored_comparison_gives_the_worked_example(db, worked):
    found = compare_seasons(db, "creek", years=[2022, 1999])
    assert [(each.year, each.fish, each.quality) for each in found.seasons] == [
        (year, sum(fish), "counted") for year, fish in WORKED.items()
    ]
    assert july_days(found.seasons[2].quarter_points) == [5, 5, 6]
    assert found.past.by(date(2024, 7, 4)).median == 80
    assert [curve.year for curve in found.curves] == [2024, 2022]
    assert found.notes == ["creek has no daily passage of chinook in 1999."]


def test_a_correction_to_an_earlier_year_shows_at_once(db, worked):
    assert compare_seasons(db, "creek").past_by_date.high == 400
    take_in(
        db,
        {"fix.csv": "date,species,count,method\n2023-07-06,chinook,300,tower\n"},
        "creek",
        year=None,
    )
    assert compare_seasons(db, "creek").past_by_date.high == 500


def test_a_season_in_progress_has_no_quarter_points(db, worked, clock):
    clock.now = datetime(2024, 7, 12, 20)
    latest = compare_seasons(db, "creek").seasons[-1]
    assert (latest.escapement.to_date, latest.quarter_points) == (True, None)


def test_filled_and_flooded_years_are_told_from_counted_ones(db):
    add_site(db, "creek", species=["chinook"])
    quiet = whole_days(0, 1, 2, 3, 4, 10, 11, 12, 13)
    seasons = {
        2021: whole_days(1, 5, 6, 7, 8, 9),
        2022: whole_days(1, 5, 6, 8, 9),
        2023: whole_days(1, 5, 9),
    }
    for year, rows in seasons.items():
        take_in(db, {f"King {year}.csv": grid(*quiet, *rows)}, "creek", year=year, force=True)
    found = compare_seasons(db, "creek", rules="plan").seasons
    assert [each.quality for each in found] == ["counted", "filled", "minimum"]
    assert found[1].filled_share == pytest.approx(1 / 5)
    for rules in RULES:
        for each in compare_seasons(db, "creek", rules=rules).seasons:
            alone = season_passage(db, "creek", each.year, "chinook", rules=rules)
            assert each.fish == alone.total.fish
    assert compare_seasons(db, "creek", rules="hourly").seasons[1].filled_share > 0.1


def test_two_rivers_and_what_is_refused(db, worked):
    found = compare_seasons(db, "salcha", 2024, "king", beside="creek")
    assert [(curve.site, curve.year) for curve in found.curves] == [("creek", 2024)]
    assert found.beside_goal.low == 120
    assert "no range of past years" in found.notes[-1]
    with pytest.raises(Invalid, match="another site"):
        compare_seasons(db, "creek", beside="Creek")
    with pytest.raises(Invalid, match="5 at most"):
        compare_seasons(db, "creek", years=range(2010, 2016))

"""Early and late runs of one species."""

from datetime import date, datetime, timedelta
from math import exp

import pytest

from station import add_site, import_paths, season_forecast, season_passage
from station.errors import Invalid
from station.store.sites import change_site
from tests.builders import grid, take_in

EARLY = {"species": "chinook", "name": "early", "start": "06-01", "end": "06-30", "low": 50}
LATE = {"species": "chinook", "name": "late", "start": "07-01", "end": "08-10", "low": 60}


@pytest.fixture
def creek(db):
    add_site(db, "creek", species=["chinook"], runs=[LATE, EARLY])
    return db


def series(first, fish):
    return [f"{first + timedelta(n)},{each}" for n, each in enumerate(fish)]


def import_days(db, rows):
    take_in(db, {"daily.csv": "\n".join(["date,count", *rows])}, "creek", year=None)


def test_the_case_is_two_runs_of_40_and_70(db, shared, cli, client):
    add_site(db, "creek", species=["chinook"])
    folder = shared / "cases/designs/early-and-late-run-merged"
    files = import_paths(db, "creek", [folder], recorded_by="test").files
    assert ["--run" in file.problems[0].message for file in files] == [True, True]

    runs = "--run", "chinook=early,05-16,06-30,30-50", "--run", "chinook=late,07-01,08-20,1,000"
    assert cli("site", "set", "creek", *runs).code == 0
    asked = "passage", "--site", "creek", "--year", "2024", "--species", "chinook"
    found = cli(*asked, "--format", "json").json()
    totals = [(run["name"], run["total"]["fish"], run["goal"]["low"]) for run in found["runs"]]
    assert totals == [("early", 40, 30), ("late", 70, 1000)]
    assert found["total"]["fish"] == 110
    assert "Early run" in cli(*asked).out
    forecast = cli("forecast", *asked[1:], "--run", "fall")
    assert "it has early, late" in forecast.err
    assert "Late run" in client("office").get("/sites/creek").text


def test_a_finished_run_is_judged_while_the_next_is_still_coming(creek, clock):
    clock.now = datetime(2024, 7, 4, 20)
    import_days(creek, series(date(2024, 6, 1), [1] * 33))
    early, late = season_passage(creek, "creek", 2024, "chinook").runs
    assert (early.total.fish, early.total.minimum, early.goal.verdict) == (30, False, "below")
    assert (late.total.fish, late.total.to_date, late.goal.verdict) == (3, True, "cannot_yet_say")

    early, late = season_passage(creek, "creek", 2024, "chinook", last=date(2024, 6, 10)).runs
    assert (early.total.fish, early.goal.verdict, late.total) == (10, "cannot_yet_say", None)


def test_a_run_whose_start_was_not_counted_is_a_minimum(creek):
    import_days(creek, series(date(2024, 6, 25), [5] * 47))
    early, late = season_passage(creek, "creek", 2024, "chinook").runs
    assert early.total.minimum_because == ("began_before",)
    assert (late.total.fish, late.total.minimum) == (205, False)


def test_the_runs_fish_and_variances_add_up_to_the_species(creek):
    days = ("29-Jun", "30-Jun", "1-Jul", "2-Jul")
    rows = [
        f"{day},{shift},0,{n},4,1,0,2,{shift},1" for n, day in enumerate(days) for shift in "123"
    ]
    take_in(creek, {"chinook.csv": grid(*rows)}, "creek")
    passage = season_passage(creek, "creek", 2024, "chinook")
    early, late = (run.total for run in passage.runs)
    assert (early.fish, late.fish) == (3 * (30 + 33), 3 * (36 + 39))
    assert early.se**2 + late.se**2 == pytest.approx(passage.total.se**2)


def test_fish_in_no_run_are_pointed_out(creek):
    import_days(creek, series(date(2024, 5, 31), [7, 1, 1]))
    warnings = season_passage(creek, "creek", 2024, "chinook").warnings
    assert "7 fish, on 31 May, are in no run's dates." in warnings


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"start": "06-30"}, "End the early run before 06-30, or start the late run after 06-30"),
        ({"start": "06-10", "end": "06-20"}, "overlap"),
        ({"name": "early"}, "share a name"),
        ({"end": "01-31"}, "set season_start and season_end"),
        ({"species": "coho"}, "not among"),
        ({"high": 10}, "lower bound"),
    ],
)
def test_runs_that_cannot_hold_together_are_refused(creek, change, said):
    with pytest.raises(Invalid, match=said):
        change_site(creek, "creek", {"runs": [EARLY, LATE | change]})


def test_a_winters_runs_meet_across_a_leap_day(creek):
    runs = [EARLY | {"start": "12-01", "end": "02-28"}, LATE | {"start": "03-01", "end": "04-30"}]
    change_site(creek, "creek", {"season_start": "12-01", "season_end": "04-30", "runs": runs})
    import_days(creek, series(date(2024, 2, 28), [1, 2, 4]))
    assert [run.total.fish for run in season_passage(creek, "creek", 2023, "chinook").runs] == [
        3,
        4,
    ]


def test_each_run_is_forecast_from_its_own_days(creek):
    fish = [
        round(100 * exp(-(((n - 17) / 8) ** 2)) + 300 * exp(-(((n - 46) / 11) ** 2)))
        for n in range(71)
    ]
    import_days(
        creek, [row for year in range(2018, 2025) for row in series(date(year, 6, 1), fish)]
    )
    for run, on, truth in (
        ("early", date(2024, 6, 18), sum(fish[:30])),
        ("early", date(2024, 7, 16), sum(fish[:30])),
        ("late", date(2024, 6, 18), sum(fish[30:])),
        ("late", date(2024, 7, 16), sum(fish[30:])),
    ):
        made = season_forecast(creek, "creek", 2024, "chinook", on, run=run)
        assert made.fish == pytest.approx(truth, rel=0.1)
        assert (made.run, made.goal.low) == (run, 50 if run == "early" else 60)
    with pytest.raises(Invalid, match="it has early, late"):
        season_forecast(creek, "creek", 2024, "chinook", run="fall")

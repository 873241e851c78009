"""The verdict's rules, and an assessment as of a date. Every season here is simulated."""

import json
from datetime import date, datetime

import pytest

from api.wording import assessment_words as words
from api.wording import passage_words
from station import Database, StationError, season_assessment, season_passage
from station.demo.files import history_file
from station.expansion.goals import GoalChances, against_goal, judge_goal
from station.expansion.results import Total
from station.office.assessment import Assessment
from station.store.sites import change_site
from tests.builders import grid, take_in, whole_days

pytestmark = pytest.mark.stores_nothing
GOAL = 3300, 6500


@pytest.mark.parametrize(
    ("fish", "known", "verdict", "certainty", "label"),
    [
        (7319, {"interval": (5664, 8975)}, "above", "too_close", "Above, too close to be sure"),
        (7319, {"interval": (7000, 7600)}, "above", "clear", "Above"),
        (3200, {"interval": (3000, 3400)}, "below", "too_close", "Below, too close to be sure"),
        (3300, {}, "within", "clear", "Within"),
        (6400, {"interval": (6000, 6800), "minimum": True}, "within", "clear", "Within or above"),
        (3140, {"could_reach": True}, "cannot_yet_say", "unknown", "Cannot yet say"),
        (900, {"to_date": True}, "cannot_yet_say", "unknown", "Cannot yet say"),
    ],
)
def test_a_count_is_judged_with_its_hedge(fish, known, verdict, certainty, label):
    judged = judge_goal(fish, *GOAL, **known)
    assert (judged.verdict, judged.certainty, words.label(judged)) == (verdict, certainty, label)
    assert against_goal(fish, *GOAL, **known).judgement == judged


@pytest.mark.parametrize(
    ("fish", "chances", "verdict", "certainty"),
    [
        (900, (0.004, 0), "below", "very_likely"),
        (900, (0.19, 0), "below", "likely"),
        (900, (0.21, 0), "cannot_yet_say", "unknown"),
        (900, (0.79, 0.1), "cannot_yet_say", "unknown"),
        (900, (0.8, 0.1), "within", "likely"),
        (900, (0.99, 0.85), "above", "likely"),
        (4000, (1, 0.96), "above", "very_likely"),
        (4000, (1, 0.5), "within", "clear"),
        # A forecast never takes back what was counted.
        (3310, (0.1, 0), "within", "clear"),
    ],
)
def test_in_season_the_forecast_decides_what_the_count_leaves_open(
    fish, chances, verdict, certainty
):
    judged = judge_goal(fish, *GOAL, to_date=True, chances=GoalChances(*chances))
    assert (judged.verdict, judged.certainty) == (verdict, certainty)


@pytest.fixture
def counted(db, client, clock, monkeypatch):
    """Five days of 144 fish, seen on the morning after the fifth."""
    clock.now = datetime(2024, 7, 15, 16)
    # The commands open a database of their own.
    monkeypatch.setitem(Database.__init__.__kwdefaults__, "clock", clock)
    take_in(db, {"King.csv": grid(*whole_days(2, *range(10, 15)))})


def assessed(db, on=None, **choices):
    return season_assessment(db, "salcha", 2024, "chinook", on, **choices)


@pytest.mark.long
def test_a_hopeless_run_is_called_so_and_nothing_says_otherwise(counted, db, cli, client):
    take_in(db, {"history.csv": history_file(2024)})
    change_site(db, "salcha", {"goals": {"chinook": {"low": 500_000}}})
    found = assessed(db)
    advice = "The run is very unlikely to reach the goal of 500,000 or more (under 1%)."
    assert words.headline(found).startswith(f"{advice} Through 14 July, ")
    assert (found.figure.fish, found.to_date) == (720, True)
    assert Assessment.from_json(json.loads(json.dumps(found.to_json()))) == found

    asked = "--site", "salcha", "--year", 2024, "--species", "chinook"
    office = client("office")
    shown = [cli(command, *asked).out for command in ("escapement", "forecast", "compare")]
    shown.append(cli("bulletin").out)
    for page in ("", "?tab=forecast", "?tab=escapement", "/compare", "/bulletin"):
        shown.append(office.get(f"/sites/salcha{page}").text)
    for text in shown:
        assert advice in " ".join(text.split()) and "cannot yet" not in text.lower()
    assert "Very likely below" in office.get("/").text
    assert "cannot yet" not in cli("passage", *asked).out

    in_json = cli("escapement", *asked, "--format", "json").json()
    by_route = office.get("/api/v1/sites/salcha/assessment?year=2024&species=chinook").json()
    assert in_json["assessment"] == by_route == found.to_json()
    assert in_json["goal"]["statement"].endswith("720 to date; below the goal so far")


def test_later_days_change_nothing_in_an_earlier_assessment(counted, db, clock):
    take_in(db, {"history.csv": history_file(2024)})
    then = assessed(db)
    clock.now = datetime(2024, 7, 25, 16)
    take_in(db, {"King later.csv": grid(*whole_days(9, *range(15, 25)))})
    assert assessed(db, date(2024, 7, 14)) == then
    assert assessed(db, date(2024, 7, 24)) == assessed(db)
    assert assessed(db).figure.fish == season_passage(db, "salcha", 2024, "chinook").total.fish


@pytest.mark.long
def test_a_quiet_station_keeps_its_forecast_and_a_past_season_has_none(counted, db, client, clock):
    take_in(db, {"history.csv": history_file(2024)})
    clock.now = datetime(2024, 7, 20, 16)
    assert assessed(db).judgement.rests_on == "forecast"
    for long_after in (datetime(2024, 11, 1), datetime(2025, 7, 20)):
        clock.now = long_after
        assert (assessed(db).forecast, assessed(db).why_no_forecast) == (None, "season_over")
    page = client("office").get("/sites/salcha?year=2024&tab=forecast").text
    assert "too much is uncertain to say" in page and "Reaching the goal" not in page


def test_unofficial_rules_are_named(counted, db):
    assert assessed(db).official
    assert "not the site's official rules" in words.summary(assessed(db, rules="department"))[-1]


@pytest.mark.long
def test_bad_input_gets_the_same_sentence_everywhere(counted, db, cli, client):
    office = client("office")
    early = "The 2024 season began on 2024-07-10, so nothing had been counted by 2024-07-01"
    assert words.summary(assessed(db, date(2024, 7, 1))) == [f"{early}."]
    assert early in cli("bulletin", "--on", "2024-07-01").err
    for page in ("", "/bulletin"):
        assert early in office.get(f"/sites/salcha{page}?on=2024-07-01").text
    with pytest.raises(StationError, match="has not come yet"):
        assessed(db, date(2024, 7, 16))

    change_site(db, "salcha", {"goals": {}})
    asked = "--site", "salcha", "--year", 2024, "--species", "chinook"
    shown = [cli(command, *asked).out for command in ("escapement", "compare")]
    pages = "/", "/sites/salcha", "/sites/salcha/compare", "/sites/salcha/bulletin"
    for text in (*shown, *(office.get(page).text for page in pages)):
        assert "No escapement goal is set for this species." in text
        assert "There is too little history for a forecast." in text
    assert "here is too little history for a forecast." in cli("forecast", *asked).err


@pytest.mark.parametrize(
    ("by_interval", "by_se", "said"),
    [
        (True, True, "objective met"),
        (False, False, "objective not met"),
        (False, True, "objective not met; by 1.96 SE alone, met"),
    ],
)
def test_both_precision_verdicts_are_said_when_they_differ(by_interval, by_se, said):
    total = Total(1000, 70, 870, 1200, False, {}, {}, 0.165, by_interval, precision_met_by_se=by_se)
    assert passage_words.objective(total) == said

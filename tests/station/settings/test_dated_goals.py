"""Each year is judged by the goal that applied in it."""

import json

import pytest

from station.errors import Invalid
from station.office.escapement.official import season_escapement
from station.office.publishing.publications import PublishRequest, publish
from station.office.publishing.published_assessment import published_assessments
from station.office.publishing.since_published import explain_changes
from station.season.opening import open_season
from station.settings.values import GoalRange
from station.store.sites import change_site, get_site, site_from_preset
from tests.builders import grid, take_in, whole_days

USUAL = GoalRange(low=3300, high=6500)
EARLY = {"species": "chinook", "name": "early", "start": "07-01", "end": "07-31", "low": 5000}
#: 72 fish, between days without any.
SHEET = grid(*whole_days(0, 1, 2), *whole_days(1, 3), *whole_days(0, 4, 5))


def dated(first, last, low=None, **more):
    return {"species": "chinook", "first_year": first, "last_year": last, "low": low} | more


def settings_with(*goals):
    return site_from_preset("salcha", dated_goals=list(goals), runs=[EARLY]).settings


def test_the_usual_goal_applies_to_every_year_that_has_no_other():
    assert {settings_with().goal_in("chinook", year).low for year in (1960, 2024, 2090)} == {3300}
    settings = settings_with(dated(None, 1992), dated(1993, 2000, 7100), dated(2030, None, 4000))
    years = (1992, 1993, 2000, 2001, 2029, 2030)
    goals = [settings.goal_in("chinook", year) for year in years]
    assert [goal and goal.low for goal in goals] == [None, 7100, 7100, 3300, 3300, 4000]
    assert settings.goal_in("chum", 1995) is None
    assert settings.goals == {"chinook": USUAL}


@pytest.mark.parametrize(
    ("goals", "said"),
    [
        ([dated(1993, 2000, 1), dated(2000, 2005, 2)], "1993-2000 and for 2000-2005 overlap"),
        ([dated(1995, 1995, 1), dated(None, 2005, 2)], "1995 and for the years to 2005 overlap"),
        ([dated(2020, None, 1), dated(2030, None, 2)], "overlap"),
        ([dated(2000, 1993, 1)], "is before 2000"),
        ([dated(None, None, 1)], "first year"),
        ([dated(2000, None, 9, high=8)], "lower bound"),
        ([dated(2000, None, 9, species="coho")], "coho is not among"),
        ([dated(2000, None, 9, run="late")], "no run called late"),
    ],
)
def test_goals_that_do_not_hold_together_are_refused(goals, said):
    with pytest.raises(Invalid, match=said):
        settings_with(*goals)


def test_two_years_with_the_same_fish_get_the_verdicts_of_their_own_goals(db):
    for year in (2022, 2023):
        take_in(db, {f"king {year}.csv": SHEET + "\n" * (year - 2022)}, year=year)
    goals = [dated(None, 2022, 50, high=100), dated(None, 2022, 10, high=20, run="early")]
    changes = {"goals": {"chinook": {"low": 10, "high": 20}}, "dated_goals": goals}
    change_site(db, "salcha", changes | {"runs": [EARLY]})
    judged = [season_escapement(db, "salcha", year, "chinook").goal for year in (2022, 2023)]
    assert [(goal.low, goal.standing) for goal in judged] == [(50, "within"), (10, "above")]
    for year, low in ((2022, 10), (2023, 5000)):
        with open_season(db, "salcha", year) as season:
            assert season.pipeline.passage("chinook").runs[0].goal.low == low


def test_a_published_version_keeps_its_goal(db):
    take_in(db, {"king.csv": SHEET})
    change_site(db, "salcha", {"dated_goals": [dated(2024, 2024, 50)]})
    document = json.loads(publish(db, "salcha", PublishRequest(year=2024), "AB"))
    change_site(db, "salcha", {"dated_goals": []})
    assert published_assessments(document)["chinook"].goal == GoalRange(low=50)
    with open_season(db, "salcha", 2024) as season:
        change = explain_changes(season, document).species["chinook"]
    assert "goal" in change.assessment.aspects
    assert change.causes.others == []


@pytest.mark.long
def test_goals_are_dated_replaced_and_removed_by_command(db, cli):
    def set_goals(*goals):
        return cli("site", "set", "salcha", *(f"--goal={goal}" for goal in goals))

    said = set_goals("chinook=7,100@1993-2000", "chinook=none@-1992", "chinook=4000-7000").err
    assert (
        "Goal for chinook: none in the years to 1992; 7,100 or more in 1993-2000; "
        "4,000 to 7,000 in every other year."
    ) in " ".join(said.split())
    assert "overlap" in set_goals("chinook=5000@2000").err
    for mistake in ("chinook=5@93-00", "chinook=5@", "chinook=@1990", "chinook/early=5"):
        assert set_goals(mistake).code == 2
    assert set_goals("chinook=7200@1993-2000", "chinook=@-1992").code == 0
    settings = get_site(db, "salcha").settings
    assert [settings.goal_in("chinook", year).low for year in (1992, 2000)] == [4000, 7200]

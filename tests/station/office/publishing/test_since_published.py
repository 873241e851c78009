"""What is said to have changed since a publication, and what is blamed for it."""

import json
from datetime import timedelta

import pytest

from api.wording import change_words
from station.demo.files import carcass_file
from station.office.publishing.publications import PublishRequest, changes_since, publish
from station.office.publishing.since_published import explain_changes
from station.season.opening import open_season
from station.store.sites import change_site
from tests.builders import grid, sonar_row, sonar_table, take_in, whole_days


@pytest.fixture
def publish_now(db, clock):
    """Publishes, and gives a function that explains what has changed since."""

    def published(**choices):
        document = json.loads(publish(db, "salcha", PublishRequest(year=2024, **choices), "AB"))
        clock.now += timedelta(hours=1)

        def explained():
            with open_season(db, "salcha", 2024) as season:
                return explain_changes(season, document).species

        explained.document = document
        return explained

    return published


def files_blamed(change):
    return [name for arrival in change.causes.arrivals for name in arrival.files]


def test_a_new_goal_and_its_verdict_are_changes(db, publish_now):
    take_in(db, {"king.csv": grid(*whole_days(0, 1, 2), *whole_days(1, 3), *whole_days(0, 4, 5))})
    explained = publish_now()
    change_site(db, "salcha", {"goals": {"chinook": {"low": 10, "high": 20}}, "title": "Renamed"})
    assert list(explained()) == ["chinook"]
    change = explained()["chinook"]
    assert change.assessment.aspects == ("goal", "verdict")
    assert "The goal was 3,300 to 6,500, and is now 10 to 20." in change_words.sentences(change)
    assert change.causes.others == []


def test_new_rules_are_a_change_unless_the_version_chose_its_own(db, publish_now, client):
    # The plan expands a day with one complete shift, and the hourly model draws on its neighbours.
    take_in(db, {"king.csv": grid(*whole_days(1, 1, 2, 4), "3-Jul,1" + ",3" * 8)})
    official = publish_now()
    chosen = publish_now(rules="department")
    change_site(db, "salcha", {"rules": "hourly", "title": "Renamed"})
    change = official()["chinook"]
    assert {"figure", "rules"} <= set(change.assessment.aspects)
    assert change.causes.others == ["Settings have changed: Rule set."]
    assert chosen() == {}

    change_site(db, "salcha", {"public": "published"})
    page = client().get("/public/salcha").text
    assert "department rules" in page and "official rules" in page
    with open_season(db, "salcha", 2024) as season:
        assert changes_since(season, official.document).changes == []


def test_a_count_is_blamed_only_for_its_own_species(db, publish_now):
    take_in(db, {"king.csv": grid(*whole_days(1, 1, 2)), "chum.csv": grid(*whole_days(2, 1, 2))})
    explained = publish_now()
    take_in(db, {"chum.csv": grid(*whole_days(2, 1), *whole_days(3, 2))})
    assert list(explained()) == ["chum"]
    take_in(db, {"king.csv": grid(*whole_days(1, 1), *whole_days(4, 2))})
    assert files_blamed(explained()["chinook"]) == ["king.csv"]
    assert files_blamed(explained()["chum"]) == ["chum.csv"]


def test_carcasses_that_moved_the_split_are_named(db, publish_now):
    rows = [
        sonar_row(f"{hour:02}:00:00", f"{hour:02}:19:59", folder=bank, fish=fish)
        for hour in range(24)
        for bank, length_cm in (("Gravel", 66), ("Tower", 60))
        for fish in [(1, "Up", length_cm, f"{hour:02}:01:00")]
    ]
    take_in(db, {"sonar.csv": sonar_table(*rows)})
    explained = publish_now()
    carcasses = {f"{name} carcasses.csv": carcass_file(2023, name) for name in ("chinook", "chum")}
    take_in(db, carcasses)
    change = explained()["chinook"]
    assert "figure" in change.assessment.aspects
    assert sorted(files_blamed(change)) == sorted(carcasses)
    assert change.causes.others == []


def test_a_version_that_kept_no_assessment_is_read_from_its_figures(db, publish_now):
    take_in(db, {"king.csv": grid(*whole_days(1, 1, 2))})
    explained = publish_now()
    for added in ("assessment", "goal", "split_priors"):
        del explained.document[added]
    assert explained() == {}
    take_in(db, {"king 3.csv": grid(*whole_days(1, 3))})
    said = change_words.sentences(explained()["chinook"])
    assert said[0] == "The total has gone from at least 144 to at least 216."

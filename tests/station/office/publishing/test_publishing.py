import json
from datetime import timedelta

import pytest

from station.estimating.run import run_study
from station.office.escapement.recorded_estimates import (
    EscapementRequest,
    record_escapement,
    withdraw_escapement,
)
from station.office.publishing.publications import PublishRequest, changes_since, publish
from station.season.opening import open_season
from station.store.sites import change_site
from tests.builders import grid, take_in, whole_days

pytestmark = pytest.mark.both_databases

PUBLICATIONS = "/api/v1/sites/salcha/publications"
CHOICE = EscapementRequest(year=2024, species="chinook", reason="The tower was flooded out")


def test_a_publication_reads_back_the_same_and_shows_what_changed(client, db, cli):
    take_in(db, {"king.csv": grid(*whole_days(1, 1, 2))})
    office = client("office")
    published = office.post(PUBLICATIONS, json={"year": 2024, "note": "first"})
    assert published.json()["passage"]["chinook"]["total"]["fish"] == 144

    def since():
        return office.get(f"{PUBLICATIONS}?year=2024").json()["publications"][0]["since"]

    nothing = {"changes": [], "escapement_changes": [], "assessment_changes": []}
    assert since() == {"inputs_changed": False} | nothing
    take_in(db, {"king.csv": grid(*whole_days(1, 1), *whole_days(2, 2))})
    change_site(db, "salcha", {"rules": "department"})
    assert office.get(f"{PUBLICATIONS}/2024/1").content == published.content
    changes = [(c["day"], c["published_fish"], c["fish"]) for c in since()["changes"]]
    assert changes == [(None, 144, 216), ("2024-07-02", 72, 144)]

    seen = {"year": 2024, "inputs_version": published.json()["inputs_version"]}
    assert office.post(PUBLICATIONS, json=seen).status_code == 409
    season = ("--site", "salcha", "--year", 2024, "--format", "json")
    assert cli("publish", *season).json()["number"] == 2
    assert cli("publications", *season, "--number", 1).json() == published.json()


def test_an_empty_season_cannot_be_published(client):
    assert client("office").post(PUBLICATIONS, json={"year": 2024}).status_code == 422


def record(db, recaptured, choice=CHOICE):
    """Chapman's estimate is 500 x 800 / (recaptured + 1) - 1 fish."""
    inputs = {"marked": 499, "inspected": 799, "recaptured": recaptured}
    record_escapement(
        db, "salcha", choice, run_study({"method": "chapman", "inputs": inputs}), "AB"
    )


def escapement_changes(db, publication):
    with open_season(db, "salcha", 2024) as season:
        changes = changes_since(season, publication).escapement_changes
    return [(c.published and c.published.fish, c.now and c.now.fish) for c in changes]


def test_a_recorded_escapement_is_frozen_and_its_changes_are_shown(client, db, cli):
    record(db, 99)
    office = client("office")
    published = office.post(PUBLICATIONS, json={"year": 2024})
    assert published.json()["escapement"]["chinook"]["fish"] == 3999
    record(
        db, 99, EscapementRequest(year=2024, species="chinook", reason="The same, better explained")
    )
    assert escapement_changes(db, published.json()) == []

    record(db, 79)
    assert office.get(f"{PUBLICATIONS}/2024/1").content == published.content
    (listed,) = office.get(f"{PUBLICATIONS}?year=2024").json()["publications"]
    (change,) = listed["since"]["escapement_changes"]
    assert (change["published"]["fish"], change["now"]["fish"]) == (3999, 4999)
    page = office.get("/sites/salcha?year=2024&tab=publish").text
    assert "escapement: was 3,999 by chapman" in page
    assert "now 4,999 by chapman" in page
    season = ("--site", "salcha", "--year", 2024)
    assert "is now 4,999 fish" in cli("publications", *season).out
    assert "escapement: 3,999 fish" in cli("publications", *season, "--number", 1).out

    withdraw_escapement(db, "salcha", CHOICE, "AB")
    assert escapement_changes(db, published.json()) == [(3999, None)]


def test_an_escapement_recorded_after_publishing_is_a_change(db):
    take_in(db, {"king.csv": grid(*whole_days(1, 1, 2))})
    publication = json.loads(publish(db, "salcha", PublishRequest(year=2024), "AB"))
    record(db, 99)
    assert escapement_changes(db, publication) == [(None, 3999)]


def test_a_version_that_froze_no_escapement_is_compared_with_the_one_that_stood(db, monkeypatch):
    record(db, 99)
    publication = json.loads(publish(db, "salcha", PublishRequest(year=2024), "AB"))
    del publication["escapement"]
    assert escapement_changes(db, publication) == []
    later = db.clock() + timedelta(hours=1)
    monkeypatch.setattr(db, "clock", lambda: later)
    record(db, 79)
    assert escapement_changes(db, publication) == [(3999, 4999)]

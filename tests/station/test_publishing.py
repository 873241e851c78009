import pytest

from station.sites import change_site
from tests.builders import grid, take_in, whole_days

pytestmark = pytest.mark.both_databases

PUBLICATIONS = "/api/v1/sites/salcha/publications"


def test_a_publication_reads_back_the_same_and_shows_what_changed(client, db, cli):
    take_in(db, {"king.csv": grid(*whole_days(1, 1, 2))})
    office = client("office")
    published = office.post(PUBLICATIONS, json={"year": 2024, "note": "first"})
    assert published.json()["passage"]["chinook"]["total"]["fish"] == 144

    def since():
        return office.get(f"{PUBLICATIONS}?year=2024").json()["publications"][0]["since"]

    assert since() == {"inputs_changed": False, "changes": []}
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

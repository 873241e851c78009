"""The morning page, the season's page, publishing and comparing, against the API's figures."""

import csv
import io
import re
from datetime import datetime, timedelta
from html import unescape

import pytest
from fastapi.testclient import TestClient

from api.wording.assessment_words import headline
from station import add_site
from station.admin.tokens import add_token
from station.demo.files import history_file
from station.field.importing.stored_imports import ImportWithdrawal, withdraw_imports
from station.office.overview import overview
from station.store.sites import change_site
from tests.builders import grid, put_count, take_in, whole_days

API = "/api/v1/sites/salcha"
# The pages add nothing that differs between the databases.
one_database = pytest.mark.stores_nothing


def words(response):
    assert response.status_code == 200, response.text
    text = re.sub(r"<svg.*?</svg>|<[^>]+>", " ", response.text, flags=re.S)
    return re.sub(r" ([.,])", r"\1", " ".join(unescape(text).split()))


@pytest.fixture
def in_season(db, clock):
    """Five days of 144 fish, seen on the morning after the fifth."""
    clock.now = datetime(2024, 7, 15, 16)
    take_in(db, {"King.csv": grid(*whole_days(2, *range(10, 15)))})


def needs(db):
    return {need.code: need.text for need in overview(db)[0].needs}


@pytest.mark.long
@one_database
def test_the_pages_figures_are_the_apis(in_season, db, client, cli):
    take_in(db, {"history.csv": history_file(2024)})
    office = client("office")
    asked = "?year=2024&species=chinook"
    total = office.get(f"{API}/passage{asked}").json()["total"]
    forecast = office.get(f"{API}/forecast{asked}").json()
    compared = office.get(f"{API}/compare{asked}").json()
    past = compared["past_by_date"]
    assert (total["fish"], forecast["on"], past["seasons"]) == (720, "2024-07-14", 12)
    assert 0.01 < forecast["p_goal"] < 0.99
    chance = f"{forecast['p_goal']:.0%}"

    season = words(office.get("/sites/salcha"))
    for page in (words(office.get("/")), season):
        assert f"95% interval {total['low']:,.0f} to {total['high']:,.0f}" in page
        assert f"median {past['median']:,.0f}" in page
        assert f"{past['low']:,.0f} to {past['high']:,.0f} in 12 earlier years" in page
        assert chance in page
    assert re.search(rf"reach the goal of 3,300 to 6,500 \((the chance is )?{chance}\)", season)
    assert f"a median of {past['median']:,.0f}" in words(office.get("/sites/salcha/compare"))

    printed = cli("compare", "--site", "salcha", "--format", "json").json()
    assert printed["past"] == compared["past"]
    table = cli("compare", "--site", "salcha", "--days", "--with-year", 2020, "--format", "csv").out
    assert table == office.get(f"{API}/compare?years=2020&csv=days").text
    rows = {row["date"]: row for row in csv.DictReader(io.StringIO(table))}
    in_2020 = office.get(f"{API}/passage?year=2020&species=chinook&to=2020-07-14").json()
    assert float(rows["2024-07-14"]["salcha_2020_cumulative"]) == in_2020["total"]["fish"]
    assert "12 earlier years" in cli("compare", "--site", "salcha").out


@pytest.mark.long
@one_database
def test_the_forecast_opens_on_the_latest_data_long_after_the_run(in_season, db, client, clock):
    take_in(db, {"history.csv": history_file(2024)})
    clock.now = datetime(2025, 3, 1)
    office = client("office")
    assert "from data to 14 Jul" in words(office.get("/sites/salcha?tab=forecast"))
    refused = office.get("/sites/salcha?year=2024&on=2023-07-01").text
    assert re.search(r'value="2023-07-01"[^>]*aria-invalid', refused)


@one_database
@pytest.mark.parametrize(
    ("goal", "today", "ending"),
    [
        ({"low": 500, "high": 900}, 15, "have passed, which already meets the goal of 500 to 900."),
        ({"low": 100, "high": 200}, 15, "have passed, which is above the goal of 100 to 200."),
        ({"low": 5000}, 15, "have passed, and it is too early to say whether the goal of 5,000"),
        ({"low": 800}, 30, "passed, but too much is uncertain to say whether the goal of 800 or"),
        ({"low": 715}, 30, "passed, which meets the goal of 715 or more, though too close"),
        (None, 30, "passed."),
    ],
)
def test_the_sentence_claims_no_more_than_is_known(in_season, db, clock, goal, today, ending):
    change_site(db, "salcha", {"goals": {"chinook": goal} if goal else {}})
    clock.now = datetime(2024, 7, today, 16)
    said = headline(overview(db)[0].species[0].assessment)
    assert said.startswith(f"Through 14 July, at least 720 Chinook {ending}")


def test_a_station_is_quiet_from_a_day_after_its_last_count_until_it_has_packed_up(
    in_season, db, clock
):
    last_count = datetime(2024, 7, 15, 7)  # 23:00 at the site
    for hours, is_quiet in ((23, False), (24, True), (14 * 24, True), (14 * 24 + 1, False)):
        clock.now = last_count + timedelta(hours=hours)
        assert ("quiet" in needs(db)) == is_quiet
    change_site(db, "salcha", {"season_end": "08-15"})
    assert needs(db) == {"quiet": "Gone quiet: there is nothing after 23:00 on 14 Jul."}


def test_a_forced_import_needs_a_person_until_it_is_withdrawn(in_season, db, client):
    (forced,) = take_in(db, {"Chena Chum.csv": grid(*whole_days(1, 12))}, force=True)
    assert "1 file imported in spite of a warning" in words(client("office").get("/"))
    withdraw_imports(db, "salcha", ImportWithdrawal(ids=[forced.id], reason="Another river"), "AB")
    assert needs(db) == {}


@one_database
def test_a_recording_needs_a_person(db, aimed, two_fish):
    from station import import_paths

    import_paths(db, "salcha", [two_fish], recorded_by="test")
    assert needs(db) == {"review": "1 recording to review."}


@one_database
def test_a_token_limited_to_one_site_sees_no_other(in_season, db, app):
    add_site(db, "chena")
    token = add_token(db, "chena only", "office", sites=["chena"])
    limited = TestClient(app, headers={"Authorization": f"Bearer {token}"})
    for path in ("/", "/sites/chena/compare"):
        assert "Chena" in limited.get(path).text
        assert "salcha" not in limited.get(path).text.lower()
    for path in ("/sites/chena/compare", "/api/v1/sites/chena/compare"):
        assert limited.get(f"{path}?beside=Salcha").status_code == 403


def test_changes_since_a_publication_are_explained(in_season, db, client, clock):
    office = client("office")
    assert office.post(f"{API}/publications", json={"year": 2024}).status_code == 201
    assert "The same as version 1" in words(office.get("/"))

    clock.now += timedelta(days=1)
    take_in(db, {"King 15.csv": grid(*whole_days(1, 15))})
    listed = office.get(f"{API}/counts?year=2024").json()["counts"][0]
    put_count(db, listed["start"], 12, 0, replaces=listed["id"], reason="<b>Misread</b> tally")
    assert "102 more than version 1" in words(office.get("/"))
    page = words(office.get("/sites/salcha?tab=publish"))
    assert "the total to date has gone from at least 720 to at least 822" in page
    assert "24 counts added by test, for 15 Jul, from King 15.csv" in page
    assert "1 count changed by crew, for 10 Jul. <b>Misread</b> tally" in page
    assert "10 Jul chinook 144.0 174.0 Its counts" in page
    assert "15 Jul chinook \N{EN DASH} 72.0 A new day" in page

    change_site(db, "salcha", {"season_start": "07-11"})
    version = words(office.get("/sites/salcha/publications/2024/1"))
    assert "Settings have changed: Season starts." in version
    assert "Passage at least 720 fish to date" in version
    assert office.get("/sites/salcha/publications/2024/2").status_code == 404


@pytest.mark.long
@one_database
def test_other_rules_are_marked_wherever_they_are_on_view(in_season, client):
    office = client("office")
    for end in ("", "/compare", "/publish", "/days/2024-07-12"):
        assert "Not the official figures" in office.get(f"/sites/salcha{end}?rules=department").text
        assert "Not the official figures" not in office.get(f"/sites/salcha{end}").text
    assert "with long gaps filled" in words(office.get("/sites/salcha?gap_model=true"))
    assert client("crew").get("/sites/salcha/publish").status_code == 403


@one_database
def test_an_empty_site_says_so_on_every_page(client):
    office = client("office")
    assert "No data yet" in words(office.get("/"))
    assert "no range of past years" in words(office.get("/sites/salcha/compare"))
    assert "no passage estimate or recorded" in words(office.get("/sites/salcha/publish"))
    for tab in ("passage", "days", "forecast", "escapement", "review", "publish"):
        assert "not a count of zero" in words(office.get(f"/sites/salcha?year=1990&tab={tab}"))


@one_database
def test_each_run_is_judged_on_the_morning_page(in_season, db, client):
    early = {"species": "chinook", "name": "early", "start": "06-01", "end": "07-11", "low": 100}
    late = early | {"name": "late", "start": "07-12", "end": "08-30", "low": 5000}
    change_site(db, "salcha", {"goals": {}, "runs": [early, late]})
    page = words(client("office").get("/"))
    assert re.search(r"Early run: (at least )?288 Within 100 or more", page)
    assert re.search(r"Late run: (at least )?432 Cannot yet say 5,000 or more", page)

"""The daily bulletin, by command and by page."""

import html
from datetime import date, datetime
from uuid import uuid4

import pytest

from api.wording.assessment_words import headline
from station import add_site
from station.demo.load import load_demo
from station.office.bulletin import site_bulletin
from station.store.sites import change_site
from tests.builders import grid, take_in, whole_days

PAGE = "/sites/salcha/bulletin"


def flat(text):
    return " ".join(text.split())


@pytest.fixture
def counted(db, client):
    """Ten days of 72 Chinook, then four that were too muddy."""
    days = range(10, 24)
    clarity = grid(*whole_days(2, *days[:10]), *whole_days(5, *days[10:]))
    take_in(db, {"chinook.csv": grid(*whole_days(1, *days)), "clarity.csv": clarity})
    log = {"day": "2024-07-23", "shift": 2, "river_height": 6.5, "weather": "rain"}
    client("crew").put(f"/api/v1/sites/salcha/shifts/{uuid4()}", json=log | {"note": "a bear"})


def test_the_command_and_the_page_say_the_same(counted, cli, client):
    text = cli("bulletin", "--site", "salcha").out
    for said in (
        "salmon bulletin for 23 July 2024",
        "Through 19 July, at least 720 Chinook passed, but too much is uncertain to say whether",
        "There is no estimate of Chum for 2024 yet.",
        "23 Jul - - 720 Missing: too muddy",
        "clarity 5 (1 is excellent, 5 unobservable); height 6.5 ft; weather rain",
        "The total is a minimum",
    ):
        assert said in flat(text)
    assert "16 Jul" not in text and "bear" not in text
    assert text.isascii() and max(map(len, text.splitlines())) <= 72

    http = client("crew")
    by_page = http.get(f"{PAGE}.txt").text
    # Only the time at which they were made differs.
    assert by_page.split("Preliminary")[0] == text.split("Preliminary")[0]
    assert by_page in html.unescape(http.get(PAGE).text)


def test_an_earlier_day(counted, cli):
    (made,) = cli("bulletin", "--on", "2024-07-12", "--format", "json").json()["bulletins"]
    chinook = made["species"][0]
    assert (made["on"], chinook["total"]["fish"], len(chinook["days"])) == ("2024-07-12", 216, 3)
    assert chinook["goal"]["verdict"] == "cannot_yet_say"
    assert made["river"]["worst_clarity"] == 2


def test_a_day_outside_the_season_is_refused_and_kept_in_its_field(counted, cli, client):
    for wrong in (["--on", "2024-07-01"], ["--on", "2099-07-01"], ["--site", "nosuch"]):
        refused = cli("bulletin", *wrong)
        assert (refused.code, refused.out) == (1, "")
    assert "not in the 2023 season" in cli("bulletin", "--on", "2024-07-12", "--year", 2023).err
    page = client("office").get(f"{PAGE}?on=2024-07-01")
    assert page.status_code == 422 and "began on 2024-07-10" in page.text
    assert 'value="2024-07-01" aria-invalid="true"' in page.text
    assert client("office").get(f"{PAGE}?on=").status_code == 200


def test_empty_sites_say_so_and_their_titles_stay_text(db, client):
    add_site(db, "chena")
    change_site(db, "salcha", {"title": "</textarea><b>x"})
    page = client("office").get("/bulletin").text
    assert "<b>" not in page and "Chena River: salmon bulletin for 2025" in page
    assert "There is no estimate of Chinook for 2025 yet." in page


@pytest.mark.long
@pytest.mark.stores_nothing
def test_the_outlook_is_the_forecasts(db, client, clock):
    clock.now = datetime(2024, 12, 1)
    load_demo(db)
    http = client("office")
    made = http.get("/api/v1/sites/demo/forecast?year=2024&species=chinook&on=2024-07-18").json()
    text = flat(http.get("/sites/demo/bulletin.txt?on=2024-07-18").text)
    assert f"whole run is {made['fish']:,.0f} (80% interval {made['low80']:,.0f} to" in text
    (news, _) = site_bulletin(db, "demo", on=date(2024, 7, 18)).species
    assert news.outlook.p_goal == made["p_goal"] and headline(news.assessment) in text

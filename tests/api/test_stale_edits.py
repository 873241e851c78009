"""An edit that names what it saw never undoes someone else's, and a page is refused in words."""

import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from station.admin.people import add_person, list_people
from station.errors import Conflict
from station.office.publishing.publications import PublishRequest, list_publications, publish
from station.stale_edits import merge_changes
from station.store.sites import change_site, get_site
from tests.builders import grid, take_in, whole_days

SITE = "/api/v1/sites/salcha"
FROM_A_PAGE = {"X-CSRF-Token": "x"}
JARGON = re.compile(r"should|pattern|Input|Field required|\w\.\d|[a-z]_[a-z]|Bearer|docs/")


@pytest.mark.parametrize(
    ("seen", "mine", "theirs", "stored"),
    [
        (1, 2, 1, 2),
        (1, 1, 3, 3),
        (1, 2, 2, 2),
        ({"a": 1, "b": 1}, {"a": 2, "b": 1}, {"a": 1, "b": 3}, {"a": 2, "b": 3}),
        ({"a": 1}, {}, {"a": 1, "b": 3}, {"b": 3}),
        ({"a": 1, "b": 1}, {"a": 0, "b": 1}, {"a": 1}, {"a": 0}),
    ],
)
def test_changes_that_do_not_meet_are_both_kept(seen, mine, theirs, stored):
    assert merge_changes({"x": mine}, {"x": seen}, {"x": theirs}) == {"x": stored}


@pytest.mark.parametrize(
    ("seen", "mine", "theirs", "message", "replaced"),
    [
        (1, 2, 3.0, "x: someone else has since changed this to “3”", 2),
        (1, 2, None, "x: someone else has since emptied this", 2),
        (["a"], ["a", "b"], ["a", "c"], "changed this to “a, c”", ["a", "b"]),
        ({"a": {"low": 1}}, {}, {"a": {"low": 2}}, "x.a: .* “low 2”", {}),
        ({"a": 1, "b": 1}, {"a": 2, "b": 1}, {"a": 3, "b": 4}, "^x.a: .*“3”$", {"a": 2, "b": 4}),
    ],
)
def test_a_clash_shows_their_value_and_only_that_is_replaced(seen, mine, theirs, message, replaced):
    with pytest.raises(Conflict, match=message) as refused:
        merge_changes({"x": mine}, {"x": seen}, {"x": theirs})
    seen_now = refused.value.details["seen"]
    assert merge_changes({"x": mine}, seen_now, {"x": theirs}) == {"x": replaced}


def test_a_stale_setting_is_refused_whole_unless_nothing_was_seen(client, db):
    admin = client("admin")
    change_site(db, "salcha", {"public": "published"})
    asked = {"public": "live", "title": "Mine"}
    refused = admin.patch(SITE, json=asked | {"seen": {"public": "off", "title": ""}})
    assert refused.status_code == 409
    assert refused.json()["current"]["public"] == "published"
    assert get_site(db, "salcha").settings.title != "Mine"
    assert admin.patch(SITE, json=asked | {"seen": 3}).status_code == 422
    assert admin.patch(SITE, json=asked).json()["settings"]["public"] == "live"


def test_a_stale_limit_to_sites_is_refused(client, db):
    admin = client("admin")
    address = f"/api/v1/users/{add_person(db, 'Ana', 'crew', 'correct horse').id}"
    assert admin.patch(address, json={"sites": ["Salcha"], "seen": {"sites": None}}).is_success
    assert admin.patch(address, json={"role": "sonar", "seen": {"role": "crew"}}).is_success
    assert admin.patch(address, json={"sites": [], "seen": {"sites": ["x"]}}).status_code == 409
    [ana] = list_people(db)
    assert (ana.role, ana.sites) == ("sonar", ["salcha"])


def test_four_people_who_publish_at_once_make_one_version(db):
    take_in(db, {"king.csv": grid(*whole_days(2, 10)), "clarity.csv": grid(*whole_days(1, 10))})
    first = PublishRequest(year=2024, seen={"version": 0})
    with ThreadPoolExecutor(4) as pool:
        tries = [pool.submit(publish, db, "salcha", first, name) for name in "ABCD"]
    [published] = list_publications(db, "salcha", 2024)
    refusals = [str(each.exception()) for each in tries if each.exception()]
    assert len(refusals) == 3
    assert all(
        f"{published['published_by']} has already published version 1" in r for r in refusals
    )
    publish(db, "salcha", PublishRequest(year=2024), "a script")
    assert len(list_publications(db, "salcha", 2024)) == 2


@pytest.mark.stores_nothing
def test_a_page_is_refused_in_plain_words_and_a_program_as_before(client):
    admin = client("admin")
    token = {"name": "x", "role": "crew", "sites": ["Salcha River"]}
    to_a_program = admin.post("/api/v1/tokens", json=token).json()
    assert to_a_program["detail"].startswith("sites.0: String should match pattern")
    to_a_page = admin.post("/api/v1/tokens", json=token, headers=FROM_A_PAGE).json()
    assert re.match(r"sites, entry 1: .salcha river. is not a short name", to_a_page["detail"])

    expected = {
        "shifts": (2.5, "give a whole number"),
        "clarity_cutoff": (9, "give 5 or less"),
        "precision_objective": (0, "give a number above 0"),
        "min_length_mm": (None, "fill this in"),
        "species": ([], "give at least 1"),
        "season_start": ("July 4", "write 20 July as 07-20"),
        "public": ("yes", "choose off, published or live"),
        "title": ("x" * 101, "use 100 characters or fewer"),
        "counting_hours": ("6-24", "give a list"),
    }
    changes = {name: typed for name, (typed, _) in expected.items()}
    problem = admin.patch(SITE, json=changes, headers=FROM_A_PAGE).json()
    for name, (_, words) in expected.items():
        assert problem["fields"][name].endswith(words)
    assert not JARGON.search(problem["detail"])


@pytest.mark.stores_nothing
def test_a_link_that_fails_gives_a_page_in_words(client):
    browser = {"Accept": "text/html", "Upgrade-Insecure-Requests": "1"}
    download = f"{SITE}/report?year=2024"
    assert client().get(download, headers=browser).headers["location"].startswith("/sign-in?next=")
    assert client().get(download, headers={"Accept": "text/html"}).status_code == 401
    page = client("office").get("/sites/salcha/publish?year=soon", headers=browser).text
    assert "Year: give a whole number." in page
    assert "Unprocessable" not in page

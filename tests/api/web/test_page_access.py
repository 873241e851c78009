"""What the menu and the page after sign-in take a role to be allowed, against the routes."""

import pytest

from api.web.page_access import landing_page, may_open
from api.wording import role_words
from station import add_site, season_passage
from station.admin.roles import Actor, Role
from tests.builders import put_count

pytestmark = pytest.mark.stores_nothing
BELOW_A_SITE = "compare count sonar studies samples imports bulletin sync message settings"
PAGES = ["/", "/admin", "/account", "/bulletin", "/sites/salcha/publish?year=2024"]
PAGES += [f"/sites/salcha/{name}" for name in BELOW_A_SITE.split()]


@pytest.mark.long
@pytest.mark.parametrize(
    ("role", "closed"),
    [
        ("viewer", {"admin", "publish", "settings"}),
        ("crew", {"admin", "publish", "settings"}),
        ("sonar", {"admin", "publish", "settings"}),
        ("office", {"admin", "settings"}),
        ("admin", set()),
    ],
)
def test_a_page_opens_for_exactly_those_who_are_offered_it(db, client, role, closed):
    put_count(db)
    reader = client(role)
    for address in PAGES:
        is_closed = address.partition("?")[0].rpartition("/")[2] in closed
        assert reader.get(address).status_code == (403 if is_closed else 200), address
        assert may_open(Actor(role, Role(role)), address) != is_closed, address


@pytest.mark.parametrize(
    ("role", "wanted", "landing"),
    [
        ("crew", "/sites/salcha/settings", "/sites/salcha/count"),
        ("crew", "/admin/", "/sites/salcha/count"),
        ("crew", "/sites/chena/count", "/sites/salcha/count"),
        ("crew", "//elsewhere.test/", "/sites/salcha/count"),
        ("sonar", "/sites/salcha/publish?year=2024", "/sites/salcha/sonar"),
        ("viewer", "/sites/salcha/compare?beside=chena", "/"),
        ("viewer", "/sites/Salcha/compare?beside=", "/sites/Salcha/compare?beside="),
        ("office", "/sites/salcha/publish?year=2024", "/sites/salcha/publish?year=2024"),
    ],
)
def test_sign_in_never_leads_to_a_closed_page(db, role, wanted, landing):
    add_site(db, "chena")
    person = Actor("Ann", Role(role), frozenset({"salcha"}))
    assert landing_page(db, person, wanted) == landing


@pytest.mark.parametrize(
    ("role", "offers"),
    [("viewer", []), ("office", []), ("crew", ["count"]), ("sonar", ["import"])],
)
def test_an_empty_site_offers_only_what_the_role_can_do(client, role, offers):
    reader = client(role)
    for path in ("/", "/sites/salcha"):
        page = reader.get(path).text
        words = {"count": "Enter a count</a>", "import": "mport files</a>"}
        assert [name for name, said in words.items() if said in page] == offers


def test_a_remedy_says_whose_job_it_is(db):
    for hour in range(4, 24):
        put_count(db, f"2024-07-10T{hour:02}:05")
    notices = season_passage(db, "salcha", 2024, "chinook").notices
    [notice] = [each for each in notices if each.code == "hours_never_counted"]
    assert role_words.remedy(notice).startswith("For the role admin: To leave them out")

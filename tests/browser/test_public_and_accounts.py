"""The public page, the bulletin and accounts, as their users meet them."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from station.admin.people import add_person, list_people
from station.field.tower.counts import list_counts
from station.store.sites import change_site
from tests.browser.conftest import PASSWORD
from tests.browser.test_counting import all_sent
from tests.builders import grid, put_count, take_in, whole_days

PHONE = {"width": 360, "height": 700}


@pytest.fixture
def flooded(db, server):
    """Eight days of 72 Chinook, then five that were too muddy."""
    days = range(6, 19)
    clarity = grid(*whole_days(2, *days[:8]), *whole_days(5, *days[8:]))
    take_in(db, {"chinook.csv": grid(*whole_days(1, *days)), "clarity.csv": clarity})
    change_site(db, "salcha", {"public": "live"})


def test_the_pages_are_accessible_and_fit_a_phone(visit, flooded):
    page = visit("admin", viewport=PHONE)
    for path in ("/public/salcha", "/sites/salcha/bulletin", "/account", "/admin"):
        page.goto(path)
        page.evaluate("document.querySelectorAll('details').forEach((each) => each.open = true)")
        found = Axe().run(page).response["violations"]
        assert [each["id"] for each in found if each["impact"] in ("serious", "critical")] == []
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], path


def test_the_public_page_needs_no_script_and_another_site_can_frame_it(visit, flooded, tmp_path):
    page = visit(None, "/public/salcha", java_script_enabled=False)
    expect(page.get_by_text("at least 576 Chinook")).to_be_visible()
    page.get_by_text("earlier days").click()
    expect(page.get_by_role("row", name="6 Jul Tower 72")).to_be_visible()

    theirs = tmp_path / "theirs.html"
    theirs.write_text(f'<iframe src="{page.url}?embed=true" width="600" height="500"></iframe>')
    page.goto(theirs.as_uri())
    frame = page.frame_locator("iframe")
    frame.get_by_role("link", name="Chum").click()
    expect(frame.get_by_text("no estimate of Chum")).to_be_visible()
    expect(frame.get_by_role("link", name="Open the whole page")).to_be_visible()


def test_the_bulletin_prints_on_one_page_and_is_copied_as_text(visit, flooded):
    page = visit("viewer", "/sites/salcha/bulletin")
    assert page.pdf(format="Letter").count(b"/Type /Page\n") == 1
    page.get_by_label("Up to").fill("2024-07-08")
    expect(page.get_by_role("heading", name="bulletin for 8 July 2024")).to_be_visible()
    page.get_by_role("button", name="Copy as text").click()
    expect(page.locator("#bulletin-copied")).to_have_text("Copied.")


def test_the_office_corrects_a_count(visit, db, server):
    put_count(db, "2024-07-20T06:05", up=30)
    page = visit("office", "/sites/salcha/count")
    expect(page.get_by_label("06:00 chinook up")).to_have_value("30")
    expect(page.get_by_label("07:00 chinook up")).to_be_disabled()
    page.get_by_label("06:00 chinook up").fill("3")
    page.keyboard.press("Enter")
    page.get_by_role("dialog").get_by_role("textbox").fill("the paper says 3")
    page.get_by_role("button", name="Correct it").click()
    expect(page.locator("[data-hour='06'] .state")).to_contain_text("corrected")
    all_sent(page)
    (count,) = list_counts(db, "salcha", 2024)
    assert (count.fish["chinook"].up, count.reason) == (3, "the paper says 3")


def test_a_refused_form_keeps_what_was_typed_and_an_admin_disables_a_person(visit, db):
    add_person(db, "Pat", "crew", PASSWORD)
    page = visit("admin", "/account", faults=True)
    page.get_by_label("Current password").fill("a guess")
    page.get_by_label("New password (").fill("battery staple")
    page.get_by_label("The new password again").fill("battery staple")
    page.keyboard.press("Enter")
    expect(page.get_by_label("Current password")).to_have_attribute("aria-invalid", "true")
    page.get_by_label("Current password").fill(PASSWORD)
    page.keyboard.press("Enter")
    expect(page.get_by_text("Your password is changed")).to_be_visible()

    page.goto("/admin")
    page.on("dialog", lambda dialog: dialog.accept())
    pat = page.locator(".person", has_text="Pat")
    pat.locator("summary").click()
    pat.get_by_label("Only these sites").fill("salcha")
    pat.get_by_role("button", name="Save").click()
    expect(pat.locator("summary")).to_contain_text("crew, for salcha")
    pat.get_by_role("button", name="Disable").click()
    expect(pat.locator("summary")).to_contain_text("Disabled")
    assert [(each.sites, each.disabled) for each in list_people(db)][-1] == (["salcha"], True)

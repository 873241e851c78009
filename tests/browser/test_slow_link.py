"""What is done on a page before its scripts arrive is neither lost nor put in the address."""

import re
from pathlib import Path

from playwright.sync_api import expect

import api.web
from station.field.importing.stored_imports import list_imports
from tests.browser.conftest import PASSWORD
from tests.builders import grid, take_in, whole_days

MODULES = re.compile(r"/static/(?!loading).*\.js")


def open_without_scripts(page, path):
    """Gives the function that lets them arrive."""
    waiting = []
    page.route(MODULES, lambda route: waiting.append(route))
    page.goto(path, wait_until="commit")

    def let_through():
        assert waiting
        page.unroute(MODULES)

    return let_through


def test_a_form_sent_early_is_sent_once_its_script_arrives(visit, db):
    take_in(db, {"king.csv": grid(*whole_days(2, 10))})
    page = visit("sonar")
    let_through = open_without_scripts(page, "/sites/salcha/imports")
    row = page.get_by_role("listitem").filter(has_text="king.csv")
    row.get_by_label("Reason").fill("another river")
    page.keyboard.press("Enter")
    assert [bool(each.withdrawn) for each in list_imports(db, "salcha")] == [False]
    let_through()
    expect(row).to_contain_text("another river")
    assert [bool(each.withdrawn) for each in list_imports(db, "salcha")] == [True]
    assert page.url.endswith("/imports")


def test_a_choice_made_early_applies(visit, db):
    take_in(db, {"king.csv": grid(*whole_days(2, 10))})
    page = visit("office")
    let_through = open_without_scripts(page, "/sites/salcha")
    page.get_by_label("Species").select_option("chum")
    let_through()
    expect(page).to_have_url(re.compile("species=chum"))


def test_a_button_pressed_early_acts_once(visit):
    page = visit("office", viewport={"width": 360, "height": 700})
    let_through = open_without_scripts(page, "/sites/salcha")
    page.get_by_role("button", name="Menu").click()
    let_through()
    expect(page.get_by_role("button", name="Menu")).to_have_attribute("aria-expanded", "true")


def test_a_form_whose_script_never_came_says_so_and_keeps_a_password_out_of_the_address(visit):
    page = visit("office", faults=True)
    page.route(MODULES, lambda route: route.abort())
    page.goto("/account")
    for field in page.locator("[type=password]").all():
        field.fill(PASSWORD)
    page.keyboard.press("Enter")
    expect(page.locator("main output")).to_contain_text("did not load")
    assert page.url.endswith("/account")


def test_every_form_that_a_script_sends_is_kept_from_the_browsers_own_sending():
    templates = Path(api.web.__file__).with_name("templates").rglob("*.html")
    forms = [tag for path in templates for tag in re.findall("<form[^>]*", path.read_text())]
    scripted = [tag for tag in forms if re.search("data-(send|pack|to|home|site)=", tag)]
    assert len(scripted) > 20
    assert [tag for tag in scripted if 'method="dialog"' not in tag] == []

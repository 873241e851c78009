"""From an empty database to a published season and a recorded study, in the browser alone."""

import re
from datetime import datetime

import pytest
from playwright.sync_api import expect

from station import Database
from station.admin.people import new_setup_key
from tests.browser.conftest import PASSWORD, type_keys
from tests.builders import season_paths


@pytest.fixture
def db(location, clock):
    with Database(location, clock=clock) as empty:
        yield empty


@pytest.mark.long
def test_the_real_salcha_season(visit, db, data, clock):
    clock.now = datetime(2024, 12, 1)
    page = visit(None, f"/setup?key={new_setup_key(db)}")
    page.set_default_timeout(60_000)

    def press(name):
        page.get_by_role("button", name=name, exact=True).click()

    def follow(name):
        page.get_by_role("link", name=name).first.click()

    type_keys(page, f"chief\t{PASSWORD}\t{PASSWORD}\n")
    page.get_by_label("Short name").fill("salcha")
    press("Add site")
    follow("Salcha River")
    follow("Sonar and files")
    page.get_by_text("Options, for files").click()
    page.locator("#upload").get_by_label("Year", exact=True).fill("2024")
    page.keyboard.press("Tab")
    page.locator("#files").set_input_files(season_paths(data, "salcha"))
    expect(page.get_by_role("status")).to_contain_text("6 imported", timeout=60_000)

    follow("Studies")
    follow("Abundance from one marking event")
    page.get_by_label("Marked").focus()
    type_keys(page, "199\t299\t29\n")
    page.get_by_label("Why it should stand").fill("The tower lost the peak")
    page.keyboard.press("Enter")
    # Chapman's estimate is 200 * 300 / 30 - 1.
    expect(page.locator("#kept")).to_contain_text("1,999")

    follow("All sites")
    expect(page.get_by_role("row", name="Chinook")).to_contain_text("1,999")
    follow("Chinook")
    expect(page.locator(".headline")).to_have_text(
        re.compile("The recorded escapement for 2024 is an estimated 1,999 Chinook.* below")
    )
    follow("Publish and download")
    follow("Publish…")
    press("Publish version 1")
    expect(page.get_by_role("heading", name="2024, published version 1")).to_be_visible()
    expect(page.locator("main")).to_contain_text("1,999 by chapman")
    expect(page.locator("main")).to_contain_text("at least 1,260 fish")

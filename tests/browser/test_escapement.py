"""The biologist's work after the season."""

import re

from playwright.sync_api import expect

from station import add_site
from tests.builders import take_in


def test_a_boat_count_is_shown_replaced_by_an_estimate_and_reported(visit, db):
    add_site(db, "delta-clearwater")
    survey = "date,mile,live,dead\n2023-10-24,1,120,0\n2023-10-24,2,5000,145\n"
    take_in(db, {"survey.csv": survey}, "delta-clearwater")
    page = visit("office")
    expect(page.get_by_role("row", name="Coho")).to_contain_text(
        re.compile(r"at least 5,265\s+boat survey")
    )
    page.get_by_role("link", name="Coho").click()
    card = page.locator("#escapement")
    expect(card).to_contain_text("That meets the goal of 5,200 to 17,000.")

    page.get_by_text("Record an estimate by another method").click()
    study = 'method = "chapman"\n[inputs]\nmarked = 999\ninspected = 799\nrecaptured = 99'
    page.get_by_label("TOML").fill(study)
    page.get_by_label("Why it should stand").fill("The survey missed the tributaries")
    page.keyboard.press("Enter")
    expect(card).to_contain_text("7,999 fish")

    page.get_by_role("link", name="Season report").click()
    expect(page.get_by_role("heading", name="The recorded estimate")).to_be_visible()
    page.go_back()
    page.get_by_label("should not stand").fill("Tags were lost")
    page.keyboard.press("Enter")
    expect(card).to_contain_text("the highest boat survey")

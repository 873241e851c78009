"""A mistake is seen before it is stored, and can be undone afterwards."""

from playwright.sync_api import expect

from station.field.importing.stored_imports import list_imports
from station.season.results import season_review
from station.store.sites import get_site
from tests.browser.test_counting import all_sent
from tests.browser.test_queried_counts import type_row
from tests.builders import grid, take_in, whole_days

HELD = """([name, text]) => {
  const held = new DataTransfer();
  held.items.add(new File([text], name));
  return held;
}"""


def drop(page, name, text):
    page.dispatch_event(".drop", "drop", {"dataTransfer": page.evaluate_handle(HELD, [name, text])})


def expect_total(page, fish):
    page.get_by_role("link", name="Season", exact=True).click()
    expect(page.locator(".key-figures b").filter(has_text=fish).first).to_be_visible()


def test_a_wrong_file_is_warned_of_forced_and_withdrawn(visit, db):
    # 2 fish in each 20 minutes are 144 in the day, and 5 are 360.
    take_in(db, {"king.csv": grid(*whole_days(2, 10)), "clarity.csv": grid(*whole_days(1, 10))})
    page = visit("sonar", faults=True)
    preview = page.get_by_role("region", name="Preview")
    drop(page, "Chena king.csv", grid(*whole_days(5, 10)))
    expect(preview).to_contain_text("will not be stored")
    preview.get_by_label("Year").fill("2024")
    page.keyboard.press("Tab")
    expect(preview).to_contain_text("“Import anyway”")
    expect(preview).not_to_contain_text("--")
    expect(preview.get_by_role("button", name="Store")).to_be_disabled()

    preview.get_by_role("button", name="Import anyway").click()
    expect(preview.get_by_role("row", name="2024 chinook")).to_have_text("2024 chinook144360+216")
    expect(preview.get_by_role("row", name="2024-07-10 00:00")).to_contain_text("chinook 5")
    assert len(list_imports(db, "salcha")) == 2
    preview.get_by_role("button", name="Store 1 file").click()
    expect(page.get_by_role("status")).to_have_text("Done: 1 imported.")
    expect_total(page, "360")

    page.get_by_role("link", name="Imports").click()
    wrong = page.get_by_role("listitem").filter(has_text="Chena king.csv")
    expect(wrong).to_contain_text("Imported anyway")
    wrong.get_by_label("Reason").fill("<b>another river</b>")
    page.keyboard.press("Enter")
    expect(wrong).to_contain_text("<b>another river</b>")
    expect_total(page, "144")

    page.get_by_role("link", name="Imports").click()
    wrong.get_by_role("button", name="Restore").click()
    expect(wrong.get_by_role("button", name="Withdraw")).to_be_visible()
    expect_total(page, "360")


def test_a_heading_is_explained_once_and_the_next_file_needs_no_step(visit, db):
    table = "<i>Tag</i>,time,chinook,clarity\n2024-07-{},08:00,3,1\n"
    page = visit("sonar", faults=True)
    drop(page, "monday.csv", table.format(15))
    expect(page.locator("#preview")).to_contain_text("monday.csv: will not be stored")
    page.get_by_text("Options, for files").click()
    page.get_by_role("button", name="Add a heading").click()
    page.keyboard.type("<i>Tag</i>")
    page.keyboard.press("Tab")
    page.keyboard.type("date")
    page.keyboard.press("Tab")
    page.get_by_label("Remember for this site").check()
    expect(page.get_by_role("row", name="2024-07-15 08:00")).to_contain_text("chinook 3")
    page.get_by_role("button", name="Store 1 file").click()
    expect(page.get_by_role("status")).to_have_text("Done: 1 imported, 1 remembered.")
    assert get_site(db, "salcha").settings.column_names == {"<i>Tag</i>": "date"}

    drop(page, "tuesday.csv", table.format(16))
    expect(page.get_by_role("row", name="tuesday.csv")).to_contain_text("imported")


def test_a_count_out_of_season_is_queried_listed_withdrawn_and_restored(visit, db):
    page = visit("crew", faults=True)
    page.get_by_label("Day", exact=True).fill("2023-12-10")
    expect(page.locator("#form-day")).to_contain_text("Dec")
    type_row(page, "06:00", 3)
    expect(page.get_by_role("dialog")).to_contain_text("far outside this site's season")
    page.get_by_role("button", name="It is real").click()
    expect(page.locator("#history li")).to_have_count(1)
    all_sent(page)
    assert [each.kind for each in season_review(db, "salcha", 2023)] == ["out_of_season"]

    page.goto("/sites/salcha/days/2023-12-10")
    page.get_by_label("Reason to withdraw 06:00").fill("practice")
    page.keyboard.press("Enter")
    expect(page.locator("#withdrawn")).to_contain_text("practice")
    assert season_review(db, "salcha", 2023) == []
    page.get_by_role("button", name="Restore").click()
    expect(page.get_by_label("Reason to withdraw 06:00")).to_be_visible()

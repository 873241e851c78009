"""The counting page queries a count that is far out of line, and never loses it."""

from playwright.sync_api import expect

from tests.browser.test_counting import all_sent, press, stored
from tests.builders import put_count


def open_with_earlier_counts(visit, db):
    for hour in (3, 4, 5):
        put_count(db, f"2024-07-20T0{hour}:00", up=4)
    page = visit("crew", faults=True)
    expect(page.get_by_label("05:00 chinook up")).to_have_value("4")
    return page


def type_row(page, at, up):
    page.get_by_label(f"{at} chinook up").fill(str(up))
    page.get_by_label(f"{at} clarity").fill("1")
    press(page, "Enter")


def test_a_typed_count_is_queried_once_offline_and_kept(visit, db):
    page = open_with_earlier_counts(visit, db)
    page.context.set_offline(True)
    type_row(page, "06:00", 19)
    expect(page.locator("#link")).to_contain_text("1 waiting")
    type_row(page, "07:00", 444)
    expect(page.get_by_role("dialog")).to_contain_text("444 chinook up is far more")
    press(page, "Escape")
    expect(page.get_by_label("07:00 chinook up")).to_have_value("444")
    expect(page.locator("#waiting")).to_contain_text("typed in but not saved")
    page.get_by_label("07:00 chinook up").press("Enter")
    expect(page.locator("#link")).to_contain_text("2 waiting")
    page.context.set_offline(False)
    all_sent(page)
    assert sorted(stored(db))[-2:] == [(6, 19), (7, 444)]


def test_a_tally_is_queried_and_saved_when_the_crew_stands_by_it(visit, db):
    page = open_with_earlier_counts(visit, db)
    press(page, *"q" * 20, "1", "Enter")
    expect(page.get_by_role("dialog")).to_contain_text("whose most is 4")
    page.get_by_role("button", name="It is right").click()
    expect(page.locator("#hint")).to_contain_text("Saved")
    all_sent(page)
    assert (8, 20) in stored(db)

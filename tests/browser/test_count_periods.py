"""The time that a count covers is shown, can be changed, and holds across midnight."""

from datetime import date

import pytest
from playwright.sync_api import expect

from station.field.tower.counts import list_counts
from station.field.tower.shift_logs import list_shift_logs
from tests.browser.conftest import type_keys
from tests.browser.shift_work import TOWER, VOLUNTEERS, WEIR, Crew, july
from tests.browser.test_counting import all_sent, press
from tests.builders import put_count

pytestmark = pytest.mark.long


@pytest.fixture
def crew_at(visit, db, clock):
    return lambda settings, start, **options: Crew(visit, db, clock, settings, start, **options)


def test_a_weir_saved_just_after_each_hour_fills_that_hour_once(crew_at):
    crew = crew_at(WEIR, july(20, 8, 10))
    expect(crew.page.get_by_role("button", name="Excellent")).to_have_count(0)
    crew.at(july(20, 8, 20), *"qq4")
    crew.at(july(20, 10, 2))
    crew.sees("08:00 to 09:00")
    press(crew.page, "Enter")
    crew.has_saved()
    press(crew.page, "Enter")
    assert crew.counted() == [("20 08:00", 60, 2)]
    crew.at(july(20, 10, 3))
    crew.sees("09:00 to 10:00")
    press(crew.page, "Enter")
    crew.sees("10:00 to 11:00")
    assert crew.counted() == [("20 08:00", 60, 2), ("20 09:00", 60, 0)]
    assert {count.clarity for count in list_counts(crew.db, "salcha", 2024)} == {None}


def test_a_weirs_tally_left_running_is_divided_at_the_hour(crew_at):
    crew = crew_at(WEIR, july(20, 23, 10))
    press(crew.page, *"qq")
    crew.at(july(21, 0, 30), *"qqq", "Enter")
    expect(crew.page.get_by_role("dialog")).to_contain_text("3 of its fish came after")
    press(crew.page, "q")
    crew.answer("Keep them for the next count")
    crew.sees("00:00 to 01:00")
    crew.at(july(21, 1, 1), "Enter")
    crew.has_saved()
    assert crew.counted() == [("20 23:00", 60, 2), ("21 00:00", 60, 4)]


def test_a_video_of_another_day_is_read_hour_after_hour(crew_at):
    crew = crew_at(WEIR, july(20, 14, 40))
    page = crew.page
    press(page, "c")
    page.get_by_label("Day counted").fill("2024-07-18")
    page.get_by_label("From", exact=True).fill("2500")
    press(page, "Enter", "q", "Enter")
    expect(page.locator("#hint")).to_contain_text("24-hour clock")
    page.get_by_label("From", exact=True).fill("2300")
    press(page, "Enter")
    crew.sees("23:00 to 00:00")
    press(page, "Enter")
    crew.sees("00:00 to 01:00")
    press(page, *"qq", "Enter")
    crew.sees("01:00 to 02:00")
    page.get_by_role("button", name="By the clock").click()
    crew.sees("14:00 to 15:00")
    assert crew.counted() == [("18 23:00", 60, 1), ("19 00:00", 60, 2)]


def test_a_weirs_rows_are_typed_with_no_rating(crew_at):
    crew = crew_at(WEIR, july(20, 8, 40))
    crew.page.get_by_label("05:00 chinook up").focus()
    type_keys(crew.page, "7\n")
    crew.page.get_by_label("06:00 no count").check()
    press(crew.page, "Enter")
    crew.page.get_by_role("dialog").get_by_role("textbox").fill("panel out")
    press(crew.page, "Enter")
    all_sent(crew.page)
    five, six = list_counts(crew.db, "salcha", 2024)
    assert (five.clarity, five.fish["chinook"].up, five.fish["chum"].up) == (None, 7, 0)
    assert (six.clarity, six.note) == (-1, "panel out")


def test_a_towers_count_is_moved_to_the_hour_before_and_never_into_the_future(crew_at):
    crew = crew_at(TOWER, july(20, 9, 25))
    press(crew.page, *"qq2c")
    crew.sees("09:05 to 09:25")
    crew.page.get_by_role("button", name="Hour after").click()
    press(crew.page, "Enter")
    expect(crew.page.locator("#hint")).to_contain_text("10:05 to 10:25 has not come yet")
    crew.page.get_by_role("button", name="Hour before").dblclick()
    crew.page.get_by_label("For (min)").fill("15")
    crew.page.reload()
    crew.sees("08:05 to 08:20")
    expect(crew.page.locator("#hour")).to_have_text("08:00 count")
    press(crew.page, "Enter")
    crew.has_saved()
    assert crew.counted() == [("20 08:05", 15, 2)]


def test_an_overlap_is_asked_about_and_the_receipt_says_what_is_not_used(crew_at):
    crew = crew_at(VOLUNTEERS, july(20, 9))
    page = crew.page
    press(page, "Space", "q")
    crew.at(july(20, 9, 10), "1", "Enter")
    crew.at(july(20, 9, 12), *"qq1", "Enter")
    expect(page.get_by_role("dialog")).to_contain_text("09:12 overlaps the count of 09:00")
    crew.answer("Let me check")
    expect(page.locator(".tally b").first).to_have_text("2")
    press(page, "Enter")
    crew.answer("Save both")
    crew.has_saved()
    all_sent(page)
    reason = list_counts(crew.db, "salcha", 2024)[1].unused_reason
    expect(page.locator("#hint")).to_contain_text(f"Not used. {reason}")
    expect(page.locator("[data-hour='09:02:00'] .state")).to_have_text("! not used")
    expect(page.locator("#unused")).to_have_text(f"09:02 Not used. {reason}")


def test_an_overlapping_count_can_replace_the_other(crew_at):
    crew = crew_at(VOLUNTEERS, july(20, 9))
    crew.page.context.set_offline(True)
    press(crew.page, "Space", "q")
    crew.at(july(20, 9, 10), "1", "Enter")
    crew.at(july(20, 9, 12), *"qq1", "Enter")
    crew.answer("Replace it")
    type_keys(crew.page, "false start\n")
    expect(crew.page.locator("#form [data-hour] th")).to_have_text(["0902"])
    crew.regains_the_link()
    assert crew.counted() == [("20 09:02", 10, 2)]


def test_a_disputed_hour_shows_as_disputed(crew_at, db):
    crew = crew_at(TOWER, july(20, 9))
    disputed = put_count(db, "2024-07-20T06:00").model_dump(mode="json") | {"disputed": True}
    day = {"counts": [disputed], "shift_logs": []}
    crew.page.route("**/history?*", lambda route: route.fulfill(json=day))
    crew.page.reload()
    expect(crew.page.locator("[data-hour='06'] .state")).to_have_text("! disputed")
    expect(crew.page.locator("#unused")).to_contain_text("06:00 Disputed")


def test_the_last_shifts_log_stays_on_its_day_across_midnight(crew_at, db):
    crew = crew_at(TOWER, july(20, 23, 58))
    page = crew.page
    log = page.locator(".log").last
    log.get_by_label("Observer").click()
    type_keys(page, "AB\t\t")
    crew.at(july(21, 1, 5))
    type_keys(page, "2.5\t\tquiet")
    expect(page.locator("#form-day")).to_have_text("20 Jul 2024")
    press(page, "Enter")
    all_sent(page)
    [stored] = list_shift_logs(db, "salcha", date(2024, 7, 20), date(2024, 7, 21))
    assert (stored.day.day, stored.shift, stored.observer, stored.note) == (20, 3, "AB", "quiet")

    expect(page.locator("#form-day")).to_have_text("21 Jul 2024")
    expect(page.locator(".log").first.get_by_label("Observer")).to_be_enabled()
    expect(log.get_by_label("Observer")).to_be_disabled()
    log.get_by_role("link", name="Yesterday's").click()
    expect(log.get_by_label("Notes")).to_have_value("quiet")


def test_the_form_waits_for_the_new_days_first_count(crew_at):
    crew = crew_at(TOWER, july(20, 23, 58))
    crew.at(july(21, 0), "Space", "q")
    expect(crew.page.locator("#form-day")).to_have_text("20 Jul 2024")
    crew.at(july(21, 0, 20), "1", "Enter")
    expect(crew.page.locator("#form-day")).to_have_text("21 Jul 2024")


@pytest.mark.parametrize(("settings", "start"), [(TOWER, "20 08:03"), (WEIR, "20 08:00")])
def test_a_tally_left_by_the_second_release_is_saved_under_its_hour(crew_at, settings, start):
    crew = crew_at(settings, july(20, 9, 20))
    eight = 1721462400000
    draft = {"taps": [["chinook", "up"]] * 3, "clarity": 2, "note": "", "sonar": False}
    draft |= {"hour": eight, "begun": eight + 180_000, "started": eight + 180_000, "rang": True}
    keep = """(draft) => import('/static/count/saved.js')
      .then((saved) => (saved.set('draft', draft), saved.kept()))"""
    crew.page.evaluate(keep, draft)
    crew.page.reload()
    expect(crew.page.locator(".tally b").first).to_have_text("3")
    press(crew.page, "Enter")
    crew.has_saved()
    assert [(at, fish) for at, _, fish in crew.counted()] == [(start, 3)]

"""Counting on a phone, and taking a count back there."""

from datetime import timedelta

import pytest
from playwright.sync_api import expect

from station.field.tower.counts import list_counts
from station.field.tower.withdrawals import withdrawn_counts
from tests.browser.test_counting import all_sent, correct, press
from tests.browser.test_queried_counts import type_row
from tests.builders import put_count

pytestmark = pytest.mark.long

PHONE = {"viewport": {"width": 360, "height": 700}, "has_touch": True, "is_mobile": True}
SET_HIDDEN = """(hidden) => {
  Object.defineProperty(document, "hidden", { value: hidden, configurable: true });
  document.dispatchEvent(new Event("visibilitychange"));
}"""
FITS = "document.documentElement.scrollWidth <= document.documentElement.clientWidth"


def ups(db):
    return [each.fish["chinook"].up for each in list_counts(db, "salcha", 2024)]


def withdraw(page, at, says, reason="a slip"):
    page.get_by_role("button", name=f"Withdraw {at}").click()
    expect(page.get_by_role("dialog")).to_contain_text(says)
    page.get_by_role("dialog").get_by_role("textbox").fill(reason)
    page.get_by_role("button", name="Withdraw it").click()


def test_a_correction_and_then_its_count_are_withdrawn_on_a_phone(visit, db):
    put_count(db, "2024-07-20T07:00", up=3)
    page = visit("crew", **PHONE)
    cell = page.get_by_label("07:00 chinook up")
    receipt = page.locator("#taken-back")
    expect(cell).to_have_value("3")
    correct(page, "07:00", 5, "miscounted")
    all_sent(page)
    assert page.get_by_role("button", name="Withdraw 07:00").bounding_box()["height"] >= 44

    withdraw(page, "07:00", "The earlier count will return at 07:00: chinook 3 up")
    expect(receipt).to_contain_text("07:00 now holds chinook 3 up")
    expect(receipt).to_be_in_viewport()
    expect(cell).to_have_value("3")
    assert ups(db) == [3] and page.evaluate(FITS)

    withdraw(page, "07:00", "07:00 will have no count")
    expect(cell).to_have_value("")
    expect(page.get_by_role("button", name="Withdraw")).to_have_count(0)
    assert ups(db) == []
    receipt.get_by_role("button", name="Restore").click()
    expect(cell).to_have_value("3")
    assert ups(db) == [3]


def test_restoring_into_a_retyped_hour_says_which_count_is_in_use(visit, db):
    put_count(db, "2024-07-20T07:00", up=3)
    page = visit("crew")
    withdraw(page, "07:00", "will have no count")
    expect(page.get_by_label("07:00 chinook up")).to_have_value("")
    type_row(page, "07:00", 8)
    expect(page.get_by_role("button", name="Withdraw 07:00")).to_be_visible()
    page.get_by_role("button", name="Restore").click()
    expect(page.locator("#taken-back")).to_contain_text("which stays in use: chinook 8 up")
    assert ups(db) == [8]


def test_a_withdrawal_without_the_link_says_so_and_keeps_its_reason(visit, db):
    count = put_count(db, "2024-07-20T07:00", up=3)
    page = visit("crew", faults=True)
    page.get_by_role("button", name="Withdraw 07:00").click()
    page.get_by_role("dialog").get_by_role("textbox").fill("practice")
    page.context.set_offline(True)
    press(page, "Enter")
    expect(page.locator("#taken-back")).to_contain_text("there is no link")
    assert ups(db) == [3]
    page.context.set_offline(False)
    page.get_by_role("button", name="Try again").dblclick()
    expect(page.locator("#taken-back")).to_contain_text("Withdrawn.")
    day = count.start.date()
    assert [each.reason for each in withdrawn_counts(db, "salcha", day, day)] == ["practice"]


def test_the_office_is_not_offered_withdraw(visit, db):
    put_count(db, "2024-07-20T07:00", up=3)
    page = visit("office", "/sites/salcha/count")
    expect(page.get_by_label("07:00 chinook up")).to_have_value("3")
    expect(page.get_by_role("button", name="Withdraw")).to_have_count(0)


def test_plain_http_is_warned_of_during_a_count_and_the_time_is_right_on_waking(visit, clock):
    page = visit("crew", prepare=lambda context: context.clock.install(), **PHONE)
    warning = page.locator("#device-warning")
    expect(page.locator("#device-limits")).to_contain_text("plain http:// address")
    expect(warning).to_be_hidden()
    page.locator("#start").tap()
    expect(warning).to_contain_text("if it locks, the alarm will not sound. Do not reload")
    expect(warning).to_be_in_viewport()

    # A sleeping phone's wall clock goes on, and its timers do not.
    page.evaluate(SET_HIDDEN, True)
    clock.now += timedelta(minutes=25)
    page.clock.set_system_time(page.evaluate("Date.now()") / 1000 + 25 * 60)
    page.evaluate(SET_HIDDEN, False)
    expect(page.locator("#timer")).to_have_text("0:00")
    expect(warning).to_contain_text("off the screen from 08:05 to 08:30")
    assert page.evaluate(FITS)


@pytest.mark.parametrize("is_granted", [True, False])
def test_a_secure_page_asks_for_what_it_needs_and_warns_only_if_refused(visit, is_granted):
    browser = f"""if (isSecureContext) {{
      window.asked = [];
      const isGranted = {str(is_granted).lower()};
      navigator.audioSession = {{ type: "auto" }};
      navigator.storage.persist = async () => (asked.push("storage"), isGranted);
      navigator.wakeLock.request = async () => {{
        asked.push("screen");
        if (!isGranted) throw new DOMException("low battery", "NotAllowedError");
        return (window.lock = {{ release() {{}} }});
      }};
    }}"""
    page = visit("crew", host="localhost", prepare=lambda context: context.add_init_script(browser))
    press(page, "Space")
    assert page.evaluate("[asked, navigator.audioSession.type]") == [
        ["storage", "screen"],
        "playback",
    ]
    if is_granted:
        page.evaluate("lock.onrelease()")
        press(page, "q")
        assert page.evaluate("asked") == ["storage", "screen", "screen"]
        expect(page.locator("#device-warning")).to_be_hidden()
        expect(page.locator("#device-limits")).to_be_hidden()
    else:
        expect(page.locator("#device-warning")).to_contain_text("Keep the screen on")
        expect(page.locator("#device-limits")).to_contain_text("may clear waiting counts")

"""The counting page loses no fish: not to a text field, a question, or a browser that dies."""

import json
import os
import signal
from contextlib import suppress

from playwright.sync_api import Error, expect

from station.admin.people import add_person
from station.field.tower.counts import list_counts
from tests.browser.conftest import LAN_HOST, PASSWORD, find_chromium, sign_in, type_keys
from tests.browser.test_counting import COUNT, SENDS, all_sent, press, stored
from tests.builders import put_count

REFUSE_WRITES = """
const put = IDBObjectStore.prototype.put;
IDBObjectStore.prototype.put = function (text, key) {
  if (window.isFull && key.includes("queue/")) throw new DOMException("", "QuotaExceededError");
  return put.call(this, text, key);
}"""


def chinook_up(page):
    return page.locator(".tally b").first


def test_tally_keys_count_after_every_other_action(visit, db):
    put_count(db, "2024-07-20T02:00")
    page = visit("crew")
    expect(page.get_by_label("02:00 chinook up")).to_have_value("3")
    log = page.locator(".log").first

    def click(name):
        return lambda: page.get_by_role("button", name=name).first.click()

    def typing(field, text):
        return lambda: (field.click(), type_keys(page, text))

    def cell(name):
        return page.get_by_label(name)

    actions = {
        "start": lambda: press(page, "Space"),
        "save a row": typing(cell("05:00 chinook up"), "1\t\t\t\t1\n"),
        "save a shift's last row": typing(cell("07:00 chinook up"), "1\t\t\t\t1\n"),
        "leave a row half typed": typing(cell("04:00 chinook up"), "2"),
        "have a row refused": typing(cell("04:00 clarity"), "9\n"),
        "put a row back": lambda: cell("04:00 clarity").press("Escape"),
        "be asked for a reason": typing(cell("02:00 chinook up"), "4\n"),
        "give the reason": lambda: type_keys(page, "\twas a squall\n"),
        "tick a row's sonar": lambda: cell("05:00 sonar running").click(),
        "press the row's Save": lambda: page.locator(".typed button").click(),
        "spell the weather": lambda: (log.locator("select").focus(), type_keys(page, "ra")),
        "type the river's height": typing(log.get_by_label("River"), "2"),
        "save the log": typing(log.get_by_label("Notes"), "squalls\n"),
        "write a note": typing(page.locator("#note"), "a quiet hour\n"),
        "name the observer": lambda: page.locator("#observer").press("Escape"),
        "slip onto 0": lambda: press(page, "0"),
        "pick a day": lambda: page.locator("#day").fill("2024-07-19"),
        "go to today": click("Today"),
        "open the history": lambda: page.get_by_text("History of this day").click(),
        "night": click("Night"),
        "be asked about discarding": click("Discard"),
        "cancel": click("Cancel"),
        "reload": page.reload,
        "be asked how long": lambda: press(page, "2", "Enter"),
        "be asked about so many fish": click("I counted 20 min"),
    }
    for fish, (name, action) in enumerate(actions.items(), start=1):
        action()
        press(page, "q")
        expect(chinook_up(page), f"after: {name}").to_have_text(str(fish))
    page.get_by_role("button", name="It is right").click()
    all_sent(page)
    count = list_counts(db, "salcha", 2024)[-1]
    assert {s: (n.up, n.down) for s, n in count.fish.items()} == {
        "chinook": (len(actions), 0),
        "chum": (0, 0),
    }
    assert count.note == "a quiet hour"
    assert sorted(stored(db))[:-1] == [(2, 3), (2, 4), (5, 1), (5, 1), (7, 1)]


def test_the_first_fish_counts_after_a_shifts_last_row_is_typed_in(visit):
    page = visit("crew")
    page.get_by_label("07:00 chinook up").click()
    type_keys(page, "1\t\t\t\t1\n")
    all_sent(page)
    press(page, *"qq")
    expect(chinook_up(page)).to_have_text("2")
    expect(page.locator(".log").first.get_by_label("Observer")).to_have_value("")


def test_a_forgotten_cursor_gives_the_keys_back_and_each_fish_is_confirmed(visit):
    def listen(context):
        context.clock.install()
        context.add_init_script(
            "window.pips = window.flashes = 0;"
            "AudioBufferSourceNode.prototype.start = () => pips++;"
            "Element.prototype.animate = () => flashes++"
        )

    page = visit("crew", prepare=listen)
    press(page, "Space")
    page.locator("#note").click()
    type_keys(page, "squall")
    expect(page.locator("#keys")).to_contain_text("tally keys are off")
    assert page.evaluate("[pips, flashes]") == [0, 0]
    page.clock.fast_forward("00:16")
    expect(page.locator("#keys")).to_be_hidden()
    press(page, *"qqa")
    expect(page.locator(".tally b")).to_have_text(["2", "1", "0", "0"])
    expect(page.locator("#note")).to_have_value("squall")
    assert page.evaluate("[pips, flashes]") == [3, 3]


def test_a_saved_count_and_the_next_tally_survive_killing_the_browser(
    chromium, server, db, tmp_path
):
    def launch():
        context = chromium.browser_type.launch_persistent_context(
            tmp_path / "profile", base_url=f"http://{LAN_HOST}:{server.port}", **find_chromium()
        )
        return context, context.new_page()

    add_person(db, "crew", "crew", PASSWORD)
    context, page = launch()
    page.goto(COUNT)
    sign_in(page, "crew")
    session = context.browser.new_browser_cdp_session()
    processes = session.send("SystemInfo.getProcessInfo")["processInfo"]
    page.route(SENDS, lambda route: route.abort())
    press(page, *"qqq1", "Enter", *"ww")
    expect(page.locator(".tally b")).to_have_text(["0", "0", "2", "0"])
    expect(page.locator("#link")).to_contain_text("1 waiting to send, safe on this laptop")
    assert page.evaluate("import('/static/count/saved.js').then((saved) => saved.kept())")
    for process in processes:
        with suppress(ProcessLookupError):
            os.kill(process["id"], getattr(signal, "SIGKILL", signal.SIGTERM))
    with suppress(Error):
        context.close()
    assert stored(db) == []

    context, page = launch()
    page.goto(COUNT)
    if "/sign-in" in page.url:  # Cookies, too, reach the disk late.
        sign_in(page, "crew")
    expect(page.locator(".tally b")).to_have_text(["0", "0", "2", "0"])
    all_sent(page)
    context.close()
    assert stored(db) == [(8, 3)]


def test_a_count_that_the_disk_refused_is_not_called_saved_and_keeps_its_tally(visit, db):
    page = visit("crew", faults=True, prepare=lambda each: each.add_init_script(REFUSE_WRITES))
    page.context.route(SENDS, lambda route: route.abort())
    other = page.context.new_page()
    other.goto(COUNT)
    page.evaluate("window.isFull = true")
    press(page, *"qq1")
    expect(chinook_up(other)).to_have_text("2")
    press(page, "Enter")
    expect(page.locator("#hint")).to_contain_text("Not stored on this laptop")
    expect(page.locator("#link")).to_contain_text("1 waiting to send.")
    other.reload()
    expect(chinook_up(other)).to_have_text("2")
    page.evaluate("window.isFull = false")
    expect(other.locator("#link")).to_contain_text("1 waiting to send, safe on this laptop")
    expect(chinook_up(other)).to_have_text("0")


def test_what_the_first_release_left_in_the_browser_is_carried_over_once(visit, db):
    count_id = "0b6f2f0e-3c1d-4a55-9d0e-5a1f6f1b7c11"
    key = f"queue/000000001/{count_id}"
    fish = {"chinook": {"up": 7, "down": 0}, "chum": {"up": 0, "down": 0}}
    body = {"start": "2024-07-20T06:00:00", "minutes": 20, "clarity": 1, "fish": fish}
    cells = {"chinook.up": "5", "chinook.down": "", "chum.up": "", "chum.down": ""}
    left = {
        key: {"key": key, "id": count_id, "slot": "counts/2024-07-20T06", "body": body},
        "draft": {"taps": [["chinook", "up"]] * 2, "clarity": 2, "note": "", "sonar": False}
        | {"hour": 1721462400000},  # 08:00 on the 20th
        "typed/counts/2024-07-20T07": {
            "cells": cells | {"clarity": "1", "minutes": "", "sonar": False},
            "earlier": None,
        },
        "observer": "AB",
        "night": True,
    }
    # Put back at every load, as a crash can do to keys that were removed.
    texts = {f"station/salcha/{name}": json.dumps(value) for name, value in left.items()}
    script = f"if (location.host) Object.assign(localStorage, {json.dumps(texts)})"
    page = visit("crew", prepare=lambda context: context.add_init_script(script))
    expect(page.locator("html")).to_have_class("night")
    expect(page.locator("#observer")).to_have_value("AB")
    assert page.evaluate("localStorage.length") == 0
    press(page, "Enter")
    expect(page.locator("#hint")).to_contain_text("Saved")
    expect(page.locator("#link")).to_have_text("1 row is not saved.")
    page.get_by_label("07:00 clarity").press("Enter")
    all_sent(page)
    page.reload()
    all_sent(page)
    expect(chinook_up(page)).to_have_text("0")
    assert sorted(stored(db)) == [(6, 7), (7, 5), (8, 2)]


def test_the_screen_is_kept_awake_during_a_count(visit):
    script = """window.locks = 0;
    if (navigator.wakeLock)
      navigator.wakeLock.request = async () => (locks++, { release: () => locks-- })"""
    page = visit("crew", host="localhost", prepare=lambda each: each.add_init_script(script))
    assert page.evaluate("locks") == 0
    press(page, "Space", "q", "1", "Enter")
    assert page.evaluate("locks") == 1
    page.get_by_role("button", name="I counted 20 min").click()
    all_sent(page)
    assert page.evaluate("locks") == 0


def test_on_a_phone_undo_and_save_are_in_reach_and_cells_fit_a_glove(visit):
    page = visit("crew", viewport={"width": 360, "height": 640}, has_touch=True, is_mobile=True)
    for button in page.locator("#save, #undo, #start, [data-way]").all():
        expect(button).to_be_in_viewport(ratio=1)
    page.get_by_role("button", name="chum down").tap()
    expect(page.locator(".tally b").last).to_have_text("1")
    assert page.evaluate("[scrollY, document.documentElement.scrollWidth]") == [0, 360]
    cells = page.locator("[data-hour='07'] input").evaluate_all(
        """(all) => all.map((each) => [
          getComputedStyle(each.parentElement, "::before").content,
          Math.min(each.offsetWidth, each.offsetHeight)])"""
    )
    labels = ["Chinook up", "Chinook down", "Chum up", "Chum down", "Vis", "Min", "Sonar"]
    assert [label.strip('"') for label, _ in cells] == labels
    assert min(pixels for _, pixels in cells) >= 44

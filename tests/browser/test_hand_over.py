"""One person signs out at a browser, and the next signs in."""

from datetime import date

import pytest
from playwright.sync_api import expect

from station.admin.people import add_person
from station.field.tower.counts import list_counts
from station.field.tower.shift_logs import list_shift_logs
from tests.browser.conftest import PASSWORD, sign_in
from tests.browser.test_counting import COUNT, SENDS, all_sent, lose_replies, press
from tests.browser.test_queried_counts import type_row

NEXT = "Bjørn O'Neil"
# As the page of release 259b2bc left it in the browser's database.
QUEUED_BY_259B2BC = """() => new Promise((resolve) => {
  const id = "0b9c1f0e-6f0a-4c57-9a51-3d1f6c2a7e11";
  const key = `queue/000000001/${id}`;
  const body = {
    start: "2024-07-20T07:00:00", by_start: false, bank: null, minutes: 20, clarity: 2,
    observer: "AB", fish: { chinook: { up: 6, down: 1 }, chum: { up: 0, down: 0 } },
    note: null, sonar_running: null, replaces: null,
  };
  const request = indexedDB.open("salmon-station", 1);
  request.onupgradeneeded = () => request.result.createObjectStore("saved");
  request.onsuccess = () => {
    const writing = request.result.transaction("saved", "readwrite");
    const text = JSON.stringify({ key, id, slot: "counts/2024-07-20T07", body });
    writing.objectStore("saved").put(text, `station/salcha/${key}`);
    writing.oncomplete = resolve;
  };
})"""


def sign_out(page):
    page.get_by_role("button", name="Sign out").click()
    page.wait_for_url("**/sign-in*")


def hand_over(page, db):
    add_person(db, NEXT, "crew", PASSWORD)
    sign_out(page)
    sign_in(page, NEXT)
    page.wait_for_selector("#station:not([inert])")


def by_whom(db):
    return [(c.fish["chinook"].up, c.recorded_by) for c in list_counts(db, "salcha", 2024)]


@pytest.mark.long
@pytest.mark.parametrize("had_arrived", [False, True])
def test_what_waits_at_sign_out_keeps_its_persons_name(visit, db, server, had_arrived):
    page = visit("crew", faults=True)
    if had_arrived:
        lose_replies(page, server)
    else:
        page.route(SENDS, lambda route: route.abort())
    page.route("**/shifts/*", lambda route: route.abort())
    type_row(page, "05:00", 3)
    page.locator('[data-shift="1"] [name=river_height]').fill("2.5")
    press(page, "Enter")
    expect(page.locator("#link")).to_contain_text("2 waiting to send, safe")
    hand_over(page, db)
    expect(page.locator("#waiting li").first).to_contain_text("(entered by crew)")

    page.unroute_all(behavior="wait")
    type_row(page, "06:00", 4)
    expect(page.get_by_role("button", name="Withdraw 06:00")).to_be_visible()
    all_sent(page)
    sent_later = f"crew, sent by {NEXT}"
    assert by_whom(db) == [(3, "crew" if had_arrived else sent_later), (4, NEXT)]
    [log] = list_shift_logs(db, "salcha", date(2024, 7, 20), date(2024, 7, 20))
    assert (log.river_height, log.recorded_by) == (2.5, sent_later)


@pytest.mark.long
def test_a_page_left_open_follows_a_sign_in_made_in_another_tab(visit, db):
    page = visit("crew", faults=True)
    page.locator("#observer").fill("AB")
    other = page.context.new_page()
    other.goto(COUNT)
    hand_over(other, db)
    other.close()
    page.evaluate("dispatchEvent(new Event('focus'))")
    expect(page.locator("#observer")).to_have_value(NEXT)
    type_row(page, "06:00", 4)
    expect(page.locator("#history li")).to_have_count(1)
    assert by_whom(db) == [(4, NEXT)]


@pytest.mark.long
def test_a_tally_left_unsaved_keeps_its_observer_and_the_next_does_not(visit, db):
    page = visit("crew")
    press(page, *"qq")
    hand_over(page, db)
    expect(page.locator("#observer")).to_have_value("crew")
    press(page, "1", "Enter")
    expect(page.locator("#observer")).to_have_value(NEXT)
    all_sent(page)
    [count] = list_counts(db, "salcha", 2024)
    assert (count.fish["chinook"].up, count.observer) == (2, "crew")


@pytest.mark.long
def test_back_after_sign_out_shows_no_signed_in_page(visit):
    page = visit("crew", faults=True)
    page.goto("/sites/salcha/imports")
    sign_out(page)
    for _ in range(2):
        page.go_back()
        expect(page.get_by_label("Password")).to_be_visible()
        expect(page.get_by_role("button", name="Sign out")).to_have_count(0)


@pytest.mark.long
def test_a_page_that_the_browser_kept_in_memory_is_asked_for_again(visit):
    page = visit("office", faults=True)
    page.wait_for_load_state()
    page.context.clear_cookies()
    page.evaluate("dispatchEvent(new PageTransitionEvent('pageshow', { persisted: true }))")
    expect(page.get_by_label("Password")).to_be_visible()


@pytest.mark.long
def test_the_copy_for_use_without_a_link_goes_at_sign_out(visit):
    is_kept = f"async () => Boolean(await caches.match('{COUNT}'))"
    page = visit("crew", host="localhost", faults=True)
    page.evaluate("navigator.serviceWorker.ready")
    assert page.evaluate(is_kept)
    sign_out(page)
    page.evaluate(f"async () => {{ while (await ({is_kept})()); }}")
    assert page.evaluate("async () => Boolean(await caches.match('/static/count/main.js'))")


def test_a_count_queued_by_the_last_release_is_sent_after_the_upgrade(visit, db):
    page = visit("crew")
    page.goto("/account")
    page.evaluate(QUEUED_BY_259B2BC)
    page.goto(COUNT)
    expect(page.locator("#history li")).to_have_count(1)
    all_sent(page)
    assert by_whom(db) == [(6, "crew")]

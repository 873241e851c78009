"""The counting page where counts come at any minute, or bank by bank."""

from datetime import timedelta

import pytest
from playwright.sync_api import expect

from station.field.tower.counts import list_counts
from station.store.sites import change_site
from tests.browser.conftest import type_keys
from tests.browser.test_counting import COUNT, SENDS, all_sent, correct, press
from tests.builders import put_count, take_in

RANDOM = {"sampling": "random", "period_minutes": 10, "min_periods": 1}
BANKS = {"tower_banks": ["left", "right"]}


def counted(db):
    return [
        (f"{count.start:%H:%M}", count.bank, count.minutes, count.fish["chinook"].up)
        for count in list_counts(db, "salcha", 2024)
    ]


def open_at(visit, db, settings, **options):
    change_site(db, "salcha", settings)
    return visit("crew", COUNT, prepare=lambda context: context.clock.install(), **options)


def let_pass(page, clock, minutes):
    clock.now += timedelta(minutes=minutes)
    page.clock.fast_forward(f"{minutes}:00")


def test_volunteers_counts_in_one_hour_wait_for_the_link_and_all_arrive(visit, db, clock):
    page = open_at(visit, db, RANDOM, faults=True)
    page.route(SENDS, lambda route: route.abort())

    press(page, "Space", *"qqq")
    let_pass(page, clock, 11)
    press(page, "1", "Enter")
    expect(page.get_by_label("08:05 chinook up")).to_have_value("3")

    press(page, "Space", "q")
    let_pass(page, clock, 25)
    press(page, "1", "Enter")
    page.get_by_role("button", name="I counted 25 min").click()
    expect(page.locator("#link")).to_contain_text("2 waiting to send, safe on this laptop")
    page.reload()
    expect(page.get_by_label("08:16 chinook up")).to_have_value("1")
    assert counted(db) == []

    page.unroute(SENDS)
    all_sent(page)
    assert counted(db) == [("08:05", None, 10, 3), ("08:16", None, 25, 1)]


def test_a_count_from_paper_is_added_at_its_minute_and_corrected_there(visit, db):
    page = open_at(visit, db, RANDOM)
    for start, up in (("740", 12), ("07:13", 5), ("0700", 2)):
        page.get_by_label("A count that began at").fill(start)
        press(page, "Enter")
        type_keys(page, f"{up}\t\t0\t\t\t7")
        press(page, "Enter")
        expect(page.locator("#form .typed")).to_have_count(0)
    all_sent(page)
    expect(page.locator("#form [data-hour] th")).to_have_text(["0700", "0713", "0740"])

    correct(page, "07:13", 6, "misread")
    all_sent(page)
    assert counted(db) == [("07:00", None, 7, 2), ("07:13", None, 7, 6), ("07:40", None, 7, 12)]
    assert {count.clarity for count in list_counts(db, "salcha", 2024)} == {None}


def test_each_bank_keeps_its_own_count_of_an_hour(visit, db):
    page = open_at(visit, db, BANKS)
    press(page, "q", "1", "Enter")
    expect(page.locator("#hint")).to_contain_text("Say which bank")
    press(page, "b", "Enter")
    expect(page.get_by_label("08:00 left chinook up")).to_have_value("1")
    press(page, "b", "b", "q", "q", "1", "Enter")
    expect(page.get_by_label("08:00 right chinook up")).to_have_value("2")
    all_sent(page)

    correct(page, "08:00 right", 4, "two more on paper")
    all_sent(page)
    assert counted(db) == [("08:00", "left", 20, 1), ("08:00", "right", 20, 4)]


def test_every_stored_count_has_a_row(visit, db):
    put_count(db, start="2024-07-20T02:00", up=9)
    rows = ["date,time,minutes,chinook", "2024-07-20,06:00,20,4", "2024-07-20,06:30,20,7"]
    take_in(db, {"counts.csv": "\n".join(rows)})
    page = open_at(visit, db, {"counting_hours": [6, 24], "min_periods": 3})
    for start, up in (("02:00", "9"), ("06:00", "4"), ("06:30", "7")):
        expect(page.get_by_label(f"{start} chinook up")).to_have_value(up)

    correct(page, "06:30", 8, "misread")
    all_sent(page)
    assert [(start, up) for start, _, _, up in counted(db)] == [
        ("02:00", 9),
        ("06:00", 4),
        ("06:30", 8),
    ]


@pytest.mark.parametrize("settings", [RANDOM, BANKS])
def test_a_phone_does_not_scroll_sideways(visit, db, settings):
    page = open_at(visit, db, settings, viewport={"width": 360, "height": 740})
    expect(page.locator("#save")).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

"""A camp and the office, each in a browser."""

from datetime import date

from playwright.sync_api import expect

from station import Database, add_site
from station.admin.tokens import add_token
from station.field.messages.writing import write_message
from station.field.sync.background import syncing_in_background
from station.field.sync.conflict_resolution import list_conflicts
from station.field.sync.http_link import HttpLink
from station.field.tower.counts import list_counts
from tests.builders import grid, put_count, take_in, whole_days
from tests.station.field.sync.stations import meet


def test_a_message_then_the_counts_then_a_conflict_is_settled(visit, db, server, clock, tmp_path):
    with Database(tmp_path / "camp.db", clock=clock) as camp:
        add_site(camp, "salcha")
        take_in(camp, {"king.csv": grid(*whole_days(2, 19))})
        put_count(camp, "2024-07-20T07:00", up=7)
        put_count(db, "2024-07-20T07:00", up=4)

        page = visit("office", "/sites/salcha/sync")
        page.goto("/sites/salcha/sync")
        day = list_counts(camp, "salcha", 2024)[0].start.date()
        page.get_by_label("A message from the camp").fill(write_message(camp, "salcha", day))
        with page.expect_event("load"):
            page.get_by_role("button", name="Read it").click()
        expect(page.locator("#messages output")).to_contain_text("Used: ")
        page.goto("/sites/salcha/days/2024-07-19")
        expect(page.locator(".figures")).to_contain_text("from its message")

        token = add_token(db, "camp", "sync", ["salcha"])
        address = f"http://127.0.0.1:{server.port}"
        with syncing_in_background(camp, lambda site: HttpLink(address, site, token), []):
            for _ in range(100):
                if list_conflicts(camp, "salcha") and len(list_counts(db, "salcha", 2024)) == 25:
                    break
                page.wait_for_timeout(200)
        page.reload()
        expect(page.locator(".figures")).to_contain_text("The tower's counts")

        page.goto("/sites/salcha/sync")
        expect(page.locator("#meetings")).to_contain_text("Last met")
        page.screenshot(path=tmp_path / "sync.png", full_page=True)
        page.locator(".side", has_text="7 up").get_by_role("button").click()
        expect(page.locator("#meetings")).to_contain_text("There are no conflicts")
        meet(camp, db)
        assert list_conflicts(camp, "salcha") == []
        for station in (camp, db):
            assert list_counts(station, "salcha", 2024)[-1].fish["chinook"].up == 7


def test_a_message_that_is_not_used_says_so_and_is_withdrawn(visit, db, tmp_path):
    take_in(db, {"king.csv": grid(*whole_days(2, 19))})
    text = write_message(db, "salcha", date(2024, 7, 19))
    page = visit("office", "/sites/salcha/sync")
    page.goto("/sites/salcha/sync")
    page.get_by_label("A message from the camp").fill(f"Hello\n{text}\nSent by satellite")
    page.get_by_role("button", name="Read it").click()
    expect(page.locator("#messages output")).to_contain_text("Not used: ")
    for width in (360, 1366):
        page.set_viewport_size({"width": width, "height": 768})
        page.locator("#messages").screenshot(path=tmp_path / f"messages-{width}.png")
    page.get_by_label("Reason to withdraw the message for").fill("A test")
    page.get_by_role("button", name="Withdraw").click()
    expect(page.locator("#messages li")).to_have_count(0)

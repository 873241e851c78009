"""What the Camp and office page asks a person to know or decide. The ledgers are simulated."""

import lzma
from pathlib import Path

import pytest
from playwright.sync_api import expect

from station import Database, add_site, season_passage
from station.field.sync.packs import make_pack
from station.field.sync.peers import sync_status
from station.store.sites import change_site, get_site
from tests.builders import put_count, take_in
from tests.released import histories
from tests.released.stations import LEDGERS
from tests.station.field.sync.stations import meet

PAGE = "/sites/salcha/sync"


@pytest.fixture
def db(request, location, clock):
    """An empty site or, where a test names one, a database that 259b2bc wrote."""
    kept = getattr(request, "param", None)
    if kept:
        Path(location).write_bytes(lzma.decompress((LEDGERS / f"{kept}.sqlite.xz").read_bytes()))
    with Database(location, clock=clock) as database:
        if not kept:
            add_site(database, "salcha")
        yield database


@pytest.fixture
def camp(tmp_path, clock):
    with Database(tmp_path / "camp.db", clock=clock) as camp:
        add_site(camp, "salcha")
        yield camp


def open_page(visit, role):
    page = visit(role, PAGE)
    page.goto(PAGE)
    return page


def assert_fits(page, tmp_path):
    for width in (360, 1366):
        page.set_viewport_size({"width": width, "height": 768})
        page.screenshot(path=tmp_path / f"sync-{width}.png", full_page=True)
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def total(db):
    return season_passage(db, "salcha", 2024, "chinook").total.fish


def choose_pack(page, path):
    page.get_by_label("A pack from another station").set_input_files(path)
    page.get_by_role("button", name="Take it in", exact=True).click()


@pytest.mark.parametrize("db", ["bad-camp"], indirect=True)
def test_what_is_set_aside_is_named_and_the_office_withdraws_it(visit, db, tmp_path):
    viewer = open_page(visit, "viewer")
    expect(viewer.locator("#set-aside li")).to_have_count(2)
    expect(viewer.locator("#set-aside button")).to_have_count(0)

    page = open_page(visit, "office")
    hour = page.locator("#set-aside li", has_text="2024-07-20 08:00")
    file = page.locator("#set-aside li", has_text=histories.TOO_MANY_FILE)
    expect(hour).to_contain_text("Clarity -1 means that no count was made")
    expect(file).to_contain_text("1,000,000")
    assert_fits(page, tmp_path)
    before = total(db)
    for item in (file, hour):
        item.get_by_label("Reason to withdraw").fill("A slip")
        with page.expect_event("load"):
            item.get_by_role("button", name="Withdraw").click()
        expect(item).to_have_count(0)
    expect(page.locator("#set-aside")).to_have_count(0)
    assert sync_status(db, "salcha").set_aside == []
    assert total(db) == before


@pytest.mark.parametrize("db", ["bad-office"], indirect=True)
def test_an_old_camp_s_pack_is_taken_in_and_it_needs_upgrading(visit, tmp_path):
    page = open_page(visit, "admin")
    choose_pack(page, LEDGERS / "bad-camp.pack")
    expect(page.locator("#packs output")).to_contain_text("Taken in")
    expect(page.locator("#meetings")).to_contain_text("needs upgrading")
    expect(page.locator("#meetings")).to_contain_text(". It has everything from here.")
    expect(page.locator("#set-aside li")).to_have_count(2)
    assert_fits(page, tmp_path)


@pytest.mark.parametrize("db", ["doubled-office"], indirect=True)
def test_the_day_that_an_upgrade_mended_is_a_link(visit, db, tmp_path):
    page = open_page(visit, "viewer")
    assert total(db) == 1600
    assert_fits(page, tmp_path)
    page.locator("#upgraded a").click()
    page.wait_for_url(f"**/days/{histories.REDATED_FROM}")


def test_a_camp_s_setting_waits_for_an_admin(visit, db, camp, tmp_path):
    before = get_site(db, "salcha").settings
    banks = [{"name": "north", "upstream": "left"}, {"name": "south"}]
    change_site(camp, "salcha", {"clarity_cutoff": 2, "public": "live", "banks": banks})
    meet(camp, db)
    assert get_site(db, "salcha").settings == before

    office = open_page(visit, "office")
    expect(office.locator("#conflicts .sides")).to_have_count(2)
    expect(office.locator("#conflicts")).to_contain_text("waits for an admin")
    expect(office.locator("#conflicts button")).to_have_count(0)

    page = open_page(visit, "admin")
    assert_fits(page, tmp_path)
    side = page.locator(".side", has=page.get_by_text("2", exact=True))
    expect(side).not_to_contain_text("In use meanwhile")
    side.get_by_role("button", name="Keep this one").click()
    expect(page.locator("#conflicts .sides")).to_have_count(1)
    assert get_site(db, "salcha").settings == before.model_copy(update={"clarity_cutoff": 2})


@pytest.mark.parametrize(("right", "wrong"), [("06-13", "06-23"), ("06-23", "06-13")])
def test_one_of_two_versions_of_a_file_is_kept(visit, db, camp, tmp_path, right, wrong):
    take_in(db, {"king days.csv": histories.DAILY_DRAFT})
    take_in(camp, {"king days.csv": histories.DAILY_CORRECTED})
    meet(camp, db)
    assert total(db) == 1600

    page = open_page(visit, "office")
    expect(page.locator(".side", has_text="king days.csv")).to_have_count(2)
    assert_fits(page, tmp_path)
    page.locator(".side", has_text=f"nothing for 2024-{wrong}").get_by_role("button").click()
    expect(page.locator("#meetings")).to_contain_text("There are no conflicts")
    meet(camp, db)
    for station in (camp, db):
        days = season_passage(station, "salcha", 2024, "chinook").days
        assert [f"{day.date:%m-%d}" for day in days if day.fish == 900] == [right]
        assert total(station) == 1600


def test_a_pack_shows_its_settings_before_it_is_taken_in(visit, db, camp, tmp_path):
    before = get_site(db, "salcha").settings
    banks = [{"name": "north", "upstream": "left"}, {"name": "south"}]
    change_site(camp, "salcha", {"clarity_cutoff": 2, "public": "live", "banks": banks})
    put_count(camp, "2024-07-20T07:00", up=7)
    (pack := tmp_path / "camp.pack").write_bytes(make_pack(camp, "salcha"))

    page = open_page(visit, "admin")
    choose_pack(page, pack)
    expect(page.locator("#packs li")).to_have_count(2)
    expect(page.locator("#packs output")).to_contain_text("Here: 3In the pack: 2")
    expect(page.locator("#packs output")).to_contain_text("name north, upstream left; name south")
    assert_fits(page, tmp_path)
    assert get_site(db, "salcha").settings == before
    assert sync_status(db, "salcha").meetings == []

    page.get_by_role("button", name="Take it in with these settings").click()
    expect(page.locator("#packs output")).to_contain_text("Taken in")
    after = get_site(db, "salcha").settings
    assert (after.clarity_cutoff, after.public) == (2, before.public)

"""A manager's morning, on the demo's two rivers."""

import re
from datetime import datetime

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from station import compare_seasons, season_passage
from station.demo.load import load_demo
from station.demo.region import add_region
from tests.builders import daily_table, grid, take_in, whole_days


def serious_violations(page):
    found = Axe().run(page).response["violations"]
    return [
        (each["id"], each["nodes"][0]["target"])
        for each in found
        if each["impact"] in ("serious", "critical")
    ]


def what_scrolls_sideways(page):
    """A chart's folded table may have a column for each of several years, and is let off."""
    return page.evaluate(
        """[document.documentElement, ...document.querySelectorAll(".scroll:not(details *)")]
        .filter((box) => box.scrollWidth > box.clientWidth + 1)
        .map((box) => box.textContent.trim().slice(0, 40))"""
    )


@pytest.fixture
def short_season(db):
    take_in(db, {"King.csv": grid(*whole_days(2, 17, 18), *whole_days(3, 19))})
    take_in(db, {"past.csv": daily_table({2022: [5, 9, 5], 2023: [7, 30, 7]}, 20)}, year=None)


def test_choices_apply_at_once_and_a_chart_reads_by_keyboard(short_season, visit):
    page = visit("office", "/sites/salcha")
    chart = page.get_by_role("group", name="Daily passage by method")
    readout = page.locator("#daily .readout:visible")
    chart.locator(".reading").first.hover()
    expect(readout).to_contain_text("17 Jul: 144 fish")
    chart.focus()
    for key in ("ArrowRight", "ArrowRight"):
        page.keyboard.press(key)
    expect(readout).to_contain_text("19 Jul: 216 fish")
    page.keyboard.press("Enter")
    page.wait_for_url("**/days/2024-07-19*")
    page.go_back()

    page.get_by_role("link", name="Days", exact=True).click()
    expect(page.locator("#days")).to_be_visible()
    page.get_by_role("combobox", name="Rules").select_option("department")
    page.wait_for_url(re.compile("rules=department.*tab=days"))
    expect(page.get_by_text("Not the official figures")).to_be_visible()
    expect(page.get_by_role("combobox", name="Rules")).to_be_focused()
    page.go_back()
    expect(page.get_by_role("combobox", name="Rules")).to_have_value("plan")

    page.set_viewport_size({"width": 360, "height": 640})
    page.get_by_role("button", name="Menu").click()
    page.get_by_role("link", name="Compare").click()
    page.get_by_label("2023", exact=True).check()
    page.wait_for_url(re.compile("years=2023"))
    with page.expect_download() as download:
        page.get_by_role("link", name="Download CSV of daily passage").click()
    assert "salcha_2023_fish" in download.value.path().read_text()
    assert (serious_violations(page), what_scrolls_sideways(page)) == ([], [])
    page.evaluate("document.querySelector('main').append(document.createElement('select'))")
    assert [name for name, _ in serious_violations(page)] == ["select-name"]


@pytest.mark.long
def test_the_demos_pages_are_accessible_and_fit_a_phone(visit, db, clock):
    clock.now = datetime(2024, 12, 1)
    add_region(db, load_demo(db))
    years = compare_seasons(db, "demo-fork").seasons
    assert len(years) == 11
    assert {each.quality for each in years} == {"counted", "filled", "minimum"}

    page = visit("admin")
    page.set_default_timeout(120_000)
    page.goto("/")
    total = season_passage(db, "demo", 2024, "chinook").total
    expect(page.get_by_role("row", name="Chinook").first).to_contain_text(f"{total.fish:,.0f}")
    tabs = ("passage", "days", "forecast", "escapement", "review", "publish")
    own = (*(f"?tab={tab}" for tab in tabs), "/compare?years=2021&beside=demo-fork", "/publish")
    paths = ["/", "/sites/demo-fork", "/sites/demo/publications/2024/1"]
    paths += [f"/sites/{site}{end}" for site in ("demo", "salcha") for end in own]
    found = {}
    for path in paths:
        assert page.goto(path).ok
        for width in (1920, 1366, 360):
            page.set_viewport_size({"width": width, "height": 768})
            found[path, width] = what_scrolls_sideways(page)
        found[path] = serious_violations(page)
    assert {where: faults for where, faults in found.items() if faults} == {}

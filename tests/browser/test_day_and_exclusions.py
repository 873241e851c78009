"""The day's page and the sonar's say what is used, and what taking something out does."""

import pytest
from playwright.sync_api import expect

from station.field.sonar.exclusions import ExclusionEntry, exclude
from station.field.tower.counts import list_counts
from station.store.sites import add_site
from tests.builders import put_count, sonar_row, sonar_table, take_in

pytestmark = pytest.mark.long
PHONE = {"width": 360, "height": 740}


def test_a_correction_is_withdrawn_and_restored_on_a_phone(visit, db):
    put_count(db, "2024-07-19T08:00", 30, 0)
    [typo] = list_counts(db, "salcha", 2024)
    put_count(db, "2024-07-19T08:00", 3, 0, replaces=typo.id, reason="A slip")
    put_count(db, "2024-07-19T09:00", 5, 0, clarity=4)
    page = visit("crew", "/sites/salcha/days/2024-07-19", viewport=PHONE)
    counts = page.locator("#counts")
    expect(counts).to_contain_text("The water was rated 4")
    expect(counts).to_contain_text("The earlier count will return at 08:00: chinook 30 up")
    assert counts.locator(".scroll").evaluate("table => table.scrollWidth <= table.clientWidth")

    page.get_by_label("Reason to withdraw 08:00").fill("It was 30")
    page.keyboard.press("Enter")
    expect(counts.locator("output")).to_contain_text("Withdrawn. 08:00 now holds chinook 30 up")
    page.get_by_role("button", name="Restore").click()
    expect(counts.locator("output")).to_contain_text("Restored. 08:00 holds chinook 3 up")


def test_an_exclusion_shows_its_hours_and_its_effect_and_never_vanishes(visit, db):
    add_site(db, "creek", species=["chinook"], banks=[{"name": "gravel"}])
    # One fish in each hour's 20 minutes is 72 a day. Eight more in one of them make it 96.
    rows = [
        sonar_row(f"{hour:02}:00:00", f"{hour:02}:19:59", fish=(n, "Up", 80, f"{hour:02}:0{n}:00"))
        for hour in range(24)
        for n in range(1, 10 if hour == 15 else 2)
    ]
    take_in(db, {"sonar.csv": sonar_table(*rows)}, site="creek")
    stray = {"start": "2014-07-05T15:00", "end": "2014-07-05T16:00", "reason": "By script"}
    exclude(db, "creek", ExclusionEntry(bank="gravel", **stray), "Ann")
    page = visit("sonar", "/sites/creek/sonar?year=2024", faults=True)
    section = page.locator("#exclusions")
    expect(section).to_contain_text("No recording lies in this time of 2014")

    def exclude_in(year):
        section.get_by_label("From").fill(f"{year}-07-05T15:00")
        section.get_by_label("To").first.fill(f"{year}-07-05T16:00")
        section.get_by_label("Reason").fill("Debris")
        section.get_by_role("button", name="Exclude").click()

    exclude_in(2023)
    expect(section.locator("output")).to_contain_text("is not in the 2024 season")
    exclude_in(2024)
    expect(section).to_contain_text("the total is 72, and would be 96 without")
    expect(page.locator("td.excluded")).to_have_count(1)

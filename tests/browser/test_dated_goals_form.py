"""Dating a goal on the settings page."""

import pytest
from playwright.sync_api import expect

from station.store.sites import get_site


@pytest.mark.long
def test_a_goal_is_dated_an_overlap_refused_and_the_goal_removed(visit, db):
    page = visit("admin", "/sites/salcha/settings", faults=True)

    def save(row, **values):
        for name, value in values.items():
            page.fill(f'[name="dated_goals.{row}.{name}"]', value)
        page.get_by_role("button", name="Save settings").click()

    save(0, species="chinook", first_year="1993", last_year="2000", low="7100")
    expect(page.locator('[name="dated_goals.1.species"]')).to_be_visible()
    settings = get_site(db, "salcha").settings
    assert [settings.goal_in("chinook", year).low for year in (2000, 2001)] == [7100, 3300]

    save(1, species="chinook", first_year="2000", low="5000")
    expect(page.get_by_text("overlap, and a year is judged by one").first).to_be_visible()
    save(0, species="", first_year="", last_year="", low="")
    expect(page.locator('[name="dated_goals.0.first_year"]')).to_have_value("2000")
    settings = get_site(db, "salcha").settings
    assert [settings.goal_in("chinook", year).low for year in (1999, 2000)] == [3300, 5000]

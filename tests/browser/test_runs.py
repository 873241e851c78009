"""Setting a species' runs on the form, and seeing each on the season's page."""

from playwright.sync_api import expect

from station import add_site
from tests.builders import take_in


def test_a_run_set_on_the_form_is_totalled_on_the_seasons_page(visit, db):
    late = {"species": "chinook", "name": "late", "start": "07-01", "end": "08-20", "low": 60}
    add_site(db, "creek", species=["chinook"], runs=[late])
    take_in(db, {"daily.csv": "date,count\n2024-06-30,40\n2024-07-01,70\n"}, "creek")
    page = visit("admin", "/sites/creek/settings")
    early = {"species": "chinook", "name": "early", "start": "05-16", "end": "06-30", "low": "30"}
    for name, value in early.items():
        page.locator(f'[name="runs.1.{name}"]').fill(value)
    with page.expect_response(lambda answer: answer.request.method != "GET") as saved:
        page.locator('[name="runs.1.low"]').press("Enter")
    assert saved.value.ok

    page = visit("office", "/sites/creek")
    expect(page.locator("#runs")).to_contain_text("Early run")
    expect(page.locator("#runs")).to_contain_text("70 fish")

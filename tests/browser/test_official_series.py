"""An official series is imported and corrected with no command (made-up figures)."""

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.long

HOME = "/sites/salcha"
SERIES = """year,species,escapement,se,method
2021,Chinook,2100,240,tower
2022,Chinook,1300,,tower
2023,Chinook,5200,910,mark-recapture
"""


def test_a_corrected_year_is_the_same_on_every_page(visit, tmp_path):
    (series := tmp_path / "escapement.csv").write_text(SERIES)
    page = visit("admin", f"{HOME}/settings")
    page.locator('select[name="public"]').select_option("live")
    with page.expect_event("load"):
        page.locator('form:has(select[name="public"]) button.main').first.click()
    page.get_by_role("link", name="Sonar and files").first.click()
    page.locator("#files").set_input_files(series)
    expect(page.get_by_role("status")).to_contain_text("1 imported")

    page.get_by_role("link", name="Years", exact=True).click()
    expect(page.locator("#years tbody b")).to_have_text(["5,200", "1,300", "2,100"])
    page.get_by_role("link", name="Correct 2023").click()
    page.get_by_label("Escapement, in fish").fill("5321")
    page.get_by_label("Why it should stand").fill("The erratum")
    page.keyboard.press("Enter")
    for words in ("5,321", "SE 910", "By mark-recapture"):
        expect(page.locator("#year-2023")).to_contain_text(words)
    page.set_viewport_size({"width": 360, "height": 640})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

    public = visit(None, "/public/salcha?year=2023&species=chinook")
    for reader, path in (
        (page, f"{HOME}/compare?year=2023&species=chinook"),
        (page, f"/api/v1{HOME}/report?year=2023"),
        (page, "/"),
        (public, public.url),
    ):
        reader.goto(path)
        expect(reader.locator("body")).to_contain_text("5,321")
        expect(reader.locator("body")).not_to_contain_text("5,200")

"""A study from its question to the season's escapement, with no terminal."""

import pytest
from playwright.sync_api import expect

from station.estimating.run import estimate_file
from station.office.escapement.official import season_escapement
from tests.browser.conftest import type_keys

STUDIES = "/sites/salcha/studies?year=2024"


def fits_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 640})
    width = page.evaluate("document.documentElement.scrollWidth")
    page.set_viewport_size({"width": 1366, "height": 768})
    return width <= 360


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def test_a_refused_form_keeps_its_text_and_marks_the_field(visit):
    page = visit("crew", STUDIES, faults=True)
    page.get_by_role("link", name="Abundance from one marking event").click()
    page.get_by_label("Marked").focus()
    type_keys(page, "99\t49\t70\n")
    recaptured = page.get_by_label("Recaptured")
    expect(recaptured).to_have_attribute("aria-invalid", "true")
    expect(recaptured).to_be_focused()
    expect(page.locator(".fault")).to_contain_text("cannot be more than")
    assert fits_a_phone(page)
    page.reload()
    expect(page.get_by_label("Inspected")).to_have_value("49")
    recaptured.fill("9")
    press(page, "Run")
    expect(page.locator(".answer")).to_contain_text("499 fish")  # 100 * 50 / 10 - 1
    expect(page.locator("#keep")).to_have_count(0)


def test_uploaded_tables_are_run_kept_reopened_and_downloaded(visit, db, tmp_path):
    # Simulated: 99 marked, 199 inspected, 19 of them marked. Chapman gives 100 * 200 / 20 - 1.
    marks = [f"2024-07-10,{tag},{700 + tag % 5 * 40}" for tag in range(1, 100)]
    found = [f"2024-07-19,{n if n < 20 else ''},{700 + n % 5 * 40}" for n in range(1, 200)]
    for name, rows in (("marks.csv", marks), ("found.csv", found)):
        (tmp_path / name).write_text("\n".join(["date,tag,length", *rows]))
    page = visit("office", STUDIES, faults=True)
    expect(page.locator("#kept")).to_contain_text("No study is kept")
    page.get_by_role("link", name="From marking and recovery rows").click()
    page.get_by_label("Table file").set_input_files(tmp_path / "marks.csv")
    press(page, "Run")
    expect(page.locator(".fault")).to_contain_text("“Event” marking")
    page.get_by_label("Event").select_option("marking")
    press(page, "Add another file")
    page.get_by_label("Table file").last.set_input_files(tmp_path / "found.csv")
    page.get_by_label("Event").last.select_option("recovery")
    page.get_by_label("Title").fill("<b>Upper</b> river")
    press(page, "Run")
    expect(page.locator(".answer")).to_contain_text("999 fish")
    expect(page.locator("#result")).to_contain_text("How the estimate was chosen")
    assert fits_a_phone(page)
    page.get_by_label("Consistency alpha").fill("0.01")
    expect(page.locator("#keep")).to_be_hidden()
    press(page, "Run")
    page.get_by_label("Why it should stand").fill("The tower flooded")
    press(page, "Keep")
    expect(page.locator("#kept")).to_contain_text("<b>Upper</b> river")
    assert fits_a_phone(page)
    escapement = season_escapement(db, "salcha", 2024, "chinook")
    assert (escapement.basis, escapement.total.fish) == ("recorded", pytest.approx(999))

    page.get_by_role("link", name="Reopen").click()
    expect(page.locator(".answer")).to_contain_text("999 fish")
    expect(page.get_by_label("Consistency alpha")).to_have_value("0.01")
    with page.expect_download() as download:
        press(page, "Download as TOML")
    download.value.save_as(study := tmp_path / "study.toml")
    assert estimate_file(study).result["estimate"] == pytest.approx(999)
    page.goto(STUDIES)
    with page.expect_download() as download:
        page.get_by_role("link", name="Download as TOML").click()
    assert estimate_file(download.value.path()).result["estimate"] == pytest.approx(999)
    page.get_by_label("Open its TOML file").set_input_files(study)
    expect(page.get_by_label("Title")).to_have_value("<b>Upper</b> river")
    press(page, "Run")
    expect(page.locator(".answer")).to_contain_text("999 fish")


def test_a_boat_survey_and_carcasses_are_typed_in(visit, db):
    page = visit("office", STUDIES, faults=True)
    page.get_by_role("link", name="A boat survey", exact=True).click()
    press(page, "Open")
    page.get_by_label("Section, row 1").focus()
    type_keys(page, "".join(f"{mile}\t100\t{'x' if mile == 6 else 1}\n" for mile in range(1, 8)))
    press(page, "Save")
    expect(page.get_by_label("Dead, row 6")).to_have_attribute("aria-invalid", "true")
    assert fits_a_phone(page)
    page.reload()
    page.get_by_label("Dead, row 6").fill("1")
    press(page, "Save")
    expect(page.locator("#saved")).to_have_text("Saved.")

    page.goto(STUDIES)
    page.get_by_role("link", name="A day's carcasses").click()
    page.get_by_label("Place").fill("Upper")
    press(page, "Open")
    page.get_by_label("Sex, row 1").focus()
    type_keys(page, "F\t815\t1.4\nM\t700\t1.3\nM\n")
    press(page, "Save")
    expect(page.locator("#saved")).to_have_text("Saved.")
    expect(page.get_by_label("Length (mm), row 2")).to_have_value("700")
    escapement = season_escapement(db, "salcha", 2024, "chinook")
    assert (escapement.total.fish, escapement.composition.sampled) == (707, 3)

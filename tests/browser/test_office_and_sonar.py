"""The technician's, the office's and the admin's days."""

import re
from datetime import datetime

import pytest
from playwright.sync_api import expect

from station import add_site, import_paths, season_targets
from station.admin.people import new_setup_key
from station.admin.tokens import list_tokens
from station.office.publishing.publications import list_publications
from station.store.sites import get_site
from tests.browser.conftest import PASSWORD, type_keys
from tests.builders import put_count, season_paths, sonar_row, sonar_table


@pytest.fixture
def salcha_2024(db, data):
    import_paths(db, "salcha", season_paths(data, "salcha"), recorded_by="test", year=2024)


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def counted(db):
    return sum(target.counted for target in season_targets(db, "salcha", 2024).targets)


def test_a_technician_uploads_a_folder_excludes_and_undoes(visit, db, tmp_path):
    (folder := tmp_path / "drive" / "day 1").mkdir(parents=True)
    for name in ("Gravel", "Tower"):
        row = sonar_row(folder=name, fish=(1, "Up", 80, "15:02:00"))
        (folder / f"{name}.csv").write_text(sonar_table(row))
    (folder / "<i>notes.txt").write_text("Bring more fuel")
    page = visit("sonar", faults=True)
    page.locator("#folder").set_input_files(folder.parent)
    expect(page.locator("#preview li").first).to_contain_text("<i>notes.txt: will not be stored")
    button(page, "Store 2 files").click()
    expect(page.get_by_role("status")).to_have_text(re.compile(r"Done:.*2 imported"))
    expect(page.get_by_role("row", name="drive/day 1/<i>notes.txt")).to_contain_text("skipped")
    expect(page.locator("td.watched")).to_have_text(["20", "20"])
    expect(page.get_by_role("img", name="Target lengths")).to_be_visible()

    page.get_by_role("link", name="5 Jul").first.click()
    page.get_by_label("Reason to exclude north 15:00").fill("aimed at the sky")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Excluded")).to_be_visible()
    assert counted(db) == 1
    page.get_by_role("link", name="Exclusions").click()
    button(page, "Undo").click()
    expect(page.get_by_text("Undone by sonar")).to_be_visible()
    assert counted(db) == 2


def test_dropped_files_are_imported(visit, db):
    page, table = visit("sonar"), sonar_table(sonar_row(fish=(1, "Up", 80, "15:02:00")))
    held = (
        "text => { const d = new DataTransfer(); d.items.add(new File([text], 'a.csv')); return d }"
    )
    page.dispatch_event(".drop", "drop", {"dataTransfer": page.evaluate_handle(held, table)})
    expect(page.get_by_role("status")).to_have_text("Done: 1 imported.")
    assert counted(db) == 1


def test_the_office_reads_a_season_down_to_its_files_and_publishes(salcha_2024, visit, db, clock):
    clock.now = datetime(2024, 12, 1)
    page = visit("office")
    expect(page.get_by_role("row", name="Chinook")).to_contain_text("Below")
    page.get_by_role("link", name="Chinook", exact=True).click()
    expect(page.get_by_label("Warnings")).to_contain_text("Tower and sonar disagree")
    page.locator('svg a[href*="2024-07-13"]:visible').click()
    expect(page.locator(".figures")).to_contain_text("The mean of")
    page.locator(".figures").get_by_role("link", name="11 Jul").click()
    with page.expect_download() as download:
        page.get_by_role("link", name=re.compile("Salcha.*vis20min")).first.click()
    assert download.value.suggested_filename.endswith("vis20min.csv")

    page.get_by_role("link", name="Season").first.click()
    page.get_by_role("link", name="Publish and download").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Excel workbook").click()
    assert download.value.suggested_filename == "salcha-2024.xlsx"
    page.get_by_role("link", name="Publish…").click()
    expect(page.get_by_text("at least 1,260 fish")).to_be_visible()
    assert list_publications(db, "salcha", 2024) == []
    page.get_by_label("Note").fill("<script>final</script>")
    page.keyboard.press("Enter")
    published = page.locator("main")
    expect(published).to_contain_text("Nothing has changed since version 1")
    expect(published).to_contain_text("<script>final</script>")
    put_count(db, "2024-07-30T09:00")
    page.reload()
    expect(published).to_contain_text("Changed since version 1")


def test_an_admin_sets_the_station_up(visit, db):
    page = visit(None, f"/setup?key={new_setup_key(db)}")
    type_keys(page, f"chief\t{PASSWORD}\t{PASSWORD}\n")
    page.get_by_label("Short name").fill("creek")
    page.get_by_label("Species, if no preset").fill("coho, pink")
    button(page, "Add site").click()
    page.get_by_role("link", name="creek").click()
    page.get_by_label("Coho, lower").fill("900")
    page.get_by_label("Season starts").fill("09-01")
    page.get_by_label("Another bank").fill("left")
    button(page, "Save settings").click()
    expect(page.get_by_text("Saved.")).to_be_visible()
    creek = get_site(db, "creek").settings
    assert (creek.goals["coho"].low, creek.season_start) == (900, "09-01")
    assert (creek.species, creek.bank_names) == (["coho", "pink"], {"left": []})

    before = get_site(db, "salcha").settings
    page.goto("/sites/salcha/settings")
    button(page, "Save settings").click()
    expect(page.get_by_text("There is no change to save.")).to_be_visible()
    assert get_site(db, "salcha").settings == before

    page.goto("/admin")
    page.get_by_label("What uses it").fill("poller")
    button(page, "Make token").click()
    expect(page.locator("#tokens output")).to_contain_text("st_")
    page.reload()
    page.on("dialog", lambda question: question.accept())
    button(page, "Revoke").click()
    expect(page.get_by_text("Revoked")).to_be_visible()
    assert list_tokens(db)[0].revoked
    button(page, "Sign out").click()
    page.wait_for_url("**/sign-in")
    assert page.context.cookies() == []


def test_every_page_fits_a_laptop_and_a_phone(salcha_2024, visit, db, clock):
    clock.now = datetime(2024, 12, 1)
    add_site(db, "delta-clearwater")
    page = visit("admin")
    own = ("", "/count", "/sonar", "/sonar/2024-07-16", "/days/2024-07-16", "/settings")
    paths = [f"/sites/{site}{end}" for site in ("salcha", "delta-clearwater") for end in own]
    for path in ("/", "/admin", *paths):
        assert page.goto(path).ok
        for width in (1366, 360):
            page.set_viewport_size({"width": width, "height": 768})
            assert page.evaluate("document.documentElement.scrollWidth") <= width, path
    page.goto("/docs")
    expect(page.get_by_text("/api/v1/sites/{site}/passage")).to_be_visible()

"""The upload page does what the command does. All files are simulated."""

import json
import re
import shutil

import pytest
from playwright.sync_api import expect
from sqlalchemy import select

from station import Database, add_site, import_paths, season_passage, season_targets
from station.field.importing.stored_imports import ImportWithdrawal, list_imports, withdraw_imports
from station.store import tables
from station.store.sites import get_site
from tests.builders import daily_table, grid, put_count, sonar_row, sonar_table, take_in, whole_days

HELD = """(files) => {
  const held = new DataTransfer();
  for (const [name, text] of files) held.items.add(new File([text], name));
  return held;
}"""
# Each count is of 20 minutes, and each day has all 24.
HOURS = [f"2024-07-15,{hour:02}:00" for hour in range(24)]


def hourly(headings, *cells):
    rows = [f"{hour},1,{each}" for hour in HOURS for each in cells]
    return "\n".join([f"date,time,clarity,{headings}", *rows, ""])


def drop(page, files):
    held = page.evaluate_handle(HELD, list(files.items()))
    page.dispatch_event(".drop", "drop", {"dataTransfer": held})


def beside(page, name):
    return page.locator("#preview li").filter(has=page.get_by_text(name, exact=True))


def store(page, files=1):
    page.get_by_role("button", name=f"Store {files} file").click()


def expect_done(page, tally):
    expect(page.get_by_role("status")).to_have_text(f"Done: {tally}.")


def explain(page, name, heading, meaning):
    beside(page, name).get_by_label(f"Meaning of {heading}").fill(meaning)
    page.keyboard.press("Enter")
    expect(beside(page, name).get_by_label(f"{heading}={meaning}")).to_be_visible()


def fill_row(row, *texts):
    for field, text in zip(row.locator("input").all(), texts, strict=True):
        field.fill(text)
    row.page.keyboard.press("Tab")


def total(db, species="chinook"):
    return season_passage(db, "salcha", 2024, species).total.fish


def withdraw(db, name):
    ids = [each.id for each in list_imports(db, "salcha") if each.file.endswith(name)]
    withdraw_imports(db, "salcha", ImportWithdrawal(ids=ids, reason="a mistake"), "Ann")


def set_option(page, label, value):
    page.locator("#upload > details").evaluate("details => (details.open = true)")
    field = page.locator("#upload").get_by_label(label).first
    if field.evaluate("field => field.tagName") == "SELECT":
        field.select_option(value)
    else:
        field.fill(value)


def test_an_unread_fish_column_is_asked_about_and_several_columns_add(visit, db):
    page = visit("sonar")
    drop(page, {"a.csv": hourly("chinook,Blorp,Zib", "1,2,3")})
    expect(beside(page, "a.csv")).to_contain_text("Blorp")
    assert list_imports(db, "salcha") == []
    explain(page, "a.csv", "Blorp", "chum")
    explain(page, "a.csv", "Zib", "chum")
    store(page)
    expect_done(page, "1 imported")
    assert (total(db), total(db, "chum")) == (1 * 72, (2 + 3) * 72)


def test_the_result_names_a_column_that_was_not_read(visit):
    page = visit("sonar")
    drop(page, {"a.csv": hourly("chinook,chum,Notes", "1,2,calm")})
    expect(page.get_by_role("row", name="a.csv")).to_contain_text("Columns not read: Notes")


def test_codes_and_rows_are_explained_beside_a_file_and_remembered(visit, db):
    table = hourly("gear,species,count", "eye,Q1,2", "net,Q1,50")
    page = visit("sonar", faults=True)
    drop(page, {"a.csv": table})
    for label, texts in (
        ("Only rows where", ("gear", "eye")),
        ("What codes mean", ("species", "Q1", "chinook")),
    ):
        row = beside(page, "a.csv").locator("details", has=page.get_by_text(label, exact=True))
        row.locator("summary").click()
        fill_row(row, *texts)
        expect(beside(page, "a.csv").get_by_label(f"Undo {label}")).to_be_visible()
    page.get_by_label("Remember for this site").check()
    store(page)
    expect_done(page, "1 imported, 1 remembered")
    assert total(db) == 2 * 72

    drop(page, {"b.csv": table.replace("07-15", "07-16")})
    expect_done(page, "1 imported")
    assert total(db) == 2 * 2 * 72


def test_a_share_watched_is_explained_on_the_page(visit, db):
    days = [
        f"2024-07-{day},{fish},0,{share}" for day, fish, share in ((1, 9, 1), (2, 0, 0), (3, 9, 1))
    ]
    page = visit("sonar", faults=True)
    page.locator("#upload > details > summary").click()
    page.get_by_role("button", name="Add a heading").click()
    expect(page.locator("#usual-headings option[value='share watched']")).to_have_count(1)
    fill_row(page.locator("[data-option=column] > div"), "Zib", "share watched")
    drop(page, {"daily passage.csv": "\n".join(["date,chinook,chum,Zib", *days])})
    store(page)
    expect_done(page, "1 imported")
    unwatched = season_passage(db, "salcha", 2024, "chinook").days[1]
    assert unwatched.date.day == 2 and unwatched.fish != 0


def test_a_heading_is_remembered_from_a_file_that_is_already_stored(visit, db):
    table = {"a.csv": hourly("chinook,Blorp", "1,2")}
    take_in(db, table, year=None, column=["Blorp=chum"])
    page = visit("sonar")
    page.locator("#upload > details > summary").click()
    page.get_by_role("button", name="Add a heading").click()
    fill_row(page.locator("[data-option=column] > div"), "Blorp", "chum")
    drop(page, table)
    page.get_by_label("Remember for this site").check()
    page.get_by_role("button", name="Remember", exact=True).click()
    expect_done(page, "1 unchanged, 1 remembered")
    assert get_site(db, "salcha").settings.column_names == {"Blorp": "chum"}


def test_answers_that_disagree_are_not_remembered(visit, db):
    table = hourly("Blorp", "2")
    page = visit("sonar", faults=True)
    drop(page, {"a.csv": table, "b.csv": table.replace("07-15", "07-16")})
    for name, species in (("a.csv", "chinook"), ("b.csv", "chum")):
        row = beside(page, name).locator("details", has_text="What headings mean")
        row.locator("summary").click()
        fill_row(row, "Blorp", species)
        expect(beside(page, name).get_by_label("Undo What headings mean")).to_be_visible()
    page.get_by_label("Remember for this site").check()
    store(page, 2)
    expect_done(page, "2 imported, 1 not remembered")
    assert get_site(db, "salcha").settings.column_names == {}


def test_the_bank_holds_for_one_drop(visit, db):
    def table(folder, day):
        return sonar_table(sonar_row(folder=folder, day=day, fish=(1, "Up", 80, "15:02:00")))

    page = visit("sonar")
    drop(page, {"a.csv": table("Gravel", "2024-07-05")})
    expect_done(page, "1 imported")
    set_option(page, "Bank", "north")
    drop(page, {"b.csv": table("Drive", "2024-07-06")})
    expect(page.get_by_role("row", name="b.csv")).to_contain_text("imported")
    drop(page, {"a.csv": table("Gravel", "2024-07-05")})
    expect_done(page, "1 unchanged")
    listed = [(each.file, each.banks, each.withdrawn) for each in list_imports(db, "salcha")]
    assert listed == [("a.csv", ["south"], False), ("b.csv", ["north"], False)]


def test_import_anyway_forces_only_the_file_that_it_is_beside(visit, db):
    page = visit("sonar", faults=True)
    counts = hourly("chinook,chum", "1,0")
    drop(
        page,
        {
            "Chena a.csv": counts,
            "Chena b.csv": counts.replace("07-15", "07-16"),
            "c.csv": counts.replace("07-15", "07-14"),
        },
    )
    beside(page, "Chena a.csv").get_by_role("button", name="Import anyway").click()
    store(page, 2)
    expect_done(page, "2 imported, 1 refused")
    stored = list_imports(db, "salcha")
    assert {each.file: each.forced for each in stored} == {"Chena a.csv": True, "c.csv": False}
    assert len({each.batch for each in stored}) == 1


@pytest.fixture
def two_versions(db):
    """The corrected sheet has no 10 July, and 3 fish a count for 2 on the 11th."""
    first = grid(*whole_days(2, 9, 10, 11, 12))
    corrected = grid(*whole_days(2, 9), *whole_days(3, 11), *whole_days(2, 12))
    take_in(db, {"clarity.csv": grid(*whole_days(1, 9, 10, 11, 12)), "king.csv": first})
    [summary] = take_in(db, {"v2/king.csv": corrected})
    return first, corrected, summary


def test_a_withdrawn_correction_previews_what_it_will_delete(visit, db, two_versions):
    _, corrected, first_time = two_versions
    assert first_time.removed
    withdraw(db, "v2/king.csv")
    page = visit("sonar")
    set_option(page, "Year", "2024")
    drop(page, {"king.csv": corrected})
    expect(beside(page, "king.csv")).to_contain_text(f", {len(first_time.removed)} to withdraw")


def test_an_old_version_is_not_called_unchanged_and_can_be_put_back(visit, db, two_versions):
    page = visit("sonar")
    set_option(page, "Year", "2024")
    drop(page, {"king.csv": two_versions[0]})
    expect(beside(page, "king.csv")).to_contain_text("later files have replaced its values")
    beside(page, "king.csv").get_by_role("button", name="Import anyway").click()
    store(page)
    expect_done(page, "1 imported")
    assert total(db) == 4 * 2 * 72


def test_a_reviewed_sonar_table_is_asked_about_beside_the_file(visit, db):
    def table(hours, length_cm):
        rows = [
            sonar_row(f"{hour}:00:00", f"{hour}:19:59", fish=(1, "Up", length_cm, f"{hour}:02:00"))
            for hour in hours
        ]
        return sonar_table(*rows)

    take_in(db, {"raw marks.csv": table(range(13, 19), 70)})
    page = visit("sonar", faults=True)
    drop(page, {"checked.csv": table((13, 14, 17, 18), 80)})
    answer = beside(page, "checked.csv").get_by_role("button", name="lacks: withdraw")
    expect(answer).to_be_visible()
    assert len(list_imports(db, "salcha")) == 1
    answer.click()
    expect(beside(page, "checked.csv")).to_contain_text("2 to withdraw")
    store(page)
    expect_done(page, "1 imported")
    assert [each.length_mm for each in season_targets(db, "salcha", 2024).targets] == [800] * 4


def test_the_page_moves_to_the_season_of_the_upload(visit, db):
    put_count(db)
    page = visit("sonar")
    expect(page.locator("h1")).to_have_text("Sonar and files, 2024")
    drop(page, {"a.csv": sonar_table(sonar_row(day="2023-07-05", fish=(1, "Up", 80, "15:02:00")))})
    expect(page.locator("h1")).to_have_text("Sonar and files, 2023")
    expect(page.locator("td.watched")).to_have_text(["20"])
    assert page.url.endswith("?year=2023")
    season = page.get_by_role("link", name="Season", exact=True)
    expect(season).to_have_attribute("href", "/sites/salcha?year=2023")


def test_a_folder_of_recordings_is_checked_listed_and_stays_withdrawn(
    visit, db, aimed, two_fish, tmp_path
):
    folder = tmp_path / "Chena" / "north"
    folder.mkdir(parents=True)
    shutil.copy(two_fish, folder)
    (folder.parent / "a.csv").write_text(hourly("chinook,chum,river", "1,0,Salcha"))
    name = f"Chena/north/{two_fish.name}"
    page = visit("sonar")
    page.locator("#folder").set_input_files(folder.parent)
    expect_done(page, "1 imported, 1 skipped")
    result = page.locator("#uploads").get_by_role("row", name=name)
    expect(result).to_contain_text("its folder 'Chena' says chena, not salcha")
    result.get_by_role("button", name="Import anyway").click()
    expect(page.locator("#detecting")).to_contain_text("2 proposed", timeout=90_000)
    table, recording = list_imports(db, "salcha")
    assert (recording.file, recording.batch, table.forced) == (name, table.batch, False)

    withdraw(db, name)
    page.locator("#folder").set_input_files(folder.parent)
    result.get_by_role("button", name="Import anyway").click()
    expect(page.locator("#detecting")).to_contain_text("withdrawn by Ann", timeout=90_000)
    assert list_imports(db, "salcha")[1].withdrawn

    page.get_by_role("link", name="Imports").first.click()
    listed = page.get_by_role("listitem").filter(has_text=name)
    expect(listed).to_contain_text("north bank")
    with page.expect_download() as download:
        listed.get_by_role("link", name="detections").click()
    assert download.value.suggested_filename == f"{two_fish.name}.detections.json"
    assert len(json.loads(download.value.path().read_text())["targets"]) == 2
    listed.get_by_role("button", name="Restore").click()
    expect(listed).to_contain_text("Restored by sonar")
    expect(listed).to_contain_text("Withdrawn by Ann")
    expect(listed).to_contain_text("a mistake")


def observations(db):
    """Every stored observation, without what differs between two databases: ids, who and when."""
    found = {}
    with db.reading() as connection:
        for table in tables.metadata.sorted_tables:
            if ("import_id" in table.c and "version" in table.c) or table is tables.targets:
                kept = [
                    column
                    for column in table.c
                    if not column.name.endswith("id")
                    and column.name not in ("replaces", "recorded_by", "recorded_at")
                ]
                found[table.name] = sorted(map(repr, connection.execute(select(*kept))))
    return found


def test_the_command_and_the_page_store_the_same_rows_and_ask_the_same(
    visit, db, clock, tmp_path, monkeypatch
):
    files = {
        "king.csv": grid(*whole_days(2, 10, 11)),
        "clarity.csv": grid(*whole_days(1, 10, 11)),
        "history.csv": daily_table({2022: [1, 5, 9], 2023: [2, 4, 6]}),
        "sonar/Gravel.csv": sonar_table(sonar_row(fish=(1, "Up", 80, "15:02:00"))),
        "unread column.csv": hourly("chinook,King sideways", "1,2"),
        "daily passage.csv": "date,chum\n06/07/2021,4\n07/07/2021,5\n07/06/2021,5\n",
        "Chena/chum.csv": grid(*whole_days(7, 10)),
        "notes.txt": "Bring more fuel",
        "Thumbs.db": "litter",
    }
    for name, text in files.items():
        path = tmp_path / "drive" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    monkeypatch.chdir(tmp_path)
    with Database(tmp_path / "by command.db", clock=clock) as other:
        add_site(other, "salcha")
        by_command = import_paths(other, "salcha", ["drive"], recorded_by="test", year=2024).files
        rows = observations(other)

    page = visit("sonar", faults=True)
    set_option(page, "Year", "2024")
    page.locator("#folder").set_input_files(tmp_path / "drive")
    expect(page.locator("#preview li")).to_have_count(len(by_command))
    asked = set()
    for file in by_command:
        shown = beside(page, file.file)
        expect(shown.locator(".notice > div")).to_have_count(len(file.problems))
        for problem in file.problems:
            expect(shown).to_contain_text(problem.fault.on_a_page)
            asked.add(problem.code)
    assert asked >= {"column_holds_counts", "date_order_unclear", "other_river"}
    store(page, 5)
    expect(page.get_by_role("status")).to_contain_text("5 imported")
    for file in by_command:
        result = page.locator("#uploads").get_by_role("row", name=file.file)
        expect(result.get_by_role("cell").nth(1)).to_have_text(file.status)
    assert sum(map(bool, rows.values())) >= 4
    assert observations(db) == rows


def test_files_are_taken_in_the_commands_order_however_the_browser_lists_them(visit):
    in_order = ["d/b.txt", "d/z.txt", "d/a/y.txt", "d/a/b/c.txt", "d/a b/x.txt"]
    page = visit("sonar", faults=True)
    with page.expect_request("**/files?*") as sent:
        page.route("**/files?*", lambda route: route.abort())
        drop(page, dict.fromkeys(reversed(in_order), "Bring more fuel"))
    assert re.findall(r'filename="(.*?)"', sent.value.post_data) == in_order

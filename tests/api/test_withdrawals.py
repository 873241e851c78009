"""Previewing an import, and taking imports and counts back, by command and by route."""

import re
from uuid import uuid4

import pytest

from ingest.remedies import OPTION_LABELS
from station import add_site, season_passage
from station.field.importing.options import ImportOptions
from station.field.importing.stored_imports import list_imports
from station.field.sonar.uploads import list_uploads
from station.field.tower.counts import list_counts
from station.store.sites import get_site
from tests.builders import grid, put_count, take_in, whole_days

API = "/api/v1/sites/salcha"
SITE = ("--site", "salcha")
MARKUP = "<script>alert(1)</script>"


def sheets(fish=2, day=10):
    """A day of `fish` in every 20 minutes, which is 72 times as many in the day."""
    return {
        f"king {day}.csv": grid(*whole_days(fish, day)),
        f"clarity {day}.csv": grid(*whole_days(1, day)),
    }


def total(db):
    return season_passage(db, "salcha", 2024, "chinook").total.fish


def test_a_dry_run_says_what_would_change_and_that_nothing_was_stored(cli, db, tmp_path):
    take_in(db, sheets())
    (path := tmp_path / "king 10.csv").write_text(grid(*whole_days(3, 10)))
    out = cli("import", path, *SITE, "--year", 2024, "--dry-run").out
    assert "would change 2024-07-10 00:00" in out
    assert "2024 chinook: 144 -> 216 (+72)" in out
    assert "Nothing was stored" in out
    assert total(db) == 144
    out = cli("import", path, *SITE, "--year", 2024).out
    newest = [each for each in list_imports(db, "salcha") if str(each.id) in out]
    assert len(newest) == 1 and "Nothing was stored" not in out
    assert cli("imports", "withdraw", newest[0].id, *SITE, "--reason", "old copy").code == 0
    assert total(db) == 144


def test_a_preview_over_http_has_totals_and_rows_even_beside_a_refused_file(client, db):
    files = [("file", each) for each in (sheets() | {"notes.txt": "More fuel"}).items()]
    answer = client("sonar").post(f"{API}/files?year=2024&dry_run=true", files=files).json()
    assert answer["totals"][0] == {"year": 2024, "species": "chinook", "before": None, "after": 144}
    king = next(each for each in answer["files"] if each["file"] == "king 10.csv")
    assert king["first_rows"][1] == {"line": 2, "about": "2024-07-10 01:00", "value": "chinook 2"}
    assert list_imports(db, "salcha") == []


def test_a_dry_run_queues_no_recording(client, db, aimed, two_fish):
    address = f"{API}/recordings?name=north/{two_fish.name}&dry_run=true"
    assert client("sonar").post(address, content=two_fish.read_bytes()).json()["dry_run"]
    assert list_uploads(db, "salcha") == []


def test_a_batch_is_withdrawn_and_restored_by_command(cli, db):
    take_in(db, sheets())
    take_in(db, sheets(5, day=11))
    listed = cli("imports", "list", *SITE, "--file", "KING 11", "--format", "json").json()
    [batch] = [each["batch"] for each in listed["imports"]]
    for _ in range(2):
        assert cli("imports", "withdraw", "--batch", batch, *SITE, "--reason", "=1+1").code == 0
        assert total(db) == 144
    as_csv = cli("imports", "list", *SITE, "--format", "csv").out
    assert "=1+1" in as_csv and ",=1+1" not in as_csv
    assert cli("imports", "restore", "--batch", batch, *SITE).code == 0
    assert total(db) == 144 + 360


def test_bad_requests_are_refused_and_change_nothing(cli, client, db):
    add_site(db, "chena")
    own = str(take_in(db, sheets())[0].id)
    theirs = str(take_in(db, sheets(), site="chena")[0].id)
    count = put_count(db, site="chena").id
    admin = client("admin")
    for route, body, status in (
        ("imports/withdrawal", {"ids": [own, str(uuid4())], "reason": "x"}, 404),
        ("imports/withdrawal", {"ids": [own, theirs], "reason": "x"}, 404),
        ("imports/withdrawal", {"ids": [own], "reason": " "}, 422),
        ("imports/withdrawal", {"ids": [own]}, 422),
        ("imports/batches/none/withdrawal", {"reason": "x"}, 404),
        (f"counts/{count}/withdrawal", {"reason": "x"}, 404),
        (f"counts/{list_counts(db, 'salcha', 2024)[0].id}/withdrawal", {}, 422),
    ):
        assert admin.post(f"{API}/{route}", json=body).status_code == status, route
    for arguments in ([own, theirs], [own, "seven"], ["--batch", "none"], []):
        assert cli("imports", "withdraw", *arguments, *SITE, "--reason", "x").code in (1, 2)
    assert cli("imports", "withdraw", own, *SITE, "--reason", "").code == 1
    assert total(db) == 144
    assert not any(each.withdrawn for each in list_imports(db, "chena"))


def test_the_imports_page_stays_short_and_shows_reasons_as_text(client, db):
    hours = [f"2024-07-{1 + n // 24:02},{n % 24}:00" for n in range(205)]
    table = "date,time,chinook,clarity\n{},1,1\n"
    stored = take_in(db, {f"{n:03}.csv": table.format(hour) for n, hour in enumerate(hours)})
    body = {"ids": [str(stored[0].id)], "reason": MARKUP}
    batch = client("sonar").post(f"{API}/imports/withdrawal", json=body).json()["imports"][0]
    office = client("office")

    def shown(query):
        page = office.get(f"/sites/salcha/imports?{query}").text
        assert MARKUP not in page and "/withdrawal" not in page
        return len(re.findall(r">\d+\.csv<", page))

    queries = "", f"batch={batch['batch']}", f"batch={batch['batch']}&page=2", "file=204"
    assert [shown(query) for query in queries] == [8, 200, 5, 1]


@pytest.mark.long
@pytest.mark.parametrize("imported", [False, True])
def test_a_count_is_found_withdrawn_and_restored(cli, client, db, imported):
    if imported:
        take_in(db, {"a.csv": "date,time,chinook,clarity\n2024-07-20,08:00,2,1\n"})
    else:
        put_count(db)
    listing = "counts", "list", *SITE, "--day", "2024-07-20", "--format", "json"
    [count] = cli(*listing).json()["counts"]
    for _ in range(2):
        assert cli("counts", "withdraw", count["id"], *SITE, "--reason", MARKUP).code == 0
    crew = client("crew")
    [gone] = crew.get(f"{API}/withdrawn-counts?year=2024").json()["withdrawn"]
    assert (gone["count"]["id"], gone["reason"]) == (count["id"], MARKUP)
    assert cli(*listing).json() == {"counts": [], "withdrawn": [gone]}
    page = crew.get("/sites/salcha/days/2024-07-20").text
    assert f"{count['id']}/restoration" in page and MARKUP not in page
    back = crew.post(f"{API}/counts/{count['id']}/restoration", json={}).json()
    assert back["current"]["fish"] == count["fish"]
    assert cli(*listing).json()["withdrawn"] == []


def test_a_technician_adds_to_the_meanings_that_a_site_remembers(client, db):
    technician = client("sonar")
    for meanings in ({"Tag": "date", "Reds": "chum"}, {"REDS": "ignore"}):
        technician.patch(f"{API}/column-names", json={"column_names": meanings})
    assert get_site(db, "salcha").settings.column_names == {"Tag": "date", "REDS": "ignore"}


def test_only_a_page_is_told_of_fields(client):
    technician = client("sonar")
    files = {"file": ("king.csv", grid(*whole_days(2, 10)))}
    assert "--year" in technician.post(f"{API}/files", files=files).text
    for_page = technician.post(f"{API}/files", files=files, headers={"X-CSRF-Token": "x"}).text
    assert "“Year”" in for_page and "--" not in for_page


def test_every_option_of_an_import_has_a_field():
    assert ImportOptions.model_fields.keys() <= OPTION_LABELS.keys()

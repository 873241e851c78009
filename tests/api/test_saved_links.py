"""The link that an admin starts is checked, kept apart from the data, and never overwritten."""

import sys

import pytest

from station.field.sync.saved_links import link_status
from station.store import folders

LINK = "/api/v1/sites/salcha/sync/link"
# No service runs in these tests, so nothing is called.
ASKED = {"address": "https://office.invalid/", "token": "the-camps-token"}


@pytest.fixture(autouse=True)
def own_home(tmp_path, monkeypatch):
    monkeypatch.setattr(folders, "home", lambda: tmp_path)


@pytest.mark.parametrize(
    ("field", "typed"),
    [
        ("address", "office.invalid"),
        ("address", "https://office.invalid:port"),
        ("address", "https://camp:secret@office.invalid"),
        ("token", " "),
        ("token", "tökén"),
    ],
)
def test_a_refusal_names_its_field_and_no_variable(client, db, field, typed):
    answer = client("admin").put(LINK, json=ASKED | {field: typed})
    assert answer.status_code == 422 and list(answer.json()["fields"]) == [field]
    assert "STATION_" not in answer.text and link_status(db, "salcha") is None


def test_a_stale_page_neither_replaces_nor_stops_another_link(client, db):
    admin = client("admin")
    assert [admin.put(LINK, json=ASKED).status_code for _ in range(2)] == [200, 200]
    other = {"address": "https://other.invalid"}
    assert admin.put(LINK, json=ASKED | other).status_code == 409
    assert admin.delete(LINK, params=other).status_code == 409
    assert link_status(db, "salcha").address == "https://office.invalid"
    assert admin.delete(LINK, params={"address": "https://office.invalid"}).status_code == 204
    assert link_status(db, "salcha") is None


def test_the_token_is_in_one_private_file_and_no_answer(client, db, tmp_path):
    admin = client("admin")
    assert ASKED["token"] not in admin.put(LINK, json=ASKED).text
    page = admin.get("/sites/salcha/sync").text
    assert "office.invalid" in page and ASKED["token"] not in page
    files = [each for each in tmp_path.rglob("*") if each.is_file()]
    [holder] = [each for each in files if ASKED["token"].encode() in each.read_bytes()]
    assert sys.platform == "win32" or holder.stat().st_mode & 0o777 == 0o600

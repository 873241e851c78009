"""Sync by command and route, and what is refused."""

import hashlib
import lzma
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

from station import Database, StationError, add_site, season_passage
from station.admin.tokens import add_token
from station.field.sync import bundles
from station.field.sync.background import Schedule
from station.field.sync.conflict_resolution import list_conflicts
from station.field.sync.http_link import HttpLink
from station.field.sync.packs import apply_pack, make_pack
from tests.builders import grid, put_count, take_in, whole_days
from tests.station.field.sync.stations import everything_shown, meet


@pytest.fixture
def pack(tmp_path, clock):
    with Database(tmp_path / "camp.db", clock=clock) as camp:
        add_site(camp, "salcha")
        take_in(camp, {"king.csv": grid(*whole_days(2, 20))})
        return make_pack(camp, "salcha")


def total(db):
    return season_passage(db, "salcha", 2024, "chinook").total.fish


def test_pack_apply_and_message_by_command(db, cli, pack, tmp_path):
    (path := tmp_path / "camp.pack").write_bytes(pack)
    assert cli("sync", "apply", path).code == 0
    assert total(db) == 144
    assert cli("sync", "conflicts", "--site", "salcha", "--format", "json").json() == {
        "conflicts": []
    }
    assert cli("sync", "pack", "--site", "salcha", "--output", tmp_path / "back.pack").code == 0
    assert apply_pack(db, (tmp_path / "back.pack").read_bytes(), "back").received == 0
    [text] = cli("message", "write", "--site", "salcha", "--day", "2024-07-20").out.splitlines()
    assert text.startswith("SALCHA/20240720/24/CHINOOK/144/")
    assert cli("message", "read", text.lower()).code == 0
    assert "checksum" in cli("message", "read", text.replace("144", "145")).err


def test_a_bad_pack_stores_nothing(db, pack, monkeypatch):
    newer = pack[:-32].replace(b"sync 2\n", b"sync 3\n", 1)
    bad = [pack[:length] for length in range(0, len(pack), 37)]
    bad += [pack[:at] + bytes([pack[at] ^ 1]) + pack[at + 1 :] for at in range(0, len(pack), 37)]
    for content in bad:
        with pytest.raises(StationError, match=r"camp\.pack"):
            apply_pack(db, content, "camp.pack")
    with pytest.raises(StationError, match="upgrade"):
        apply_pack(db, newer + hashlib.sha256(newer).digest(), "camp.pack")
    monkeypatch.setattr(bundles, "MAX_BUNDLE_BYTES", len(pack) - 1)
    with pytest.raises(StationError, match="over the limit"):
        apply_pack(db, pack, "camp.pack")
    assert total(db) == 0


@pytest.mark.parametrize("limit", ["MAX_BUNDLE_BYTES", "MAX_UNPACKED_BYTES"])
def test_no_pack_is_made_that_the_other_end_would_refuse(db, monkeypatch, limit):
    take_in(db, {"king.csv": grid(*whole_days(2, 20))})
    monkeypatch.setattr(bundles, limit, 100)
    with pytest.raises(StationError, match="too large for a pack; sync it by link"):
        make_pack(db, "salcha")


def test_a_sync_token_is_for_its_sites_alone(app, db):
    add_site(db, "chena")
    token = add_token(db, "camp", "sync", ["salcha"])
    http = TestClient(app, headers={"Authorization": f"Bearer {token}"})
    assert http.post("/api/v1/sites/chena/sync", content=b"").status_code == 403
    refused = http.post("/api/v1/sites/salcha/sync", content=b"nonsense")
    assert refused.status_code == 422 and "not a station's sync message" in refused.text


@pytest.mark.stores_nothing
def test_the_token_does_not_follow_a_redirect():
    asked = []

    class Redirecting(BaseHTTPRequestHandler):
        def do_POST(self):
            asked.append(self.path)
            self.send_response(307)
            self.send_header("Location", "/elsewhere")
            self.send_header("Content-Length", "0")
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Redirecting) as server:
        threading.Thread(target=server.handle_request).start()
        link = HttpLink(f"http://127.0.0.1:{server.server_port}", "salcha", "st_secret")
        with link, pytest.raises(StationError, match="redirects") as refusal:
            link.ask(b"")
    assert asked == ["/api/v1/sites/salcha/sync"] and "st_secret" not in str(refusal.value)


@pytest.mark.parametrize(
    ("address", "is_exposed"),
    [("http://office.test", True), ("https://office.test", False), ("http://127.0.0.1:1", False)],
)
def test_plain_http_to_another_machine_is_noticed(address, is_exposed):
    assert HttpLink(address, "salcha", "st_secret").is_exposed is is_exposed


def test_the_background_backs_off_while_the_link_is_down():
    schedule, waits_s = Schedule(), []
    for _ in range(10):
        schedule.failed(0)
        waits_s.append(schedule.next_s)
    assert waits_s == [5, 10, 20, 40, 80, 160, 320, 640, 900, 900]
    assert not schedule.is_due(1, has_changes=True)
    schedule.succeeded(0)
    assert schedule.is_due(1, has_changes=True) and not schedule.is_due(1, has_changes=False)


@pytest.mark.long
def test_two_stations_of_the_first_release_meet(tmp_path, clock):
    kept = Path(__file__).parents[1] / "station/store/formats/0005.sqlite.xz"
    for name in ("camp", "office"):
        (tmp_path / name).write_bytes(lzma.decompress(kept.read_bytes()))
    with (
        Database(tmp_path / "camp", clock=clock) as camp,
        Database(tmp_path / "office", clock=clock) as office,
    ):
        put_count(camp, "2024-08-20T08:00", site="demo")
        done = meet(camp, office, "demo")
        assert done.alike and "counts" not in done.received_by_family
        assert list_conflicts(office, "demo") == []
        assert everything_shown(camp, "demo") == everything_shown(office, "demo")

"""What sync asks a person to know or decide, by route and command. The ledgers are simulated."""

import lzma

import pytest

from station import Database, add_site
from station.field.sync.packs import make_pack
from station.field.sync.peers import sync_status
from station.store.sites import change_site, get_site
from tests.builders import put_count, take_in
from tests.released import histories
from tests.released.stations import LEDGERS
from tests.station.field.sync.stations import meet

SYNC = "/api/v1/sites/salcha/sync"
SITE = "--site", "salcha"


@pytest.fixture
def camp(tmp_path, clock):
    with Database(tmp_path / "camp.db", clock=clock) as camp:
        add_site(camp, "salcha")
        yield camp


@pytest.fixture
def pack_with_settings(camp, tmp_path):
    change_site(camp, "salcha", {"clarity_cutoff": 2, "public": "live"})
    put_count(camp, "2024-07-20T07:00", up=7)
    (path := tmp_path / "camp.pack").write_bytes(make_pack(camp, "salcha"))
    return path


def cutoff_and_public(db):
    settings = get_site(db, "salcha").settings
    return settings.clarity_cutoff, settings.public


def test_an_old_camp_s_bad_events_are_listed_and_withdrawn_by_route(client):
    client("admin").post(f"{SYNC}/pack", content=(LEDGERS / "bad-camp.pack").read_bytes())
    office = client("office")
    status = office.get(f"{SYNC}/status").json()
    assert [each["needs_upgrade"] for each in status["meetings"]] == [True]
    hour, file = status["set_aside"]
    assert (hour["about"], file["file"]) == ("2024-07-20 08:00 counts", histories.TOO_MANY_FILE)

    address = f"{SYNC}/set-aside/{file['id']}/withdrawal"
    reason = {"reason": "A slip"}
    assert client("crew").post(address, json=reason).status_code == 403
    assert office.post(address, json={"reason": ""}).status_code == 422
    assert office.post(address, json=reason).json()["set_aside"] == [hour]
    assert office.post(address, json=reason).status_code == 404


def test_an_old_camp_s_bad_events_are_listed_and_withdrawn_by_command(db, cli):
    done = cli("sync", "apply", LEDGERS / "bad-camp.pack")
    assert done.code == 0 and "needs upgrading" in done.err
    assert f"Set aside, and not counted: {histories.TOO_MANY_FILE}" in done.err
    for event in sync_status(db, "salcha").set_aside:
        assert f"sync withdraw {event.id}" in cli("sync", "status", *SITE).err
        assert cli("sync", "withdraw", event.id, *SITE, "--reason", "A slip").code == 0
        assert cli("sync", "withdraw", event.id, *SITE, "--reason", "A slip").code == 1
    assert "Set aside" not in cli("sync", "status", *SITE).err


@pytest.mark.stores_nothing
def test_the_status_lists_the_days_that_an_upgrade_mended(cli, tmp_path, monkeypatch):
    kept = lzma.decompress((LEDGERS / "doubled-office.sqlite.xz").read_bytes())
    (path := tmp_path / "old.db").write_bytes(kept)
    monkeypatch.setenv("STATION_DB", str(path))
    done = cli("sync", "status", *SITE)
    assert f"An upgrade mended {histories.REDATED_FROM}." in done.out + done.err


def test_only_an_admin_keeps_a_camp_s_setting(db, camp, client):
    change_site(camp, "salcha", {"clarity_cutoff": 2, "public": "live"})
    meet(camp, db)
    office = client("office")
    [conflict] = office.get(f"{SYNC}/conflicts").json()["conflicts"]
    [waiting] = [each for each in conflict["versions"] if not each["in_use"]]
    address = f"{SYNC}/conflicts/{conflict['id']}/settlement"
    assert office.post(address, json={"keep": waiting["id"]}).status_code == 403
    assert cutoff_and_public(db) == (3, "off")
    assert client("admin").post(address, json={"keep": waiting["id"]}).json() == {"conflicts": []}
    assert cutoff_and_public(db) == (2, "off")


def test_two_versions_of_a_file_are_settled_by_command(db, camp, cli):
    take_in(db, {"king days.csv": histories.DAILY_DRAFT})
    take_in(camp, {"king days.csv": histories.DAILY_CORRECTED})
    meet(camp, db)
    [conflict] = cli("sync", "conflicts", *SITE, "--format", "json").json()["conflicts"]
    assert conflict["covers"] == ["2024-06-13 chinook", "2024-06-23 chinook"]
    [right] = [each for each in conflict["versions"] if each["says"].startswith("2024-06-13")]
    assert cli("sync", "settle", conflict["id"], *SITE, "--keep", right["id"]).code == 0
    assert sync_status(db, "salcha").conflicts == 0


def test_a_dry_run_by_route_lists_the_settings_and_stores_nothing(db, client, pack_with_settings):
    admin = client("admin")
    before = make_pack(db, "salcha")
    answer = admin.post(f"{SYNC}/pack?dry_run=true", content=pack_with_settings.read_bytes()).json()
    change = {"name": "clarity_cutoff", "before": 3, "after": 2, "waits": None}
    assert answer["settings"] == [change]
    assert make_pack(db, "salcha") == before and sync_status(db, "salcha").meetings == []


def test_a_dry_run_by_command_says_what_applying_then_does(db, cli, pack_with_settings):
    preview = cli("sync", "apply", pack_with_settings, "--dry-run")
    assert "clarity_cutoff would go from 3" in preview.out + preview.err
    assert cutoff_and_public(db) == (3, "off")
    done = cli("sync", "apply", pack_with_settings)
    assert "clarity_cutoff went from 3" in done.out + done.err
    assert cutoff_and_public(db) == (2, "off")


def test_a_dry_run_does_not_add_the_pack_s_site(cli, pack_with_settings):
    assert cli("sync", "apply", pack_with_settings, "--dry-run").code == 0
    assert cli("sync", "status", *SITE).code == 1

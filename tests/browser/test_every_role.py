"""Each role uses all that it is shown, on a phone, at a simulated station."""

import sqlite3
from contextlib import closing
from datetime import date
from uuid import uuid4

import pytest

from station import Database, add_site, import_paths
from station.admin.people import add_person
from station.demo.files import carcass_file, history_file
from station.field.messages.reading import read_message
from station.field.messages.writing import write_message
from station.field.sonar.exclusions import ExclusionEntry, exclude
from station.field.tower.shift_logs import ShiftLogEntry, record_shift_log
from station.field.tower.withdrawals import CountWithdrawal, withdraw_count
from station.office.publishing.publications import PublishRequest, publish
from station.store.sites import change_site
from tests.browser.conftest import PASSWORD, sign_in
from tests.browser.crawling import Crawl
from tests.builders import PRIORS_TOML, grid, put_count, sonar_row, sonar_table, take_in, whole_days
from tests.station.field.sync.stations import meet

STUDY = {"method": "chapman", "inputs": {"marked": 400, "inspected": 600, "recaptured": 48}}


@pytest.fixture
def station(db, server, client, clock, aimed, two_fish, tmp_path):
    """Salcha has some of everything, and chena has nothing yet."""
    add_site(db, "chena")
    for site in ("salcha", "chena"):
        change_site(db, site, {"public": "published"})
    files = {
        "King.csv": grid(*whole_days(2, 16, 17, 18)),
        "sonar.csv": sonar_table(sonar_row(day="2024-07-18")),
        "priors.toml": PRIORS_TOML,
        "history.csv": history_file(2024),
        "carcasses.csv": carcass_file(2023, "chinook"),
    }
    take_in(db, files)
    import_paths(db, "salcha", [two_fish], recorded_by="sonar")
    silt = {"start": "2024-07-18T15:00", "end": "2024-07-18T15:05", "reason": "Silt"}
    exclude(db, "salcha", ExclusionEntry(bank="south", **silt), "sonar")
    put_count(db, "2024-07-20T06:00")
    slip = put_count(db, "2024-07-20T07:00")
    withdraw_count(db, "salcha", slip.id, CountWithdrawal(reason="A slip"), "crew")
    record_shift_log(db, "salcha", uuid4(), ShiftLogEntry(day="2024-07-19", shift=1), "crew")
    kept = STUDY | {"year": 2024, "species": "chum", "reason": "The tower was flooded"}
    client("office").post("/api/v1/sites/salcha/escapement", json=kept).raise_for_status()
    publish(db, "salcha", PublishRequest(year=2024), "office")

    with Database(tmp_path / "camp.db", clock=clock) as camp:
        add_site(camp, "salcha")
        put_count(camp, "2024-07-20T06:00", up=9)
        change_site(camp, "salcha", {"clarity_cutoff": 2})
        meet(camp, db)
        take_in(camp, {"Late.csv": grid(*whole_days(2, 19))}, species="chinook")
        read_message(db, write_message(camp, "salcha", date(2024, 7, 19)), "office")


def copy_database(source, target):
    with closing(sqlite3.connect(source)) as read, closing(sqlite3.connect(target)) as written:
        read.backup(written)


@pytest.mark.long
@pytest.mark.parametrize(
    ("role", "sites", "among_pressed"),
    [
        ("viewer", [], ["Sign out", "Pause"]),
        ("crew", ["salcha"], ["Run", "Withdraw", "Restore"]),
        ("sonar", [], ["Exclude", "Undo", "Finish the review"]),
        ("office", ["salcha"], ["Publish", "Keep this one", "Record"]),
        ("admin", [], ["Publish", "Exclude", "/api/vN/users"]),
    ],
)
def test_a_role_is_refused_nothing_that_it_is_shown(
    visit, station, db, location, tmp_path, role, sites, among_pressed
):
    add_person(db, "Ann", role, PASSWORD, sites)
    # Loopback, so that a file can be fetched with the page's cookies.
    page = visit(None, host="127.0.0.1", faults=True, service_workers="block")
    page.set_viewport_size({"width": 360, "height": 740})
    sign_in(page, "Ann")
    copy_database(location, tmp_path / "before.db")
    crawl = Crawl(page, lambda: copy_database(tmp_path / "before.db", location), "2024-07-20")

    faults = crawl.run()

    assert not faults, "\n".join(faults)
    pages = {kind[0].removeprefix("/sites/salcha") for kind in crawl.followed}
    assert pages >= {"/days/N-N-N", "/review/N", "/publications/N/N", "/public/salcha", "/message"}
    assert [label for label in among_pressed if label not in " ".join(crawl.pressed)] == []

"""Messages by command and route."""

import pytest

from station import Database, add_site
from station.field.messages.writing import write_message
from tests.builders import grid, take_in, whole_days
from tests.station.field.sync.stations import meet
from tests.station.field.sync.test_messages import DAY, days, withdraw_files

SITE = "/api/v1/sites/salcha"


@pytest.fixture
def camp(tmp_path, clock):
    with Database(tmp_path / "camp.db", clock=clock) as camp:
        add_site(camp, "salcha")
        take_in(camp, {"king.csv": grid(*whole_days(2, 20))})
        yield camp


def test_read_and_withdraw_by_command(db, cli, camp):
    paste = f"Morning! {write_message(camp, 'salcha', DAY)} Sent by satellite"
    assert "Used: " in cli("message", "read", *paste.split()).err
    assert days(db) == [("message", 144)]
    withdraw = "message", "withdraw", "--site", "salcha", "--day"
    assert cli(*withdraw, "2024-07-20", "--reason", " ").code == 1
    assert cli(*withdraw, "2024-07-19", "--reason", "wrong").code == 1
    assert cli(*withdraw, "2024-07-20", "--reason", "wrong").code == 0
    assert days(db) == []


def test_only_the_office_withdraws_by_route(db, client, camp):
    office = client("office")
    office.post(f"{SITE}/message", json={"text": write_message(camp, "salcha", DAY)})
    [listed] = office.get(f"{SITE}/messages").json()["messages"]
    assert listed["species"][0]["used"]
    asked = {"day": "2024-07-20", "reason": "wrong"}
    assert client("crew").post(f"{SITE}/message/withdrawal", json=asked).status_code == 403
    assert office.post(f"{SITE}/message/withdrawal", json=asked).json()["withdrawn"] == 1
    assert days(db) == []


def test_a_poll_learns_of_counts_that_arrive_already_withdrawn(db, client, camp):
    office = client("office")
    office.post(f"{SITE}/message", json={"text": write_message(camp, "salcha", DAY)})
    poll = f"{SITE}/passage?year=2024&species=chinook"
    assert office.get(poll).json()["total"]["fish"] == 144
    withdraw_files(camp)
    meet(camp, db)
    assert office.get(poll).json()["days"] == []

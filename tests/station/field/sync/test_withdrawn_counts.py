"""A count that was withdrawn at one end is listed at the other, and can be restored there."""

from datetime import date

import pytest

from station.admin.maintenance.integrity_check import check_station
from station.field.tower.counts import list_counts
from station.field.tower.withdrawals import (
    CountRestoration,
    CountWithdrawal,
    restore_count,
    withdraw_count,
    withdrawn_counts,
)
from tests.builders import put_count, take_in
from tests.station.field.sync.stations import carry, meet

DAY = date(2024, 7, 20)
TABLE = {"hours.csv": "date,time,minutes,chinook\n2024-07-20,08:00,20,7\n"}


def fish(db):
    return [count.fish["chinook"].up for count in list_counts(db, "salcha", 2024)]


def withdrawn(db):
    listed = withdrawn_counts(db, "salcha", DAY, DAY)
    return [(each.count.fish["chinook"].up, each.withdrawn_by, each.reason) for each in listed]


def withdraw(db):
    [count] = list_counts(db, "salcha", 2024)
    withdraw_count(db, "salcha", count.id, CountWithdrawal(reason="Wrong river"), "crew")


def restore(db):
    [listed] = withdrawn_counts(db, "salcha", DAY, DAY)
    restore_count(db, "salcha", listed.count.id, CountRestoration(), "admin")


@pytest.mark.long
@pytest.mark.parametrize("send", [meet, carry])
@pytest.mark.parametrize("met_before", [False, True])
@pytest.mark.parametrize("origin", ["typed", "imported", "correction"])
def test_a_withdrawn_count_is_restored_at_the_other_end(camp, office, send, met_before, origin):
    if origin == "imported":
        take_in(camp, TABLE)
    else:
        first = put_count(camp, up=5, down=0).id if origin == "correction" else None
        put_count(camp, up=7, down=0, replaces=first)
    if met_before:
        send(camp, office)
    withdraw(camp)
    send(camp, office)
    assert fish(office) == ([5] if origin == "correction" else [])
    assert withdrawn(office) == withdrawn(camp) == [(7, "crew", "Wrong river")]

    restore(office)
    meet(camp, office)
    assert fish(office) == fish(camp) == [7]
    assert withdrawn(office) == withdrawn(camp) == []
    assert check_station(office) == []


def test_an_imported_count_withdrawn_at_both_ends_is_restored_once(camp, office):
    for end in (camp, office):
        take_in(end, TABLE)
        withdraw(end)
    meet(camp, office)
    restore(office)
    meet(camp, office)
    assert fish(office) == fish(camp) == [7]

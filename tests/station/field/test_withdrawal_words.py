"""What withdrawing or restoring a count will do, and did, is said in words."""

from uuid import uuid4

from station.field.tower.count_models import CountEntry
from station.field.tower.counts import count_history, list_counts, record_count
from station.field.tower.withdrawals import (
    CountRestoration,
    CountWithdrawal,
    restore_count,
    what_withdrawing_does,
    withdraw_count,
)
from tests.builders import grid, take_in, whole_days


def enter(db, up, start="2024-07-20T07:00", replaces=None):
    fish = {"chinook": {"up": up}}
    entry = CountEntry(start=start, minutes=20, clarity=2, fish=fish, replaces=replaces)
    return record_count(db, "salcha", uuid4(), entry, "Ann")[0]


def words(up):
    return f"chinook {up} up 0 down, clarity 2, 20 min"


def will(db, count):
    return what_withdrawing_does(db, "salcha", count.id)


def withdraw(db, count):
    return withdraw_count(db, "salcha", count.id, CountWithdrawal(reason="a slip"), "Ann").message


def restore(db, count):
    return restore_count(db, "salcha", count.id, CountRestoration(), "Ann").message


def test_a_first_count_leaves_its_hour_empty_and_asking_stores_nothing(db):
    count = enter(db, 3)
    assert will(db, count) == "07:00 will have no count."
    assert count_history(db, "salcha", count.start, count.start.replace(hour=8)) == [count]
    assert withdraw(db, count) == "Withdrawn. 07:00 has no count now."
    assert will(db, count) == "This count is withdrawn already."
    assert restore(db, count) == f"Restored. 07:00 holds {words(3)}."


def test_a_correction_names_the_value_that_returns_and_skips_a_withdrawn_one(db):
    first = enter(db, 3)
    second = enter(db, 4, replaces=first.id)
    third = enter(db, 5, replaces=second.id)
    assert will(db, third) == f"The earlier count will return at 07:00: {words(4)}."
    assert will(db, second) == f"07:00 has another count, which will stay: {words(5)}."
    withdraw(db, second)
    assert will(db, third) == f"The earlier count will return at 07:00: {words(3)}."
    assert withdraw(db, third) == f"Withdrawn. 07:00 now holds {words(3)}."


def test_a_moved_count_says_where_it_goes_back_to(db):
    moved = enter(db, 4, "2024-07-20T06:00", replaces=enter(db, 3).id)
    assert will(db, moved) == (
        f"06:00 will have no count. It was moved from 2024-07-20 07:00, which will hold {words(3)}."
    )
    withdraw(db, moved)
    assert [each.start.hour for each in list_counts(db, "salcha", 2024)] == [7]


def test_a_sheets_count_returns_from_under_a_correction_and_is_itself_withdrawn(db):
    take_in(db, {"king.csv": grid(*whole_days(2, 10))})
    sheet = list_counts(db, "salcha", 2024)[7]
    correction = enter(db, 9, sheet.start, replaces=sheet.id)
    returning = "chinook 2 up 0 down, 20 min."
    assert will(db, correction) == f"The earlier count will return at 07:00: {returning}"
    assert withdraw(db, correction) == f"Withdrawn. 07:00 now holds {returning}"
    sheet = list_counts(db, "salcha", 2024)[7]
    assert will(db, sheet) == "07:00 will have no count."
    assert withdraw(db, sheet) == "Withdrawn. 07:00 has no count now."
    assert restore(db, sheet) == f"Restored. 07:00 holds {returning}"


def test_restoring_into_a_retyped_hour_says_which_count_is_in_use(db):
    first = enter(db, 3)
    withdraw(db, first)
    retyped = enter(db, 8)
    assert restore(db, first) == (
        f"07:00 has another count, which stays in use: {words(8)}. "
        f"The restored one ({words(3)}) is kept behind it; withdraw the other to use it."
    )
    assert will(db, retyped) == f"The earlier count will return at 07:00: {words(3)}."
    assert withdraw(db, retyped) == f"Withdrawn. 07:00 now holds {words(3)}."

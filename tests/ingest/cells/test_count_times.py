"""Stamps that end the hour, and counts at any minute."""

from datetime import datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ingest import Unreadable
from tests.samples import read


def counts(text, problems=(), **options):
    reading = read(text, **options)
    assert len(reading.problems) == len(problems), reading.problems
    assert all(said in p.message for said, p in zip(problems, reading.problems, strict=True))
    return [(f"{r.start:%d %H:%M}", r.minutes, r.cells["chinook"]) for r in reading.records]


@pytest.mark.parametrize(
    "last", ["20-Jul,23:59", "20-Jul,23:59:59", "20-Jul,24:00", "20-Jul,0:00", "21-Jul,0:00"]
)
def test_every_spelling_of_the_days_end_closes_its_last_hour(last):
    text = f"date,time,king\n20-Jul,1:00,1\n20-Jul,23:00,2\n{last},5\n21-Jul,1:00,3"
    starts = [start for start, _, _ in counts(text, stamps="end")]
    assert starts == ["20 00:00", "20 22:00", "20 23:00", "21 00:00"]


def test_a_heading_can_say_that_stamps_end_the_hour():
    found = counts("date,Hour ending,king\n20-Jul,1,1\n20-Jul,24,2")
    assert found == [("20 00:00", None, (1, 0)), ("20 23:00", None, (2, 0))]


def test_end_stamps_within_the_hour_go_back_by_the_counts_length():
    text = "date,time,king\n20-Jul,8:30,1\n20-Jul,9:00,2"
    starts = [start for start, _, _ in counts(text, stamps="end", period_minutes=30)]
    assert starts == ["20 08:00", "20 08:30"]


@pytest.mark.parametrize("hours", [("1:00", "23:00", "23:59"), ("1", "2", "24")])
def test_stamps_that_may_be_ends_are_not_guessed(hours):
    with pytest.raises(Unreadable, match="--stamps end"):
        read("date,time,king\n" + "".join(f"20-Jul,{hour},1\n" for hour in hours))


@pytest.mark.parametrize(
    "text",
    [
        "Date,Start time,End time,King\n20-Jul,12:05,12:15,12\n20-Jul,12:50,13:05,30",
        "Date,Time in,Time out,King\n20-Jul,12:05 PM,12:15 PM,12\n20-Jul,12:50 PM,1:05,30",
        "Date,Start,Stop,King\n20-Jul,1205,1215,12\n20-Jul,1250,1305,30",
        "Date,Start,Minutes,King\n20-Jul,12:05,10,12\n20-Jul,12:50,15,30",
        "Start,End,King\n7/20/24 12:05,7/20/24 12:15,12\n7/20/24 12:50,7/20/24 13:05,30",
    ],
)
def test_volunteers_counts_in_one_hour_all_come_out(text):
    expected = [("20 12:05", 10, (12, 0)), ("20 12:50", 15, (30, 0))]
    assert counts(text, period_minutes=10) == expected


@pytest.mark.parametrize(
    ("row", "said"),
    [("8:10,8:00,", "cannot last 710"), ("8:00,8:00,", "cannot last 0"), ("8:00,8:10,20", "fit")],
)
def test_times_that_cannot_be_cost_one_row(row, said):
    text = f"date,start,end,minutes,king\n20-Jul,{row},4\n20-Jul,23:55,0:05,,1"
    assert counts(text, [said]) == [("20 23:55", 10, (1, 0))]


def test_rows_without_minutes_that_overlap_are_rivals():
    text = "date,hour,king\n20-Jul,8:00,5\n20-Jul,8:10,6"
    assert counts(text, ["another value"], period_minutes=20) == [("20 08:00", None, "unreadable")]
    assert len(counts(text, period_minutes=10)) == 2


def test_banks_counted_in_turn_are_paired_in_order():
    rows = ["8:00,left,1", "8:10,right,2", "8:30,left,10", "8:40,right,20"]
    text = "date,time,bank,king\n" + "".join(f"20-Jul,{row}\n" for row in rows)
    expected = [("20 08:00", None, (3, 0)), ("20 08:30", None, (30, 0))]
    assert counts(text, period_minutes=10) == expected


@pytest.mark.long
@given(st.lists(st.tuples(st.integers(0, 50), st.integers(1, 30), st.integers(0, 500)), min_size=1))
def test_any_counts_that_follow_one_another_are_read_as_written(steps):
    end = datetime(2024, 7, 20, 13)
    lines, expected = ["date,start time,end time,king"], []
    for pause, minutes, fish in steps:
        start = end + timedelta(minutes=pause)
        end = start + timedelta(minutes=minutes)
        lines.append(f"{start:%Y-%m-%d,%H:%M},{end:%H:%M},{fish}")
        expected.append((f"{start:%d %H:%M}", minutes, (fish, 0)))
    assert counts("\n".join(lines), period_minutes=10) == expected

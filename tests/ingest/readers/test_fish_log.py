"""Logs with a row for each fish."""

import csv
from collections import Counter
from datetime import datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.samples import read

SONAR = """Date,Hour,Time,Direction,Length
2024-03-01,08:00,08:12:30,Upstream,71
2024-03-01,08:00,08:12:30,Upstream,71
2024-03-01,09:00,No fish,,
2024-03-01,10:00,10:05:00,Downstream,66
"""


def net_by_day(reading):
    days = Counter()
    for period in reading.records:
        days[str(period.start.date())] += getattr(period.cells["chinook"], "net", 0)
    return dict(days)


def video(*days, **options):
    """Each day is its number in June and its fish."""
    rows = [f"2024-06-{day:02},{n % 24}:45:{n:02},up" for day, fish in days for n in range(fish)]
    return read("\n".join(["date,time,direction", *rows]), species="chinook", **options)


def test_only_the_periods_listed_were_watched():
    reading = read(SONAR, species="chinook")
    found = [(period.start.hour, period.cells["chinook"]) for period in reading.records]
    assert (found, reading.problems) == ([(8, (2, 0)), (9, (0, 0)), (10, (0, 1))], [])


def test_at_a_sonar_site_the_fish_keep_their_lengths():
    reading = read(SONAR, has_sonar=True, period_minutes=30)
    assert {each.end - each.start for each in reading.records} == {timedelta(minutes=30)}
    found = [
        [(fish.direction, fish.length_mm) for fish in each.targets] for each in reading.records
    ]
    assert found == [[("up", 710), ("up", 710)], [], [("down", 660)]]


def test_a_fish_without_a_direction_is_listed_and_is_no_zero():
    reading = read(SONAR.replace("Downstream", "milling"), species="chinook")
    assert [problem.line for problem in reading.problems] == [5]
    assert reading.records[2].cells == {"chinook": "unreadable"}
    as_sonar = read(SONAR.replace("Downstream", "milling"), has_sonar=True, period_minutes=30)
    assert [each.start.hour for each in as_sonar.records] == [8, 9]


def test_each_species_has_a_zero_where_only_another_passed():
    text = "date,time,species,sex,length,direction\n2024-06-01,8:45:10,king,F,800,up\n"
    reading = read(text + "2024-06-01,9:45:10,chum,M,600,down")
    assert len(reading.records) == 24
    assert reading.records[8].cells == {"chinook": (1, 0), "chum": (0, 0)}
    assert reading.records[9].cells == {"chinook": (0, 0), "chum": (0, 1)}


def test_a_silent_day_is_a_zero_in_a_thin_run_and_missing_in_a_heavy_one():
    days = (1, 2), (3, 1), (4, 30), (6, 40)
    judged = video(*days)
    assert [int(day[-2:]) for day in net_by_day(judged)] == [1, 2, 3, 4, 6]
    assert ["2024-06-02" in each.message for each in judged.problems] == [True, False]
    assert ["2024-06-05" in each.message for each in judged.problems] == [False, True]
    for unlisted, watched in (("zero", 6), ("missing", 4)):
        told = video(*days, unlisted=unlisted)
        assert (len(net_by_day(told)), told.problems) == (watched, [])


def test_fish_that_all_came_within_the_period_are_no_census():
    text = "date,time,direction\n2024-06-01,8:05:10,up\n2024-06-01,9:19:59,up"
    reading = read(text, species="chinook", period_minutes=20)
    assert {period.minutes for period in reading.records} == {20}
    assert "--minutes 60" in reading.problems[0].message


@pytest.mark.parametrize(
    "text",
    [
        "date,time,count,direction\n20-Jul,8:00,1,up\n20-Jul,9:00,1,up\n20-Jul,9:00,1,down",
        "date,time,count\n20-Jul,8:07,1\n20-Jul,9:13,1\n20-Jul,11:52,1\n20-Jul,12:31,0",
        "date,time,minutes,count\n20-Jul,8:07:11,5,1\n20-Jul,9:13:12,5,1\n20-Jul,11:52:13,5,1",
        "date,time,count\n20-Jul,8:00:03,14\n20-Jul,9:00:04,1\n20-Jul,10:00:05,7",
    ],
)
def test_counts_of_periods_are_not_taken_for_a_log(text):
    assert read(text, species="chinook").kind == "long_table"


@given(st.lists(st.tuples(st.integers(0, 3 * 86400), st.booleans()), min_size=1))
def test_every_fish_is_in_its_own_hour(fish):
    times = [(datetime(2024, 6, 1) + timedelta(seconds=s), is_up) for s, is_up in fish]
    rows = [f"{when:%Y-%m-%d,%H:%M:%S},{'up' if is_up else 'down'}" for when, is_up in times]
    reading = read("\n".join(["date,time,direction", *rows]), species="chinook")
    expected = Counter((when.replace(minute=0, second=0), is_up) for when, is_up in times)
    found = Counter()
    for period in reading.records:
        found[period.start, True], found[period.start, False] = period.cells["chinook"]
    assert found == expected


def test_battle_creeks_video_gives_each_days_net_fish(data):
    text = (data / "other-stations/battle-creek-2007-2012.csv").read_text("utf-8")
    expected = Counter()
    for row in csv.DictReader(text.splitlines()):
        sign = {"up": 1, "down": -1}.get(row["passage_direction"], 0)
        expected[row["date"]] += sign * int(row["count"])
    reading = read(text, species="chinook", period_minutes=60)
    assert reading.kind == "fish_log"
    assert Counter(net_by_day(reading)) == expected

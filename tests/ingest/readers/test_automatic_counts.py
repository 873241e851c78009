"""The files of automatic counters. All are synthetic, since no real one could be had."""

from datetime import timedelta

import pytest

from station import season_passage
from station.store.sites import change_site
from tests.builders import take_in
from tests.samples import COLUMNS, FCE_NAME, mark, read


def counted(*lengths_cm):
    rows = [mark(n, cm=str(cm), at="00:00:00") for n, cm in enumerate(lengths_cm, 1)]
    return "\n".join(["*** Echogram Counting ***", COLUMNS, *rows])


def fisheye(marks, minutes=20, start="15:00:00"):
    head = [
        "Version = 2.0",
        f"File Name = 2024-07-05_{start.replace(':', '')}.aris",
        f"Total Number Of Marks = {len(marks)}",
        f"Total Time = {minutes} minutes",
        "Date = 07/05/2024",
        f"Start Time = {start}",
        "",
        "Sample\tPing\tTime\tRange\tDirection\tLength\tOperator",
    ]
    return "\n".join(head + [f"1\t1\t{time}\t8.2\t1\t{length}\tAUT" for time, length in marks])


def lengths_and_problems(text, name=FCE_NAME, **options):
    reading = read(text, name, **options)
    lengths = [target.length_mm for target in reading.records[0].targets]
    return lengths, " | ".join(problem.message for problem in reading.problems)


@pytest.mark.parametrize(
    ("travelled_cm", "name"),
    [((12.0, 55.0, 8.5), FCE_NAME), ((0.5, 1.5), FCE_NAME), ((41.0, 52.0), f"TaRDIS/{FCE_NAME}")],
)
def test_range_travelled_is_no_length(travelled_cm, name):
    lengths, said = lengths_and_problems(counted(*travelled_cm), name, minutes=20)
    assert lengths == [None] * len(travelled_cm) and "unmeasured" in said


def test_a_counter_s_true_lengths_are_kept():
    assert lengths_and_problems(counted(71.0, 62.0), minutes=20)[0] == [710, 620]
    assert lengths_and_problems(counted(12.0), minutes=20, length_unit="cm")[0] == [120]


@pytest.mark.parametrize(
    ("length", "expected", "word"),
    [(0.715, 715, ""), (71.5, 715, "centimetres"), (7.1, None, "unmeasured")],
)
def test_fisheye_s_lengths(length, expected, word):
    lengths, said = lengths_and_problems(fisheye([(12, length)]))
    assert lengths == [expected] and word in said and bool(said) == bool(word)


def test_a_total_time_three_times_too_long_is_doubted_and_can_be_corrected():
    text = fisheye([(minute, 0.7) for minute in range(2, 20, 2)], minutes=60)
    assert "three times too long" in lengths_and_problems(text)[1]
    [recording] = read(text, FCE_NAME, minutes=20).records
    assert recording.end - recording.start == timedelta(minutes=20)


@pytest.mark.parametrize("order", [1, -1])
def test_a_count_that_overruns_the_next_recording_is_reported(db, order):
    change_site(db, "salcha", {"use_unreviewed": True})
    files = [
        {"north/a.aris.txt": fisheye([(15, 0.7)], 60)},
        {"north/b.aris.txt": fisheye([(15, 0.7)], 20, "15:20:00")},
    ]
    first, second = (take_in(db, each)[0] for each in files[::order])
    assert first.problems == [] and "overruns the next" in second.problems[0].message

    def warnings():
        return " ".join(season_passage(db, "salcha", 2024, "chinook").warnings)

    assert "runs on past the start of the next" in warnings()
    take_in(db, files[0], minutes=20)
    assert "runs on past" not in warnings()

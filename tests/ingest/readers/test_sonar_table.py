from datetime import datetime

import pytest

from ingest import ReadOptions, Unreadable, read_file
from tests.builders import sonar_row, sonar_table

FISH = (1, "Up", 70.0, "15:14:29")


def read(*rows, **options):
    return read_file("sonar.csv", sonar_table(*rows).encode(), ReadOptions(**options))[0]


def test_rows_become_recordings_with_their_fish():
    reading = read(
        sonar_row(fish=FISH),
        sonar_row(fish=(2, "Down", 0.0, "15:15:00")),
        sonar_row("23:50:00", "12:10:00"),
    )
    with_fish, empty = reading.records
    assert with_fish.end == datetime(2024, 7, 5, 15, 19, 59)
    assert [(t.direction, t.length_mm) for t in with_fish.targets] == [("up", 700), ("down", None)]
    assert (empty.end, empty.targets) == (datetime(2024, 7, 6, 0, 10), ())
    assert reading.problems == []


def test_a_table_that_excel_saved_again():
    row = r"7/5/2024,3:00:00 PM,0.138877315,D:\G\FCe_2024-07-05_150000.txt,1,Up,70,15:14:29,45478,1"
    [again], [clean] = read(row).records, read(sonar_row(fish=FISH)).records
    assert (again.start, again.end, again.targets) == (clean.start, clean.end, clean.targets)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2024-07-05,NA,03:19:59,G/FCe_x.txt,1,Up,70,15:14:29,NA,1", "no start time"),
        (sonar_row("16:00:00", "04:00:00"), "zero minutes"),
        (sonar_row("16:00:00", "03:59:00"), "before it starts"),
        (sonar_row("16:00:00", "NA"), "no end time"),
    ],
)
def test_a_recording_that_cannot_be_placed_is_listed_and_the_rest_read(row, cause):
    reading = read(sonar_row(), row)
    assert len(reading.records) == 1
    assert [(p.line, cause in p.message) for p in reading.problems] == [(3, True)]


@pytest.mark.parametrize(
    "fish", [(2, "Up", "x", "15:01:00"), (2, "Up", 900, "15:01:00"), (2, "Up", 70, "19:00:00")]
)
def test_a_fish_is_not_lost_to_one_bad_cell(fish):
    reading = read(sonar_row(fish=FISH), sonar_row(fish=(3, *FISH[1:])), sonar_row(fish=fish))
    assert len(reading.records[0].targets) == 3
    assert [problem.line for problem in reading.problems] == [4]


def test_a_row_pasted_twice_counts_once_and_a_repeat_count_multiplies():
    assert len(read(sonar_row(fish=FISH), sonar_row(fish=FISH)).records[0].targets) == 1
    assert len(read(sonar_row(fish=FISH)[:-1] + "3").records[0].targets) == 3


def test_lengths_in_another_unit_are_asked_about():
    row = sonar_row(fish=(1, "Up", 0.7, "15:14:29"))
    with pytest.raises(Unreadable, match="--length-unit"):
        read(row)
    assert read(row, length_unit="m").records[0].targets[0].length_mm == 700

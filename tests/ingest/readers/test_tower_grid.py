from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ingest import ReadOptions, Unreadable, read_file
from ingest.records import Tally, Unfilled
from station.settings.presets import SPECIES_ALIASES
from tests.builders import grid


def read(text, name="RiverKing.csv", **options):
    options = {"year": 2024, "species_names": SPECIES_ALIASES} | options
    return read_file(name, text.encode(), ReadOptions(**options))[0]


def cells(reading):
    return [cell for period in reading.records for cell in period.cells.values()]


def test_a_row_is_a_shift_and_a_cell_an_hour():
    reading = read(grid("20-Jul,2,3,-1,,., ,0,0,7"))
    assert reading.kind == "count_grid"
    assert [period.start for period in reading.records] == [
        datetime(2024, 7, 20, hour) for hour in range(8, 16)
    ]
    assert cells(reading)[:5] == [Tally(3, 0), Tally(0, 1), *[Unfilled.BLANK] * 3]
    assert reading.problems == []


@pytest.mark.parametrize(
    ("name", "holds"),
    [
        ("RiverKing_vis20min.csv", "chinook"),
        ("river chum.csv", "chum"),
        ("RiverClarity_vis20min.csv", "clarity"),
        ("kings/working.csv", ""),
    ],
)
def test_the_name_says_what_a_grid_holds(name, holds):
    assert list(read(grid("20-Jul,1,1,1,1,1,1,1,1,1"), name).records[0].cells) == [holds]


@pytest.mark.parametrize(
    ("row", "name", "cause", "cells_kept"),
    [
        ("21-Jul,1,x,1,1,1,1,1,1,1", "king.csv", "'x' is not a number", 7),
        ("21-Jul,1,1.5,1,1,1,1,1,1,1", "king.csv", "not a whole number", 7),
        ("21-Jul,1,7,1,1,1,1,1,1,1", "clarity.csv", "clarity 7", 7),
        ("31-Jun,1,1,1,1,1,1,1,1,1", "king.csv", "does not exist", 0),
        ("21-Jul,4,1,1,1,1,1,1,1,1", "king.csv", "shift must be 1 to 3", 0),
        ("21-Jul,1,1,1,1,1,1,1,1,1,1", "king.csv", "stray separator", 0),
        ("21-Jul,1,1,1", "king.csv", "cut short", 0),
    ],
)
def test_a_bad_row_costs_only_itself(row, name, cause, cells_kept):
    reading = read(grid("20-Jul,1,1,1,1,1,1,1,1,1", row, "22-Jul,1,1,1,1,1,1,1,1,1"), name)
    [problem] = reading.problems
    assert problem.line == 3
    assert cause in problem.message
    assert sum(not isinstance(cell, Unfilled) for cell in cells(reading)) == 16 + cells_kept
    assert Unfilled.BLANK not in cells(reading)


def test_rows_that_contradict_each_other_are_not_believed():
    reading = read(grid("20-Jul,1,1,1,1,1,1,1,1,1", "20-Jul,1,2,1,1,1,1,1,1,1"))
    assert cells(reading)[:2] == [Unfilled.UNREADABLE, Tally(1, 0)]
    assert "line 2" in reading.problems[0].message


@pytest.mark.parametrize(
    ("day", "options", "cause"),
    [
        ("20-Jul", {"year": None}, "--year"),
        ("2025-07-20", {}, "--year says 2024"),
        ("20-Jul", {"species": "chum"}, "the name says chinook"),
    ],
)
def test_refusals(day, options, cause):
    with pytest.raises(Unreadable, match=cause):
        read(grid(f"{day},1,1,1,1,1,1,1,1,1"), **options)


@given(
    st.lists(st.integers(-50, 5000) | st.none(), min_size=24, max_size=24),
    st.permutations(range(10)),
    st.sampled_from(",;\t"),
)
def test_what_is_written_reads_back_in_any_column_order(fish, order, separator):
    written = ["" if each is None else str(each) for each in fish]
    rows = [["Day", "Shift", *(f"Period {n}" for n in range(1, 9))]]
    rows += [["20-Jul", str(shift + 1), *written[8 * shift :][:8]] for shift in range(3)]
    text = "A title\n" + "\n".join(separator.join(row[i] for i in order) for row in rows)
    assert [getattr(cell, "net", None) for cell in cells(read(text))] == fish

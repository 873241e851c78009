"""A carcass's cells mean the same to an import as to a study."""

import pytest

from ingest import ReadOptions, read_file
from ingest.fish_records import read_records
from ingest.table import sheet_from_text


def both_ways(headings, cells):
    """A table of one fish, as an import and as a study read it."""
    text = f"year,{headings}\n2024,{cells}\n"
    [imported] = read_file("fish.csv", text.encode(), ReadOptions(species="chinook"))
    studied = read_records("carcasses", sheet_from_text("fish.csv", text))
    return imported, studied


@pytest.mark.parametrize(
    ("headings", "cells", "expected"),
    [
        ("sex,length,age", "F,800,1.3", ("female", 800, "1.3")),
        ("Gender,Length (cm),European age", "Male,80.5,1.40", ("male", 805, "1.4")),
        ("sex,MEF,scale age", "(f),0,R.3", ("female", None, None)),
        ("sex,length,age", "?,?,1.2", (None, None, "1.2")),
        ("sex,length,age", "UNK,nd,4", (None, None, "4")),
        ("sex,length,length_mm", "m,31.5,800", ("male", 800, None)),
    ],
)
def test_a_cell_has_one_meaning(headings, cells, expected):
    imported, studied = both_ways(headings, cells)
    [carcass], [record] = imported.records, studied.records
    assert (carcass.sex, carcass.length_mm, carcass.age) == expected
    assert (record.get("sex"), record.get("length_mm"), record.get("age")) == expected
    assert imported.problems == studied.problems == []


@pytest.mark.parametrize("cells", ["jack,800", "\u2640,800", "f,long"])
def test_a_cell_that_is_not_understood_is_a_problem_to_both(cells):
    imported, studied = both_ways("sex,length", cells)
    [of_import], [of_study] = imported.problems, studied.problems
    assert of_import.line == of_study.line == 2
    assert of_import.message.startswith(of_study.message)

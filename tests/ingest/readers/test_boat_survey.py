"""Made-up boat surveys."""

from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ingest import ReadOptions, Unreadable, read_file

OPTIONS = ReadOptions(species_names={"coho": ["silver"], "chum": []}, only_species="coho")


def read(text):
    [reading] = read_file("survey.csv", text.encode(), OPTIONS)
    return reading


def seen(text):
    return [(r.species, r.section, r.live, r.dead) for r in read(text).records]


@pytest.mark.parametrize(
    "text",
    [
        "date,mile,live,dead\n2024-10-24,3,1200,7\n2024-10-24,4,0,0\nTotal,,1200,7\n",
        "Survey Date;River Mile;Live coho;Carcasses;Total\n"
        "24.10.2024;Mile 03;1200;7;1207\n24.10.2024;4,0;0;0;0\n",
        'Float\n\nDate,Time,Section,Silver alive,Silver dead\n10/24/2024,9:00,3,"1,200",7\n'
        "10/24/2024,9:30,4,0,0\n",
    ],
)
def test_spellings_give_the_same_sections(text):
    assert seen(text) == [("coho", "3", 1200, 7), ("coho", "4", 0, 0)]
    assert {r.day for r in read(text).records} == {date(2024, 10, 24)} and not read(text).problems


def test_a_blank_is_not_a_zero_and_each_species_has_its_columns():
    text = "date,section,coho,chum\n2024-10-24,Upper,5,\n2024-10-24,Lower,0,2\n"
    assert seen(text) == [
        ("coho", "upper", 5, None),
        ("chum", "upper", None, None),
        ("coho", "lower", 0, None),
        ("chum", "lower", 2, None),
    ]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2024-10-24,2,-4,0", "not a number of fish"),
        ("2024-10-24,2,,3", "no live count"),
        (",2,4,0", "no date"),
        ("2024-10-24,,4,0", "no section"),
    ],
)
def test_a_bad_row_is_named(row, cause):
    reading = read(f"date,mile,live,dead\n2024-10-24,1,5,0\n{row}\n")
    [problem] = reading.problems
    assert problem.line == 3 and cause in problem.message and len(reading.records) == 1


def test_a_count_that_may_include_the_dead_is_refused():
    with pytest.raises(Unreadable, match="name the column of live fish"):
        read("date,mile,count,dead\n2024-10-24,1,5,1\n2024-10-24,2,5,1\n")


def test_a_towers_own_river_mile_does_not_make_a_survey():
    assert read("date,river mile,count\n2024-07-01,45,5\n2024-07-02,45,6\n").kind == "daily_series"


@given(st.lists(st.tuples(st.integers(0, 10**5), st.integers(0, 999)), min_size=1, max_size=20))
def test_what_was_written_is_read(fish):
    rows = "".join(f"2024-10-24\t{n}\t{live}\t{dead}\r\n" for n, (live, dead) in enumerate(fish))
    assert [row[2:] for row in seen(f"date\tmile\tlive\tdead\r\n{rows}")] == fish

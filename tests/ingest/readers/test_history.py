import json
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ingest import Unreadable
from tests.samples import as_csv, read

PAIRS = "SALCHA CHUM\n,2022,,2023,\n,Expand,Expand,Expand,Expand\nDate,Daily,Cum,Daily,Cum\n"


def days(text, **options):
    return [(str(each.day), each.fish) for each in read(text, **options).records]


def test_the_second_column_holds_a_code():
    reading = read(PAIRS + "1-Jul,5,v,6,s\n2-Jul,7,0,8,n\n3-Jul,,0,9,\n", "history.csv")
    assert [(each.species, each.fish, each.basis) for each in reading.records] == [
        ("chum", 5, "tower"),
        ("chum", 6, "sonar"),
        ("chum", 7, "interpolated"),
        ("chum", 8, "unknown"),
        ("chum", 9, "unknown"),
    ]
    assert [problem.line for problem in reading.problems] == [7]


def test_a_real_running_total_is_not_a_code():
    reading = read(PAIRS + "1-Jul,0,0,6,6\n2-Jul,7,7,8,14\n", "history.csv")
    assert [(r.fish, r.basis) for r in reading.records] == [(n, "stated") for n in (0, 6, 7, 8)]


def test_a_count_that_looks_like_a_year_is_a_count():
    assert days("date,count\n20-Jul,2019\n21-Jul,2020") == [
        ("2024-07-20", 2019),
        ("2024-07-21", 2020),
    ]


def test_a_leap_day_in_a_common_year():
    reading = read("day,X2020,X2021\n29-Feb,1,2\n")
    assert (len(reading.records), "29 February" in reading.problems[0].message) == (1, True)


@pytest.mark.parametrize(("option", "fish"), [("first", 5), ("last", 7), ("sum", 12)])
def test_two_values_for_one_date(option, fish):
    text = "date,count\n20-Jul,5\n20-Jul,7\n20-Jul,\n"
    assert days(text) == []
    assert "--repeated" in read(text).problems[0].message
    assert days(text, repeated=option) == [("2024-07-20", fish)]


@pytest.mark.parametrize(("option", "year"), [("column", 1999), ("date", 2024)])
def test_a_year_column_that_contradicts_the_date(option, year):
    text = "year,date,count\n1999,2024-07-20,5\n"
    assert days(text) == []
    assert "--year-from" in read(text).problems[0].message
    assert days(text, year_from=option) == [(f"{year}-07-20", 5)]


@pytest.mark.parametrize(
    ("text", "option"),
    [
        ("date,count\n7/8/2024,5", "--date-order"),
        ("date;count\n20-Jul;1.234", "--decimal"),
        ("date,count,passage\n20-Jul,5,15", "--column"),
        ("year,sex,length\n2020,F,81.5", "--length-unit"),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(text, option):
    with pytest.raises(Unreadable, match=option):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "date,daily,total\n20-Jul,3,90",
        "date,up,down\n20-Jul,5,2",
        "date,left bank,right bank,cumulative\n20-Jul,1,2,90",
        "date,chinook,total\n20-Jul,3,90",
    ],
)
def test_which_column_holds_the_day_s_fish(text):
    assert days(text) == [("2024-07-20", 3)]


def test_fish_counts_rows_know_their_lines():
    rows = [[2024, f"July, 0{day} 2024 00:00:00", n, 410] for day, n in ((1, None), (2, -6))]
    document = {"COLUMNS": ["YEAR", "COUNTDATE", "FISHCOUNT", "SPECIESID"], "DATA": [*rows, [1]]}
    text = json.dumps(document, indent=1)
    reading = read(text, "download.json")
    assert [(r.species, str(r.day), r.fish, r.line) for r in reading.records] == [
        ("chinook", "2024-07-02", -6, 15)
    ]
    assert [problem.line for problem in reading.problems] == [21]
    with pytest.raises(Unreadable, match="not valid JSON"):
        read(text[:-9])


def test_a_carcass_is_kept_for_what_can_be_read():
    reading = read("Sex ,Length ,year\nUNK,640,1975\njack,60,1975\n--,700,1976\nF,800,75\n")
    assert [(c.sex, c.length_mm) for c in reading.records] == [
        (None, 640),
        (None, None),
        (None, 700),
    ]
    assert [problem.line for problem in reading.problems] == [3, 3, 5]


@given(
    st.dictionaries(
        st.dates(date(1950, 1, 1), date(2049, 1, 1)), st.integers(-(10**4), 10**7), min_size=1
    ),
    st.sampled_from(["%Y-%m-%d", "%d-%b-%y", "%B, %d %Y 00:00:00"]),
    st.sampled_from(["", ","]),
)
def test_what_is_written_reads_back_the_same(series, dates, grouping):
    rows = [[f"{day:{dates}}", f"{fish:{grouping}}"] for day, fish in series.items()]
    assert {r.day: r.fish for r in read(as_csv([["date", "count"], *rows])).records} == series


def test_the_day_may_come_after_the_years():
    assert days("2023,2022,Day\n1,2,20-Jul") == [("2023-07-20", 1), ("2022-07-20", 2)]


def test_fish_counts_under_a_comment():
    rows = '[[2024, "July, 20 2024", 85], [2024, "July, 21 2024", 1285]]'
    text = f'// saved by hand\n{{"COLUMNS": ["YEAR", "COUNTDATE", "FISHCOUNT"], "DATA": {rows}}}'
    reading = read(text, "counts.json")
    assert [(each.day.day, each.fish, each.line) for each in reading.records] == [
        (20, 85, 2),
        (21, 1285, 2),
    ]

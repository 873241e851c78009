from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ingest import ReadOptions, Unreadable
from ingest.fish_records import read_records
from ingest.fish_records.layouts import LAYOUTS
from ingest.table import sheet_from_text


def read(kind, *lines, event=None, where=None, **options):
    sheet = sheet_from_text("t.csv", "\n".join(lines))
    return read_records(kind, sheet, ReadOptions(**options), event=event, where=where)


def column(reading, name):
    assert not reading.problems
    return [record.get(name) for record in reading.records]


def test_a_row_per_fish_under_a_title_and_the_crews_headings():
    reading = read(
        "fish",
        "Tagging log",
        "Event;Sample date;Location;Tag No.;MEF (mm);Sex;Age;Fin colour",
        "Release;20.07.2024;Weir;a12;805;F;1,3;red",
        "recapture;2.8.2024;Upper;;;unk;;",
    )
    marked = {"event": "marking", "date": date(2024, 7, 20), "place": "Weir", "tag": "A12"}
    assert reading.records == [
        marked | {"length_mm": 805, "sex": "female", "age": "1.3", "line": 3},
        {"event": "recovery", "date": date(2024, 8, 2), "place": "Upper", "line": 4},
    ]
    assert reading.notes == ["these columns were not read: 'Fin colour'"]


def test_ages_stay_text_and_a_partial_age_is_no_class():
    ages = ["1.3", "1.30", "1.0", "0.3", "4", "1.4+", "R.3", "regen", ""]
    reading = read("carcasses", "sex,age", *(f"m,{age}" for age in ages))
    assert column(reading, "age") == ["1.3", "1.3", "1.0", "0.3", "4", "1.4+", None, None, None]
    assert reading.notes[0].startswith("2 rows, from line 8, have an age")


def test_a_mark_without_a_number_is_still_a_recapture():
    rows = ["tag,recap", "101.0,y", ",y", "lost,", "no tag,n", ",n"]
    reading = read("fish", *rows, event="recovery")
    assert column(reading, "tag") == ["101", None, None, None, None]
    assert column(reading, "tag_lost") == [False, True, True, False, False]


def test_lengths_are_converted_or_their_unit_is_asked_for():
    assert column(read("carcasses", "sex,length (cm)", "f,80.5"), "length_mm") == [805]
    rows = ["sex,length", "f,80.5", "m,0"]
    assert column(read("carcasses", *rows, length_unit="cm"), "length_mm") == [805, None]
    with pytest.raises(Unreadable, match="length_unit"):
        read("carcasses", *rows)
    assert "line 3" in read("carcasses", "sex,length", "f,800", "f,81", "f,820").notes[0]


@pytest.mark.parametrize(
    "lines",
    [
        ["ch,freq", "011,2", "110,-1"],
        ["tag,week 3,week 1,week 2,n,removed", "a,1,0,1,2,", "b,0,1,1,1,yes"],
        ["1,2,3,fish,removed", ",x,x,2,", "x,x,,1,1"],
    ],
)
def test_capture_histories_in_one_column_or_many(lines):
    reading = read("histories", *lines)
    found = [column(reading, name) for name in ("history", "count", "removed")]
    assert found == [["011", "110"], [2, 1], [None, True]]


def test_a_survey_keeps_zero_and_missing_apart_and_skips_its_total():
    rows = [
        "date,mile,live,dead",
        "28-Oct,1,0,0",
        "28-Oct,2,,",
        '28-Oct,3,"1,200",5',
        "Total,,1200,5",
    ]
    reading = read("counts", *rows, year=2024)
    assert column(reading, "live") == [0, None, 1200]
    assert "line 5" in reading.notes[0]


def test_where_chooses_rows_and_nothing_is_mixed_unasked():
    rows = ["sex,species,year", "f,Chinook,2024", "m,chum,2024", "m,chinook,2023.0", "m,,2023"]
    with pytest.raises(Unreadable, match="more than one year"):
        read("carcasses", *rows, where={"species": ["chinook"]})
    reading = read("carcasses", *rows, where={"species": ["chinook"], "year": ["2023", "2024"]})
    assert column(reading, "line") == [2, 4]
    assert reading.notes == ["1 rows have no species, and were left out"]
    with pytest.raises(Unreadable, match="no row has species 'coho'"):
        read("carcasses", *rows, where={"species": ["coho"]})


@pytest.mark.parametrize(
    ("kind", "lines", "message"),
    [
        ("carcasses", ["sex,age", "f,3-Jan"], "'3-Jan' is not an age"),
        ("carcasses", ["sex,age", "2,1.3"], "not female, male"),
        ("fish", ["event,tag", "sighting,1"], "not marking or recovery"),
        ("fish", ["event,tag", "marking,9.85E+14"], "rounded by a spreadsheet"),
        ("fish", ["event,tag,recap", "recovery,7,no"], "said not to be a recapture"),
        ("histories", ["s1,s2,s3", "1,,0"], "'s2' is blank"),
        ("histories", ["s1,s2,s3", "1,-1,0"], "not yes or no"),
        ("histories", ["history,count,group", "101,,a"], "'count' is blank"),
        ("counts", ["date,live", "2024-10-28,2.5"], "not a whole number"),
        ("recoveries", ["code,date,stratum", "041122,,troll"], "'date' is blank"),
    ],
)
def test_a_bad_cell_is_a_problem_on_its_line(kind, lines, message):
    [problem] = read(kind, *lines).problems
    assert problem.line == 2
    assert message in problem.message


@pytest.mark.parametrize(
    ("kind", "lines", "message"),
    [
        ("fish", ["tag,sex", "1,f"], 'event = "marking"'),
        ("fish", ["event,floy", "marking,1"], "no column is named 'tag'"),
        ("fish", ["tag,event", "#12,marking"], "remove the #"),
        ("counts", ["date,count,dead", "2024-10-28,5,1"], "may or may not include the dead"),
        ("counts", ["date,live"], "no rows"),
        ("carcasses", ["a,b", "1,2"], "no row of headings"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(kind, lines, message):
    with pytest.raises(Unreadable, match=message):
        read(kind, *lines)


CELLS = ["", "0", "1", "-1", "1.3", "1,234", "f", "?", "lost", "marking", "7/8", "2024-07-20", "#1"]


@given(st.sampled_from(sorted(LAYOUTS)), st.data())
def test_every_row_is_read_reported_or_noted(kind, draw):
    names = [field.name for field in LAYOUTS[kind].fields]
    row = st.lists(st.sampled_from(CELLS), min_size=len(names), max_size=len(names)).filter(any)
    rows = draw.draw(st.lists(row, min_size=1, max_size=4))
    try:
        reading = read(kind, *(";".join(cells) for cells in (names, *rows)))
    except Unreadable:
        return
    comments = sum(next(filter(None, cells)) == "#1" for cells in rows)
    assert len(reading.records) + len(reading.problems) + comments == len(rows)


@pytest.mark.parametrize("kind", ["recoveries", "releases"])
def test_a_tag_code_that_a_spreadsheet_made_a_date_is_refused(kind):
    codes = "04-11-22", "4/11/2022", "2022-04-11", "041122"
    reading = read(kind, "code,date,stratum", *(f"{code},2024-07-01,troll" for code in codes))
    assert [problem.line for problem in reading.problems] == [3, 4]
    assert "made the tag code a date" in reading.problems[0].message


def test_spreadsheet_errors_and_mixed_spellings_of_age_are_noted():
    reading = read("fish", "age,tag", "1.3,7", "13,#REF!", "1.3,", event="recovery")
    assert column(reading, "tag") == ["7", None, None]
    assert "1 rows, from line 3, have a spreadsheet error under 'tag'" in reading.notes[0]
    assert "from line 3, have an age without a point (13)" in reading.notes[1]
    assert not read("carcasses", "sex,age", "f,4", "m,5").notes

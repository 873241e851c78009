"""Every column and row of a table is used or named."""

import csv
import io

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ingest import ReadOptions, Unreadable, read_file
from ingest.problems import ColumnUse
from ingest.records import Tally
from tests.samples import SPECIES, read

HOURLY = "date,hour,king\n2024-07-20,8,5\n2024-07-20,9,2"
ONE_OF_EACH = [
    HOURLY,
    "date,king\n2024-07-20,5\n2024-07-21,2",
    "Day,Shift,1,2,3,4,5,6,7,8\n20-Jul,1,1,1,1,1,1,1,1,1",
    "Date,2022,2023\n1-Jul,10,20\n2-Jul,30,60",
    "date,mile,live,dead\n2024-10-24,1,20,0\n2024-10-24,2,10,0",
    "date,sex,length\n2024-08-03,F,815",
    "day,king,year,julian\n20-Jul,310,2022,201",
    "Hour,Up,Down,Vis\n0000,3,1,1\n0100,2,0,1",
    "StartTime,EndTime,FileName,Dir,Length,Time\n"
    "18:00:00,18:19:59,a/FCe_2024-07-05_180000_ID_.txt,Up,71.5,18:04:10",
]
WORDS = [
    "King",
    "chum",
    "down",
    "Mins",
    "total",
    "count",
    "temp",
    "dead",
    "2021",
    "age",
    "Cum",
    "N",
]
HEADINGS = st.lists(st.sampled_from(WORDS), min_size=1, max_size=2).map(" ".join) | st.text(
    "abcdefghilmnorstuwé魚", min_size=1, max_size=8
)


def with_column(text, heading, cell):
    header, *rows = text.split("\n")
    return "\n".join([f"{header},{heading}", *(f"{row},{cell}" for row in rows)])


def net(reading):
    if reading.kind != "long_table":
        return sum(count.fish for count in reading.records)
    cells = [cell for period in reading.records for cell in period.cells.values()]
    return sum(cell.net for cell in cells if isinstance(cell, Tally))


@pytest.mark.parametrize("text", ONE_OF_EACH)
@settings(max_examples=40, derandomize=True, deadline=None)
@given(heading=HEADINGS)
def test_an_added_column_is_used_or_named(text, heading):
    try:
        one, other = (read(with_column(text, heading, n), "king_2024-07-20.csv") for n in (2, 3))
    except Unreadable as refusal:
        assert heading.lower() in str(refusal).lower() or "name" in str(refusal)
        return
    use = one.columns[-1]
    assert use.heading == heading
    if use.used_as is None:
        assert one.records == other.records
    else:
        # A sonar table's running number and date are only checks and fallbacks.
        assert (
            (one.records, one.problems) != (other.records, other.problems)
            or one.problems
            or (one.kind == "sonar_table" and use.used_as in ("total", "date"))
        )


@pytest.mark.parametrize("heading", ["KingAdult", "Minutes seen", "Fish down ladder"])
def test_a_column_that_could_change_the_number_is_a_problem_until_settled(heading):
    text = with_column(HOURLY, heading, 1).replace(",king,", ",king up,")
    reading = read(text)
    assert reading.columns[-1] == ColumnUse(heading, None, True)
    assert f'"{heading}=ignore"' in reading.problems[0].message
    assert not read(text, column_names={heading: "ignore"}).problems


@pytest.mark.parametrize("heading", ["Water temp", "River height", "Project", "Xyz"])
def test_a_harmless_column_is_only_listed(heading):
    reading = read(with_column(HOURLY, heading, 1))
    assert (reading.columns[-1], reading.problems) == (ColumnUse(heading, None, False), [])


@pytest.mark.parametrize(
    ("text", "fish", "problems"),
    [
        *(
            (with_column(HOURLY.replace("king", "king up"), down, 1), 5, 0)
            for down in ("Kings down", "King DS", "King d/s")
        ),
        ("date,hour,LBank,RBank\n20-Jul,0,3,2", 5, 0),
        ("date,hour,Expanded Count\n20-Jul,0,60", 10, 0),
        ("date,hour,Expanded Count\n20-Jul,0,61", 0, 1),
        ("date,hour,Count,Expanded Count\n20-Jul,0,10,60", 10, 0),
        ("date,hour,king,direction\n20-Jul,0,9,up\n20-Jul,0,2,down\n20-Jul,1,1,?", 7, 1),
        ("date,hour,king,estimated\n20-Jul,0,9,N\n20-Jul,1,2,Y", 9, 0),
        ("date,hour,bank,king\n20-Jul,0,left,1\n20-Jul,0,right,2\n20-Jul,0,Total,3", 3, 0),
        ("date,hour,bank,king\n20-Jul,0,left,1\n20-Jul,0,right,2\n20-Jul,0,both,3", 3, 1),
        ("date,hour,king\n20-Jul,11:00,1\n20-Jul,12:00,2\n20-Jul,1:00,4\n20-Jul,2:00,8", 3, 2),
        ("date,count,passage_direction\n1-Jun,10,up\n1-Jun,4,down\n3-Jun,6,up", 12, 0),
        ("date,count_type,count\n1-Jun,Live,10\n2-Jun,Went downstream,40\n3-Jun,Carcass,3", -30, 0),
        ("date,count,method\n1-Jun,10,trap\n2-Jun,20,Video ladder", 30, 0),
        ("Date,2022,2023\n1-Jul,10,20\nTotal,10,20\n,,\n,2022,2023\n1-Jul,1,1", 30, 1),
        ("date,count\n2024-06-01,1\n2024-06-02,1\n2024-06-03,1\n2023-06-04,1", 4, 1),
    ],
)
def test_the_fish_in_a_table(text, fish, problems):
    reading = read(text, period_minutes=10)
    assert (net(reading), len(reading.problems)) == (fish, problems)


@pytest.mark.parametrize("heading", ["Mins", "Min", "Count minutes"])
def test_minutes(heading):
    assert [each.minutes for each in read(with_column(HOURLY, heading, 10)).records] == [10, 10]


@pytest.mark.parametrize(
    "hours", ["8a 2p", "8-9 14-15", "8-9am 2-3pm", "8:00,AM 2:00,PM", "8h 14h"]
)
def test_spellings_of_hours(hours):
    header = "king,date,hour,AM/PM" if "," in hours else "king,date,hour"
    text = "\n".join([header, *(f"1,20-Jul,{hour}" for hour in hours.split())])
    assert [period.start.hour for period in read(text).records] == [8, 14]


def test_errors_and_days_past_the_end_are_not_zeros():
    rows = ["20-Jul,1,5,#REF!,NA,,5,5,5,5", "21-Jul,1,,,,,,,,"]
    reading = read("\n".join(["Day,Shift,1,2,3,4,5,6,7,8", *rows]))
    cells = [period.cells["chinook"] for period in reading.records]
    assert cells[1:4] == ["unreadable", "not_counted", "blank"]
    assert set(cells[8:]) == {"not_counted"}
    assert [problem.line for problem in reading.problems] == [2]


@pytest.mark.parametrize("label", ["Total", "Whole river", "Clearwater"])
def test_a_survey_total_is_not_a_section(label):
    text = f"river,date,mile,live\nA,24-Oct,1,2000\nA,24-Oct,2,1000\nA,24-Oct,{label},3000"
    assert sum(count.live for count in read(text).records) == 3000


@pytest.mark.parametrize(("heading", "length"), [("Fork length", 815), ("MEF (cm)", 81.5)])
def test_carcass_lengths_and_split_ages(heading, length):
    [fish] = read(f"date,sex,{heading},fw_age,sw_age\n3-Aug,F,{length},1,4").records
    assert (fish.length_mm, fish.age) == (815, "1.4")


def test_inches_are_asked_about():
    header, row = ONE_OF_EACH[-1].replace("71.5", "33.5").split("\n")
    text = "\n".join([header, *[row] * 5])
    with pytest.raises(Unreadable, match="--length-unit in"):
        read(text)
    assert read(text, length_unit="in").records[0].targets[0].length_mm == 850.9


def test_a_sample_is_not_passage_until_the_user_says():
    text = "Date,Trout,King,Notes\n2024-03-01,3,1,\n2024-03-08,1,3,"
    with pytest.raises(Unreadable, match="--kind daily_passage"):
        read(text)
    assert net(read(text, kind="daily_passage")) == 4


def test_a_sheet_of_fills_is_no_observation():
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, second in (("Counted", ""), ("Interpolations", "12")):
        sheet = book.create_sheet(name)
        for row in csv.reader(["Date,King", "1-Jul,10", f"2-Jul,{second}"]):
            sheet.append(row)
    book.save(content)

    def days(**options):
        options = ReadOptions(year=2022, species_names=SPECIES, **options)
        sheets = read_file("weir.xlsx", content.getvalue(), options)
        return [(count.fish, count.basis) for sheet in sheets for count in sheet.records]

    assert days() == [(10, "stated"), (12, "interpolated")]
    assert days(sheet="counted") == [(10, "stated")]

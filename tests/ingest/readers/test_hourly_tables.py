from datetime import date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ingest import Unreadable
from ingest.records import ShiftNote
from tests.samples import TABLES, as_csv, read


def hours(text, problems=(), **options):
    reading = read(text, **options)
    assert len(reading.problems) == len(problems), reading.problems
    assert all(said in p.message for said, p in zip(problems, reading.problems, strict=True))
    return {f"{r.start:%d %H:%M}": r.cells for r in reading.records if type(r) is not ShiftNote}


@pytest.mark.parametrize(
    "text",
    [
        "date,hour,King up,King down\n20-Jul,8,5,2",
        "date,time,up,down,net\n20-Jul,0800-0820,5,2,3",
        "Date,Hour,Left Bank,Right Bank,Total\n20-Jul,8 AM,5,-2,3",
        "date,hour,chin_lb_up,chin_lb_down,chin_rb_up,chin_rb_down\n20-Jul,800,4,0,1,2",
        "date,hour,species,bank,count\n20-Jul,8,king,left,5\n20-Jul,8,king,right,-2",
        "year,month,day,hour,up,down\n2024,7,20,8,5,2",
    ],
)
def test_layouts_of_one_count(text):
    assert hours(text) == {"20 08:00": {"chinook": (5, 2)}}


def test_dates_that_carry_the_hour_or_are_merged():
    expected = {"20 00:00": {"chinook": (1, 0)}, "20 01:05": {"chinook": (2, 0)}}
    assert hours("datetime,king\n2024-07-20 00:00,1\n2024-07-20T01:05,2") == expected
    assert hours("date,hour,king\n20-Jul,0000,1\n,0105,2") == expected


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("date,hour,left,right\n20-Jul,8,5,NA", "one bank"),
        ("date,hour,king\n20-Jul,8,5\n20-Jul,8,6", "another value"),
        ("date,hour,up,down\n20-Jul,8,5,-2", "negative"),
    ],
)
def test_a_doubtful_hour_is_not_counted(text, said):
    assert list(hours(text, [said]).values()) == [{"chinook": "unreadable"}]


def test_hours_from_1_to_24_are_refused():
    with pytest.raises(Unreadable, match="starts or ends"):
        read("date,hour,king\n20-Jul,1,5\n20-Jul,24,5")


def test_unknown_headings_are_listed_and_can_be_mapped():
    text = "Tag,Stunde,Rote\n20-Jul,8,5"
    with pytest.raises(Unreadable, match=r"'Tag', 'Stunde', 'Rote'.*--column"):
        read(text)
    names = {"TAG": "date", "Stunde": "hour", "Rote": "sockeye"}
    assert hours(text, column_names=names) == {"20 08:00": {"sockeye": (5, 0)}}


def test_hourly_rows_never_pass_for_days():
    with pytest.raises(Unreadable, match="no column of hours"):
        read("date,Stunde,king\n" + "".join(f"20-Jul,{hour},1\n" for hour in range(24)))


def test_a_form_s_wrong_total_is_reported():
    found = hours(as_csv([*TABLES["daily_form"][:3], ["0000", 3, 1, 4]]), ["total is 4, not the 2"])
    assert found["20 00:00"]["chinook"] == (3, 1)


def test_forms_one_under_another():
    second = [
        ["Date: 21-Jul"],
        *TABLES["daily_form"][1:3],
        ["Shift 3"],
        ["Observer: CD"],
        ["1600", 9],
    ]
    text = as_csv(TABLES["daily_form"] + second)
    assert list(hours(text)) == ["20 00:00", "20 01:00", "20 08:00", "21 16:00"]
    assert read(text).records[-1] == ShiftNote(date(2024, 7, 21), 3, 13, "CD")


def test_a_form_with_columns_for_the_date_and_observer():
    text = (
        "Date,Shift,Hour,,King,,Vis,Observer\n,,,Up,Down,Total,,\n"
        "20-Jul,1,0700,3,1,2,1,AB\n,2,0800,1,0,1,2,CD\n,1,0000,1,0,1,2,CD\n"
    )
    assert hours(text, ["give the row its date"]) == {
        "20 07:00": {"chinook": (3, 1), "clarity": 1},
        "20 08:00": {"chinook": (1, 0), "clarity": 2},
    }


def test_hours_under_a_bad_date_do_not_take_the_one_before():
    text = as_csv([*TABLES["daily_form"], ["Date", "31-Jun"], ["1600", 9]])
    assert len(hours(text, ["does not exist", "no date"])) == 3


@given(
    st.dictionaries(
        st.datetimes(datetime(1950, 1, 1), datetime(2049, 1, 1)).map(
            lambda when: when.replace(minute=0, second=0, microsecond=0)
        ),
        st.tuples(st.integers(0, 10**6), st.integers(0, 10**6)),
        min_size=1,
    ),
    st.sampled_from(["%H", "%H%M", "%H:%M", "%I:%M:%S %p"]),
    st.sampled_from(",;\t"),
)
def test_what_is_written_reads_back_the_same(counts, clock, separator):
    rows = [[f"{when:%d-%b-%y}", f"{when:{clock}}", *fish] for when, fish in counts.items()]
    reading = read(as_csv([["date", "hour", "up", "down"], *rows], separator=separator))
    assert {period.start: period.cells["chinook"] for period in reading.records} == counts

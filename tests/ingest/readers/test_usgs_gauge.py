"""Invented gauge files, in the layouts that the USGS serves."""

from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ingest import ReadOptions, Unreadable, read_file
from tests.builders import gauge_rdb


def read(text, name="gauge.txt"):
    [reading] = read_file(name, text.encode())
    assert reading.kind == "usgs_gauge"
    return reading


def values(reading):
    return [(each.measure, pytest.approx(each.value, rel=1e-4)) for each in reading.records]


def test_rdb_readings_keep_their_zone_and_line():
    reading = read(gauge_rdb("2024-07-10 23:45\tAKDT\t2150\tP\t4.125\tP"))
    assert values(reading) == [("discharge_cfs", 2150), ("stage_ft", 4.125)]
    first = reading.records[0]
    assert first.time == datetime(2024, 7, 11, 7, 45, tzinfo=UTC)
    assert (first.gauge, first.line, first.is_daily_mean) == ("99999999", 55, False)
    assert (reading.title, reading.problems) == ("SIMULATED CREEK NR NOWHERE AK", [])


@pytest.mark.parametrize(
    "text",
    [
        "agency_cd\tsite_no\tdatetime\t7_00010_00001\t7_00010_00003\t7_00010_00003_cd\n"
        "5s\t15s\t20d\t14n\t14n\t10s\nUSGS\t01234567\t2024-07-10\t14.0\t10.0\tA\n",
        '"","agency_cd","site_no","Date","Wtemp","Wtemp_cd"\n"1","USGS","01234567",2024-07-10,10,"A"',
        "datetime,site_no,00011_Mean\n2024-07-10,1234567,50\n",
        "agency_cd;site_no;datetime;7_00010_00003\nUSGS;1234567;10 Jul 2024;10,0\n",
        "monitoring_location_id,parameter_code,statistic_id,time,value,unit_of_measure\n"
        "USGS-01234567,00010,00001,2024-07-10,14,degC\nUSGS-01234567,10,3,2024-07-10,10,degC\n"
        "USGS-01234567,00095,00003,2024-07-10,120,uS/cm\n",
    ],
)
def test_each_layout_gives_the_days_mean_and_not_its_highest(text):
    reading = read(text)
    assert values(reading) == [("temperature_c", 10)]
    [mean] = reading.records
    assert (mean.time, mean.is_daily_mean, mean.gauge) == (datetime(2024, 7, 10), True, "01234567")
    assert reading.problems == []


@pytest.mark.parametrize(
    "stamps", [("45493", "45493.34375"), ("2024-07-20", "2024-07-20 08:15:00")]
)
def test_readings_keep_their_times_as_a_spreadsheet_or_r_writes_them(stamps):
    rows = [f"USGS,99999999,{stamp},2150" for stamp in stamps]
    reading = read("\n".join(["agency_cd,site_no,datetime,1_00060", *rows]))
    assert [(each.time, each.is_daily_mean) for each in reading.records] == [
        (datetime(2024, 7, 20, 0, 0), False),
        (datetime(2024, 7, 20, 8, 15), False),
    ]


def test_metric_series_are_converted():
    text = "agency_cd,site_no,datetime,1_30207,2_30208\nUSGS,99999999,7/13/2024 1:15 PM,3.048,1\n"
    reading = read(text)
    assert values(reading) == [("stage_ft", 10), ("discharge_cfs", 35.3147)]
    assert reading.records[0].time == datetime(2024, 7, 13, 13, 15)


def test_a_point_beside_decimal_commas_groups_thousands():
    text = "agency_cd;site_no;datetime;1_00060;2_00065\nUSGS;99999999;2024-07-10;1.370;4,1\n"
    assert values(read(text)) == [("discharge_cfs", 1370), ("stage_ft", 4.1)]


def test_ice_is_no_value_and_a_bad_cell_costs_only_itself():
    reading = read(
        gauge_rdb(
            "2024-07-10 00:00\tAKDT\tIce\tP\t-999999\tP",
            "2024-07-10 00:15\tAKDT\t2l50\tP\t4.1\tP",
            "2024-07-10 00:30\tMars\t2150\tP\t4.1\tP",
            "2024-07-10 00:15\tAKDT\t\t\t9.9\tP",
            "2024-07-40 00:45\tAKDT\t2150\tP\t4.1\tP",
            "2024-07-10 01:00\tAKDT\t0\tP\t99999\tP",
        )
    )
    assert values(reading) == [("stage_ft", 4.1), ("discharge_cfs", 0)]
    assert [problem.line for problem in reading.problems] == [56, 57, 58, 59, 60]


def test_two_gauges_or_no_known_measure_are_refused():
    one = gauge_rdb("2024-07-10 00:00\tAKDT\t1\tP\t1\tP")
    with pytest.raises(Unreadable, match="88888888, 99999999"):
        read(one + one.replace("99999999", "88888888"))
    with pytest.raises(Unreadable, match="no value of gage height"):
        read(one.replace("00060", "00095").replace("00065", "00400"))


@given(st.integers(0, 400), st.text(max_size=8))
def test_damage_gives_values_problems_or_a_refusal(back, junk):
    text = gauge_rdb(*(f"2024-07-10 0{hour}:00\tAKDT\t2150\tP\t4.1\tP" for hour in range(4)))
    try:
        read_file("gauge.txt", (text[: len(text) - back] + junk + text[-back:]).encode())
    except Unreadable as refusal:
        assert str(refusal)


LONG_HEADER = "time_series_id,monitoring_location_id,parameter_code,statistic_id,time,value\n"


@pytest.mark.parametrize(
    "text",
    [
        "datetime,site_no,00060_Mean\n2024-07-10 00:00:00+00:00,99999999,1500\n",
        LONG_HEADER + "a,USGS-99999999,00060,00003,2024-07-10T00:00:00Z,1500\n",
    ],
)
def test_a_daily_mean_stamped_midnight_utc_keeps_its_date(text):
    [mean] = read(text).records
    assert (mean.time, mean.is_daily_mean, mean.value) == (datetime(2024, 7, 10), True, 1500)


def test_two_sensors_are_not_mixed():
    rows = [("b", 1, 9), ("a", 2, 4), ("a", 3, 5)]
    text = LONG_HEADER + "".join(
        f"{sensor},USGS-99999999,00065,00011,2024-07-10T0{hour}:00:00Z,{feet}\n"
        for sensor, hour, feet in rows
    )
    reading = read(text)
    assert values(reading) == [("stage_ft", 4), ("stage_ft", 5)]
    [hint] = reading.problems[0].remedy.hints
    [chosen] = read_file("gauge.csv", text.encode(), ReadOptions(where=[hint.value]))
    assert (values(chosen), chosen.problems) == ([("stage_ft", 9)], [])


def test_annual_peaks_are_refused():
    rows = [f"a,USGS-99999999,00060,,{day},9000\n" for day in ("2021-05-20", "2021-11-02")]
    with pytest.raises(Unreadable, match="annual peaks"):
        read(LONG_HEADER + "".join(rows))


def test_an_empty_column_does_not_hide_a_full_one():
    reading = read(
        "agency_cd,site_no,datetime,1_00065,2_00065\nUSGS,99999999,2024-07-10 08:15,,4.5"
    )
    assert (values(reading), reading.problems) == ([("stage_ft", 4.5)], [])


def test_a_zone_may_be_named_by_its_place():
    [found] = read(gauge_rdb("2024-07-10 23:45\tAmerica/Anchorage\t2150\tP\t\t")).records
    assert found.time == datetime(2024, 7, 11, 7, 45, tzinfo=UTC)

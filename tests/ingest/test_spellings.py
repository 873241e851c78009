"""Every reader of tables gives the clean file's result however the file was saved."""

from dataclasses import replace
from datetime import date, datetime, time

import pytest

from ingest.records import ReportedDay, SampledCarcass, ShiftNote, Tally, TimingCount, Unfilled
from tests.samples import DAY, NEXT, TABLES, as_csv, ods, read, xls, xlsx


def only(kind, spell):
    return lambda value: spell(value) if type(value) is kind else value


def thousands(mark):
    return only(int, lambda n: f"{n:,}".replace(",", mark) if n < 1900 else n)


def serial(value):
    if isinstance(value, time):
        return value.hour / 24
    return (value - date(1899, 12, 30)).days if isinstance(value, date) else value


def blank_as(text):
    def write(rows):
        def is_data(row):
            return isinstance(row[0], date) or str(row[0]).isdigit()

        return as_csv([[text if v is None else v for v in r] if is_data(r) else r for r in rows])

    return write


def headings(spell):
    return lambda rows: as_csv(
        [[spell(v) if isinstance(v, str) else v for v in r] for r in rows[:1]] + rows[1:]
    )


SPELLINGS = {
    "byte-order mark": lambda rows: as_csv(rows).encode("utf-8-sig"),
    "UTF-16": lambda rows: as_csv(rows, separator="\t").replace("\n", "\r\n").encode("utf-16"),
    "Windows-1252": lambda rows: as_csv([["Rivière – été"], *rows]).encode("cp1252"),  # noqa: RUF001
    "decimal commas": lambda r: as_csv(r, only(float, lambda x: str(x).replace(".", ",")), ";"),
    "thousands": lambda rows: as_csv(rows, thousands(",")),
    "thousands by spaces": lambda rows: as_csv(rows, thousands("\u00a0"), ";"),
    "capitals": headings(str.upper),
    "spaces": headings(lambda text: f"  {text.replace(' ', '_')} "),
    "title rows": lambda rows: as_csv(
        [["Tower counts"], [], ["Year", 2024], ["Date", "1-Sep", "King"], *rows]
    ),
    "blank rows": lambda rows: as_csv([each for row in rows for each in (row, [])]),
    "a total row": lambda rows: as_csv([*rows, ["Total", 1247]]),
    "US dates": lambda rows: as_csv(rows, only(date, lambda d: f"{d.month}/{d.day}/{d:%y}")),
    "European dates": lambda rows: as_csv(rows, only(date, lambda d: f"{d:%d.%m.%Y}"), ";"),
    "short dates": lambda rows: as_csv(rows, only(date, lambda d: f"{d.day}-Jul")),
    "dates at midnight": lambda rows: as_csv(rows, only(date, lambda d: f"{d} 00:00:00")),
    "serial numbers": lambda rows: as_csv(rows, serial),
    "12-hour times": lambda rows: as_csv(rows, only(time, lambda t: f"{t:%I:%M %p}")),
    "bare hours": lambda rows: as_csv(rows, only(time, lambda t: t.hour)),
    "hours without zeros": lambda r: as_csv(r, only(str, lambda s: int(s) if s.isdigit() else s)),
    **{text: blank_as(text) for text in ("-", ".")},
    "xlsx": lambda rows: xlsx({"Sheet1": rows}),
    "xls": lambda rows: xls({"Sheet1": rows}),
    "ods": lambda rows: ods({"Sheet1": rows}),
}


def records(content):
    reading = read(content)
    assert reading.problems == []
    return reading.kind, [replace(record, line=0) for record in reading.records]


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("kind", TABLES)
def test_the_same_result_as_the_clean_file(kind, spelling):
    assert records(SPELLINGS[spelling](TABLES[kind])) == (kind, records(as_csv(TABLES[kind]))[1])


@pytest.mark.parametrize("text", ["NA", "N/A", "#DIV/0!"])
@pytest.mark.parametrize("kind", TABLES)
def test_a_cell_that_is_not_available_is_never_a_count(kind, text):
    def figures(found):
        if not hasattr(found[0], "cells"):
            return [replace(record, line=0) for record in found]
        cells = [cell for record in found for cell in getattr(record, "cells", {}).values()]
        return [cell for cell in cells if not isinstance(cell, str)]

    reading = read(blank_as(text)(TABLES[kind]))
    assert figures(reading.records) == figures(clean(kind))
    assert all(text in problem.message for problem in reading.problems)


def clean(kind):
    return records(as_csv(TABLES[kind]))[1]


def test_the_clean_long_table():
    assert {period.start: period.cells for period in clean("long_table")} == {
        datetime(2024, 7, 20, 0): {"chinook": (0, 0), "sockeye": (1250, 0), "clarity": 4.5},
        datetime(2024, 7, 20, 13): {"chinook": (0, 1), "sockeye": "not_counted", "clarity": 2},
        datetime(2024, 7, 21, 23): {"chinook": (3, 0), "sockeye": (12, 0), "clarity": 1},
    }


def test_the_clean_form():
    *hours, note = clean("daily_form")
    assert [(hour.start.hour, hour.observer, *hour.cells.values()) for hour in hours] == [
        (0, "AB", Tally(3, 1), Tally(0, 0), 1.5),
        (1, "AB", Tally(0, 2), Unfilled.BLANK, 2),
        (8, None, Tally(5, 0), Tally(1250, 0), 3),
    ]
    assert note == ShiftNote(DAY, 1, 0, "AB", "Rain", 3.25)


def test_the_clean_history():
    assert clean("daily_series") == [
        ReportedDay(DAY, "chinook", 1250, 0),
        ReportedDay(NEXT, "chinook", -3, 0),
    ]
    assert [(str(each.day), each.fish) for each in clean("year_columns")] == [
        ("2022-07-20", 1250),
        ("2022-07-21", -3),
        ("2023-07-21", 7.5),
    ]
    assert clean("timing_counts") == [
        TimingCount(DAY, "chinook", 1250, 0),
        TimingCount(NEXT, "chinook", -3, 0),
        TimingCount(NEXT, "chum", 4, 0),
    ]
    assert clean("carcasses")[:2] == [
        SampledCarcass(2024, "chinook", DAY, "female", 1010, "1.4", "Upper", 0),
        SampledCarcass(2024, "chum", NEXT, "male", None, None, "Lower", 0),
    ]

from datetime import date, time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ingest import ReadOptions, Unreadable
from ingest.files.decoding import decode
from ingest.problems import BadValue
from ingest.table import find_table, sheet_from_text
from ingest.table.dates import parse_date, parse_time


def column(*cells, separator=";", **options):
    text = "\n".join(f'x{separator}"{cell}"' for cell in ("value", *cells))
    table = find_table(
        sheet_from_text("t.csv", text), ReadOptions(**options), lambda k: "value" in k
    )
    return table.column("value"), table.rows


def numbers(*cells, **options):
    values, rows = column(*cells, **options)
    return [values.number(row) for row in rows]


def dates(*cells, **options):
    values, rows = column(*cells, **options)
    return [values.date(row) for row in rows]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_endings(encoding, ending):
    assert decode(f"Día,12 °C{ending}b".encode(encoding)) == "Día,12 °C\nb"


@pytest.mark.parametrize(
    ("content", "cause"), [(b"", "empty"), (b" \r\n", "empty"), (b"\x89PNG\x00\x01", "binary")]
)
def test_empty_and_binary_files_are_refused(content, cause):
    with pytest.raises(Unreadable, match=cause):
        decode(content)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,5", "2"], [1.5, 2]),
        (["1.234,5", "1.234"], [1234.5, 1234]),
        (["1,234.5", "1,234"], [1234.5, 1234]),
        (["9,960", "12", "1,234"], [9960, 12, 1234]),
        (["1 234", "1'234", "\u22123", "(4)", "1E+02"], [1234, 1234, -3, -4, 100]),
        (["NA", "N/A", "-", "#DIV/0!", ".", "0"], [None] * 5 + [0]),
    ],
)
def test_spellings_of_numbers(cells, expected):
    assert numbers(*cells) == expected


@pytest.mark.parametrize("text", ["x", "inf", "1e999", "1,2,3", "1_0", "3?"])
def test_what_is_not_a_number(text):
    with pytest.raises(BadValue, match="not a number"):
        numbers(text)


def test_an_unclear_decimal_mark_is_asked_for():
    with pytest.raises(Unreadable, match="--decimal") as refusal:
        numbers("1,234")
    assert refusal.value.line == 2
    assert numbers("1,234", decimal="comma") == [1.234]


@pytest.mark.parametrize(
    "text",
    [
        *("2024-06-23", "2024/6/23", "20240623", "6/23/2024", "23/06/24", "23.6.2024", "45466"),
        *("23-Jun", "Jun 23", "23-JUN-24", "Sunday, June 23, 2024", "June, 23 2024 00:00:00"),
        *("2024-06-23T00:00:00", "6/23/2024 12:00 AM", "45466.0", "6/23"),
    ],
)
def test_spellings_of_dates(text):
    assert parse_date(text, 2024) == date(2024, 6, 23)


def test_day_or_month_first_is_proved_by_the_column_or_asked_for():
    assert dates("7/8/2024", "13/8/2024")[0] == date(2024, 8, 7)
    assert dates("7/8/2024", "7/13/2024")[0] == date(2024, 7, 8)
    assert dates("7/8/2024", date_order="dmy") == [date(2024, 8, 7)]
    for unclear in (["7/8/2024"], ["7/8/2024", "13/8/2024", "8/13/2024"]):
        with pytest.raises(Unreadable, match="--date-order"):
            dates(*unclear)


@given(st.dates(date(1950, 1, 1), date(2049, 12, 31)), st.sampled_from(["%d-%b-%y", "%B %d, %Y"]))
def test_written_dates_read_back(day, spelling):
    assert parse_date(day.strftime(spelling)) == day


@given(st.integers(0, 86399))
def test_excel_fractions_of_a_day_read_back(seconds):
    expected = time(seconds // 3600, seconds // 60 % 60, seconds % 60)
    assert parse_time(f"{seconds / 86400:.9f}") == parse_time(f"{expected:%I:%M:%S %p}") == expected


def test_an_unclosed_quote_cannot_swallow_rows():
    with pytest.raises(Unreadable, match="quotation") as refusal:
        sheet_from_text("t.csv", 'a,b\n1,"2\n3,4\n5,6\n')
    assert refusal.value.line == 2


def test_lines_are_counted_through_titles_blanks_and_notes():
    sheet = sheet_from_text("t.csv", 'Title\n\na,b\n1,"two\nlines"\n,\n3,4\nTotal,6\n')
    table = find_table(sheet, ReadOptions(), lambda keys: "a" in keys)
    assert [row.line for row in table.rows] == [4, 7]

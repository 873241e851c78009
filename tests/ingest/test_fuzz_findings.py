"""What `python -m benchmarks.fuzz` has found, each cut down to its cause."""

import csv
import io
from hashlib import sha256
from zipfile import ZipFile

import pytest

from ingest import Unreadable
from ingest.fish_records import read_records
from ingest.table import sheet_from_text
from station import export_season
from station.field.archive.unpacking import read_archive
from tests.builders import PRIORS_TOML, sonar_row, sonar_table, take_in
from tests.samples import TABLES, as_csv, ods, read, unzipped, xlsx, zipped

DAYS = {"King": TABLES["daily_series"]}


def with_last_row_at(number):
    parts, sheet = unzipped(xlsx(DAYS)), "xl/worksheets/sheet1.xml"
    return zipped(parts | {sheet: parts[sheet].replace(b'<row r="4"', b'<row r="%d"' % number)})


def test_a_row_number_that_no_sheet_has_is_damage():
    with pytest.raises(Unreadable, match="damaged"):
        read(with_last_row_at(2**31 - 1))
    assert len(read(with_last_row_at(5000)).records) == 2


def test_a_small_workbook_cannot_repeat_its_way_to_a_million_cells():
    with pytest.raises(Unreadable, match="repeated cells"):
        read(ods({"King": TABLES["timing_counts"]}, rows_repeated=366, columns_repeated=366))


@pytest.mark.parametrize("repeats", [0, -1])
def test_a_row_repeated_less_than_once_is_still_read(repeats):
    assert read(ods(DAYS, rows_repeated=repeats)).records == read(ods(DAYS)).records


def test_a_length_too_large_to_convert_is_a_problem_on_its_line():
    sheet = sheet_from_text("t.csv", "sex,length (cm)\nf,1e308\nm,81\n")
    assert [problem.line for problem in read_records("carcasses", sheet).problems] == [2]


@pytest.mark.parametrize(
    ("table", "column", "value", "cause"),
    [
        ("priors", "year", "-1", "cannot be the row's year"),
        ("recordings", "end", "2200-12-31T23:59:59", "within a day of its start"),
        ("recordings", "end", "1900-01-01T00:00:00", "within a day of its start"),
    ],
)
def test_an_archive_with_an_impossible_time_is_refused(db, table, column, value, cause):
    take_in(db, {"p.toml": PRIORS_TOML, "sonar.csv": sonar_table(sonar_row())})
    files, path = (
        unzipped(export_season(db, "salcha", 2024, "archive").content),
        f"data/{table}.csv",
    )
    names, row = csv.reader(files[path].decode().splitlines())
    row[names.index(column)] = value
    before, files[path] = files[path], as_csv([names, row]).encode()
    hashes = (sha256(content).hexdigest().encode() for content in (before, files[path]))
    files["datapackage.json"] = files["datapackage.json"].replace(*hashes)
    with pytest.raises(Unreadable, match=cause) as refusal:
        read_archive("season.zip", ZipFile(io.BytesIO(zipped(files))))
    assert refusal.value.line == 2

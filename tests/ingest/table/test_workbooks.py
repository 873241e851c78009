import pytest

from ingest import ReadOptions, Unreadable, read_file
from ingest.table import workbook
from tests.samples import SPECIES, TABLES, ods, read, unzipped, xls, xlsx, zipped

GRID = TABLES["count_grid"]


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_each_sheet_is_recognised_on_its_own(write):
    clarity = [GRID[0], [*GRID[1][:2], *[2] * 8]]
    sheets = {"Notes": [["Bear at camp"]], "Chum": GRID, "Vis": clarity, "Empty": []}
    content = write(sheets | {"Past": TABLES["year_columns"]})
    readings = read_file("king.bin", content, ReadOptions(species_names=SPECIES))
    assert [(each.sheet, each.kind) for each in readings] == [
        ("Notes", "unread"),
        ("Chum", "count_grid"),
        ("Vis", "clarity_grid"),
        ("Past", "year_columns"),
    ]
    assert readings[1].records[1].cells == {"chum": (2, 0)}


def test_a_refusal_names_its_sheet():
    with pytest.raises(Unreadable, match="--date-order") as refusal:
        read(xlsx({"King": GRID, "Days": [["date", "count"], ["7/8/2024", 1]]}))
    assert (refusal.value.sheet, refusal.value.line) == ("Days", 2)


def test_a_formula_without_a_value_is_not_a_blank():
    reading = read(xlsx({"King": [GRID[0], [*GRID[1][:2], "=1+1"]]}))
    assert reading.records[0].cells == {"chinook": "unreadable"}
    assert "=1+1" in reading.problems[0].message


def test_a_hidden_sheet_is_listed_and_not_read():
    def hide(book):
        book["Old"].sheet_state = "hidden"

    readings = read_file("king.xlsx", xlsx({"New": GRID, "Old": GRID}, hide))
    assert [each.kind for each in readings] == ["count_grid", "unread"]


def test_a_cell_in_the_far_corner_is_refused_without_filling_the_sheet():
    with pytest.raises(Unreadable, match="limit of 2,000 columns"):
        read(xlsx({"King": GRID}, lambda book: book["King"].cell(100_000, 16_384, 1)))


@pytest.mark.parametrize("repeats", [{"rows_repeated": 10**9}, {"columns_repeated": 10**9}])
def test_repeated_cells_are_counted_before_they_are_made(repeats):
    with pytest.raises(Unreadable, match="over the limit"):
        read(ods({"King": GRID}, **repeats))


@pytest.mark.parametrize(
    "limit", ["MAX_SHEETS", "MAX_ROWS", "MAX_CELLS", "MAX_WORKBOOK_TAGS", "MAX_WORKBOOK_BYTES"]
)
def test_limits(limit, monkeypatch):
    monkeypatch.setattr(workbook, limit, 1)
    with pytest.raises(Unreadable, match="over the limit"):
        read(xlsx({"King": GRID, "Chum": GRID}))


def test_damaged_and_foreign_documents():
    parts = unzipped(xlsx({"King": GRID}))
    sheet = "xl/worksheets/sheet1.xml"
    for damaged in (parts[sheet][:-40], b'<!DOCTYPE a [<!ENTITY b "c">]>' + parts[sheet]):
        with pytest.raises(Unreadable, match="damaged"):
            read(zipped(parts | {sheet: damaged}))
    with pytest.raises(Unreadable, match="no kind of workbook"):
        read(zipped({"[Content_Types].xml": "", "word/document.xml": ""}))

import io
import re

import pytest
import xlsxwriter

from ingest import ReadOptions, Unreadable, formats, read_file
from ingest.files.decoding import decode_with_warning
from ingest.table.workbook import workbook_sheets
from tests.samples import SPECIES, TABLES, ods, read, unzipped, xls, xlsx, zipped

GRID = TABLES["count_grid"]


@pytest.mark.parametrize(
    ("code_page", "name"),
    [
        ("cp1251", "Река Озерная Иванов Сергей"),
        ("cp932", "千歳川 さけ 捕獲 田中"),
        ("cp949", "남대천 연어 김철수"),
        ("cp1253", "Ποταμός Νέστος Γιώργος"),
    ],
)
def test_another_code_page_is_read_and_the_guess_is_said(code_page, name):
    written = f"Date,Count,Observer\n2024-07-20,15,{name}\n"
    text, doubt = decode_with_warning(written.encode(code_page))
    assert text == written
    assert "code page" in doubt


@pytest.mark.parametrize("name", ["Rivière", "Þórður Ægisson", "Bjørn Ås", "12°C", "Muñoz"])
def test_western_names_stay_as_they_were(name):
    assert decode_with_warning(f"Observer\n{name}\n".encode("cp1252"))[0] == f"Observer\n{name}\n"


@pytest.mark.parametrize("code_page", ["cp1251", "cp866", "koi8-r"])
def test_a_guess_never_changes_a_number(code_page):
    content = "Река Озерная Иванов;".encode(code_page) + b"1\xa0234;\x965\n"
    assert decode_with_warning(content)[0].endswith(";1\xa0234;\u20135\n")


def with_formulas(*values):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet("King")
        sheet.write_row(0, 0, GRID[0])
        sheet.write_row(1, 0, ["2024-07-20", 1])
        for column, value in enumerate(values, 2):
            sheet.write_formula(1, column, "=3+2", None, value)
    return content.getvalue()


def test_placeholders_are_not_zeros():
    reading = read(with_formulas(0, 0))
    assert reading.records[0].cells == {"chinook": "unreadable"}
    assert "open the workbook and save it" in reading.problems[0].message


def test_a_zero_among_calculated_formulas_is_a_zero():
    assert read(with_formulas(0, 5)).records[0].cells == {"chinook": (0, 0)}


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_error_cells_arrive_as_text(write):
    [sheet] = workbook_sheets("king", write({"King": [[1, "#REF!", "#DIV/0!"]]}))
    assert sheet.rows[0].cells == ["1", "#REF!", "#DIV/0!"]


def test_one_bad_sheet_costs_that_sheet():
    counts = [["Date", "Chum"], ["2024-03-01", 5], ["2024-03-02", 7]]
    summary = [["Date", "Chum", "Date", "Chum"], ["2024-03-01", 5, "2023-03-01", 9]]
    content = xlsx({"Counts": counts, "Summary": summary})
    good, bad = read_file("season.xlsx", content, ReadOptions(species_names=SPECIES))
    assert sum(day.fish for day in good.records) == 12
    assert (bad.kind, bad.sheet) == ("unread", "Summary")


def test_strict_open_xml_is_read():
    usual = xlsx({"King": GRID})
    address = rb"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
    parts = {
        name: re.sub(address, rb"http://purl.oclc.org/ooxml/\1/", xml)
        for name, xml in unzipped(usual).items()
    }
    assert read(zipped(parts)).records == read(usual).records


def test_a_bad_style_prints_nothing(capsys):
    parts = unzipped(xlsx({"King": GRID}))
    styles = parts["xl/styles.xml"]
    parts["xl/styles.xml"] = re.sub(rb'(<cellStyle [^>]*xfId=")0', rb"\g<1>99", styles)
    with pytest.raises(Unreadable, match="damaged"):
        read(zipped(parts))
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("text", [b'{\n "DATA": [[2024, 5]]}', b'[{"date": "2024-07-01"}]'])
def test_json_without_columns_says_so(text):
    with pytest.raises(Unreadable, match="JSON has no COLUMNS"):
        read_file("old.json", text)


def test_running_out_of_memory_is_a_refusal(monkeypatch):
    def exhaust(*_):
        raise MemoryError

    monkeypatch.setattr(formats, "sheet_from_text", exhaust)
    with pytest.raises(Unreadable, match="memory"):
        read_file("days.csv", b"Date,Count\n")

"""Records that `station estimate` reads from workbooks, and from parts of one table."""

from datetime import date

import pytest

from station.errors import Invalid
from station.estimating.run import run_study
from tests.samples import ods, xls, xlsx

pytestmark = pytest.mark.stores_nothing

HEADINGS = ["date", "tag", "sex", "age"]
MARKS = [HEADINGS, *([date(2024, 7, 20), 100 + i, "F", 1.3] for i in range(19))]
FOUND = [HEADINGS, *([date(2024, 8, 20), 100 + i if i < 9 else "-", "F", 1.3] for i in range(29))]
CARCASSES = [["sex", "river"], ["F", "Chena"], ["M", "Chena"], ["M", "Salcha"], ["M", "Salcha"]]


def carcasses(folder, content, named):
    (folder / "c.xlsx").write_bytes(content)
    inputs = {"carcasses": named, "escapement": 100, "escapement_se": 0}
    return run_study({"method": "carcass_records", "inputs": inputs}, folder).result


def part(*rivers, **more):
    return {"file": "c.xlsx", "where": {"river": list(rivers)}, **more}


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_each_event_on_its_own_sheet(tmp_path, write):
    (tmp_path / "book").write_bytes(write({"Marks": MARKS, "2024": FOUND}))
    fish = [
        {"file": "book", "sheet": "marks", "event": "marking"},
        {"file": "book", "sheet": 2024, "event": "recovery"},
    ]
    done = run_study({"method": "mark_recapture_records", "inputs": {"fish": fish}}, tmp_path)
    assert done.result["estimate"] == 20 * 30 / 10 - 1
    assert done.result["by_age"]["classes"] == ["1.3"]
    assert [table.rows for table in done.tables] == [19, 29]


def test_a_hidden_sheet_is_read_only_by_name(tmp_path):
    def hide(book):
        book["old"].sheet_state = "hidden"

    book = xlsx({"old": CARCASSES[:2], "new": CARCASSES[:3], "empty": []}, hide)
    assert carcasses(tmp_path, book, "c.xlsx")["female"] == 50
    assert carcasses(tmp_path, book, {"file": "c.xlsx", "sheet": "old"})["female"] == 100


@pytest.mark.parametrize(
    ("named", "message"),
    [
        ("c.xlsx", "the sheets are 'a', 'b'; choose with"),
        ({"file": "c.xlsx", "sheet": 1}, "no sheet with rows is named '1'"),
        ({"file": "c.xlsx", "sheet": "b"}, "c.xlsx, sheet 'b', line 2: column 'sex': 'jack'"),
        ([part("Chena", sheet="a"), part("Chena", "Salcha", sheet="A")], "line 2, .* count twice"),
    ],
)
def test_refusals_name_the_sheet(tmp_path, named, message):
    with pytest.raises(Invalid, match=message):
        carcasses(tmp_path, xlsx({"a": CARCASSES, "b": [["sex"], ["jack"]]}), named)


def test_separate_parts_of_one_sheet_add_up(tmp_path):
    parts = [part("Chena"), part("Salcha")]
    assert carcasses(tmp_path, xlsx({"a": CARCASSES}), parts)["female"] == 25


def test_a_damaged_workbook_is_refused(tmp_path):
    with pytest.raises(Invalid, match=r"c\.xlsx: "):
        carcasses(tmp_path, xlsx({"a": CARCASSES})[:900], "c.xlsx")

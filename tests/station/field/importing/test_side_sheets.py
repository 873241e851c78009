"""A workbook's side sheet neither refuses its counts nor becomes passage. All simulated."""

import io
from datetime import date

import openpyxl
import pytest

from station.store.sites import add_site
from tests.builders import take_in

DAYS = [date(2024, 7, day) for day in range(10, 18)]
#: Five fish in ten minutes of each hour are 720 a day.
HOURS = [["Date", "Hour", "LBank", "RBank"]]
HOURS += [[day, hour, 3, 2] for day in DAYS[:2] for hour in range(24)]


def statuses(db, sheets, **options):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    summaries = take_in(db, {"counts.xlsx": content.getvalue()}, "creek", **options)
    return {summary.sheet: summary.status for summary in summaries}


@pytest.fixture(autouse=True)
def creek(db):
    add_site(db, "creek", species=["sockeye"], period_minutes=10)


@pytest.mark.parametrize("name", ["Summary", "Wug"])
@pytest.mark.parametrize(
    "side",
    [
        [["Date", "LB", "Blorp"], *([day, 72, 80] for day in DAYS)],
        [["Date", "Count"], *([day, 120] for day in DAYS)],
        [["Date", "Count"], *([day, 720] for day in DAYS[:2])],
        [["Date", "Zib", "Total"], *([day, "x", "see over"] for day in DAYS)],
        [["Date", "Count"], ["01/02/2024", 5], ["03/04/2024", 6]],
        [["Date", "Sum of LBank", "Total"], *([day, 72, None] for day in DAYS)],
    ],
    ids=["one bank", "not expanded", "restated", "nothing usable", "needs an option", "empty"],
)
def test_a_side_sheet_is_skipped(db, name, side):
    assert statuses(db, {name: side, "A": HOURS}) == {name: "skipped", "A": "imported"}


def test_a_side_sheet_is_read_when_named(db):
    side = [["Date", "Count"], *([day, 120] for day in DAYS)]
    assert statuses(db, {"A": HOURS, "B": side}, sheet="B") == {"B": "imported"}


def test_further_days_are_kept_where_the_shared_ones_agree(db):
    days = [["Date", "Count"], *([day, 720] for day in DAYS)]
    assert statuses(db, {"A": HOURS, "B": days}) == {"A": "imported", "B": "imported"}


def test_a_sheet_like_the_main_one_still_refuses_the_workbook(db):
    more = [HOURS[0], ["01/02/2024", 0, 1, 1], ["01/02/2024", 1, 1, 1]]
    assert set(statuses(db, {"A": HOURS, "B": more}).values()) == {"refused"}

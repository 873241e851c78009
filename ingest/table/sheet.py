"""Define a sheet's rows, find the table among them, and read its columns by name."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, time
from functools import lru_cache
from itertools import chain

from propcache import cached_property

from ingest.options import DateOrder, DecimalMark, ReadOptions
from ingest.problems import BadValue, Fault, Remedy, Unreadable, Unrecognised, quoted
from ingest.remedies import build_remedy, column_meaning, option
from ingest.table import dates, numbers
from ingest.table.chosen_rows import ChosenRows
from ingest.table.row import Row

_TITLE_ROWS = 40
_ERRORS = frozenset({"#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"})
_NOT_AVAILABLE = frozenset({"na", "n/a", "n.a.", "nan", "null", "#n/a"})
_MISSING = _ERRORS | _NOT_AVAILABLE | {"", ".", "-", "--", "\u2013", "\u2014", "none"}
_YEAR = re.compile(r"(?:19|20)\d\d")
#: Columns that label a row, any of which may label it a total.
_LABELS = {"bank", "side", "section", "mile", "rivermile", "reach", "species", "direction", "hour"}
_TOTAL = re.compile(r"(?:(?:grand|sub|daily|shift|season|day)[ -]?)?(?:totals?|sum)\b", re.I)


def is_missing(text: str) -> bool:
    return text.lower() in _MISSING


@dataclass
class Sheet:
    """The rows of a text file or of a workbook's sheet, without the empty ones.

    Parameters
    ----------
    file_name : str
        The name of the file.
    rows : list of Row
        The rows that have any text.
    name : str, optional
        The name of a workbook's sheet.
    separator : str, optional
        The character between a text file's cells. None for a workbook's sheet.
    width : int, optional
        How many cells most rows were written with, trailing blanks included.
    odd_widths : dict of int to int, optional
        Each line that has another number of cells, and that number.
    hidden : bool, optional
        Whether the workbook hides the sheet.
    titles : list of Row, optional
        The rows above the header, once a table has been found.
    table : Table, optional
        The table that a reader last found in the sheet.
    """

    file_name: str
    rows: list[Row]
    name: str | None = None
    separator: str | None = None
    width: int = 0
    odd_widths: dict[int, int] = field(default_factory=dict)
    hidden: bool = False
    titles: list[Row] = field(default_factory=list, compare=False, kw_only=True)
    table: "Table | None" = field(default=None, repr=False, compare=False, kw_only=True)


@lru_cache(maxsize=4096)
def header_key(text: str) -> str:
    """Strip a column name of case, spacing and punctuation.

    Parameters
    ----------
    text : str
        A heading as it was written.

    Returns
    -------
    str
        The key by which headings are compared.

    Examples
    --------
    >>> header_key(" Period_1 ")
    'period1'
    >>> header_key("2.0")
    '2'
    """
    if re.fullmatch(r"\d{1,4}([.,]0+)|\d([.]\d+)?[eE]\+0\d", text, re.ASCII):
        return f"{float(text.replace(',', '.')):g}"
    return re.sub(r"[\W_]+", "", text.casefold())


def find_table(
    sheet: Sheet, options: ReadOptions, is_header: Callable[[list[str]], bool]
) -> "Table | None":
    """Find the table in a sheet, below any title rows.

    Parameters
    ----------
    sheet : Sheet
        The sheet, whose first 40 rows are tried.
    options : ReadOptions
        How to read the table's headings, dates and numbers.
    is_header : callable
        Given a row's keys, says whether the row is the header.

    Returns
    -------
    Table or None
        The table under the first header, or None if no row is one.
    """
    for index, keys in enumerate(top_keys(sheet, options)):
        if is_header(keys):
            return Table(sheet, index, options)
    return None


def top_keys(sheet: Sheet, options: ReadOptions) -> list[list[str]]:
    """List the keys of each row that is near enough to the top to be a header.

    Parameters
    ----------
    sheet : Sheet
        The sheet, whose first 40 rows are taken.
    options : ReadOptions
        Its ``column_names`` say what a site's own headings stand for.

    Returns
    -------
    list of list of str
        For each row, a key for each cell.
    """
    return [keys_of(row.cells, options) for row in sheet.rows[:_TITLE_ROWS]]


def keys_of(headings: Sequence[str], options: ReadOptions) -> list[str]:
    """Convert headings to keys, replacing a site's own headings with the standard ones.

    Parameters
    ----------
    headings : sequence of str
        The headings as they were written.
    options : ReadOptions
        Its ``column_names`` say what a site's own headings stand for.

    Returns
    -------
    list of str
        A key for each heading.
    """
    meant = {header_key(own): header_key(usual) for own, usual in options.column_names.items()}
    return [meant.get(key, key) for key in map(header_key, headings)]


def unknown_columns(headings: Row, why: str, missing: str = "date") -> Unrecognised:
    """Build the refusal of a table whose columns are not known, listing them.

    Parameters
    ----------
    headings : Row
        The row that seems to be the header.
    why : str
        The cause, with which the message begins.
    missing : str, optional
        The meaning that no column has, which the message suggests.

    Returns
    -------
    Unreadable
        The refusal, for the caller to raise.
    """
    return Unrecognised(
        Fault.of(
            "hours_unknown" if missing == "hour" else "columns_unknown",
            f"{why}; its columns are "
            + ", ".join(quoted(cell) for cell in headings.cells[:40] if cell),
            build_remedy(
                "Compare them with the examples under “Files that can be imported” in the manual, "
                "and say what a heading means with ",
                option("column"),
                f" HEADING={missing}; ",
                Remedy("`station site set`", "the site's Settings page"),
                " remembers it",
            ),
            joined_by=". ",
        ),
        headings.line,
    )


class Table:
    """The rows under a header, without total rows, comments and repeats of the header.

    Parameters
    ----------
    sheet : Sheet
        The sheet that holds the table.
    header_index : int
        The place of the header's last row among the sheet's rows, from 0.
    options : ReadOptions
        How to read the table's headings, dates and numbers.
    header : Row, optional
        Stands in for a header of several rows.
    """

    def __init__(
        self, sheet: Sheet, header_index: int, options: ReadOptions, header: Row | None = None
    ) -> None:
        self.sheet = sheet
        self.options = options
        self.written = sheet.rows[header_index]
        self.header = header or self.written
        self.titles = sheet.rows[:header_index]
        sheet.titles = self.titles
        self.keys = keys_of(self.header.cells, options)
        self._written = [header_key(cell) for cell in self.written.cells]
        self.below = sheet.rows[header_index + 1 :]
        self._labels = [index for index, key in enumerate(self.keys) if key in _LABELS]
        #: What each column that was read was read as, by its index.
        self.used: dict[int, str] = {}
        #: The columns that were left because they only restate the ones that were read.
        self.redundant: set[int] = set()
        #: Each column's numbers, by its index, once a check has parsed them.
        self.numbers: dict[int, list[float | None]] = {}
        #: The header of another table, at which this one ends.
        self.second_table: Row | None = None
        self.rows = self._data_rows()
        named = set(map(header_key, options.column_names))
        #: The columns whose meaning the person or the site gave.
        self.explained = {i for i, c in enumerate(self.header.cells) if header_key(c) in named}
        self.chosen = ChosenRows(self.header, self.rows, options, self.index_of)
        self.rows = self.chosen.with_meanings(self.chosen.choose())
        self.below = self.chosen.with_meanings(self.below)
        self.redundant.update(self.chosen.wanted)
        sheet.table = self

    def index_of(self, heading: str) -> int | None:
        """Find a column by its heading as written, or else by the meaning that it was given."""
        written = [cell.casefold() for cell in self.header.cells]
        key = header_key(heading)
        if heading.casefold() in written:
            return written.index(heading.casefold())
        for keys in (list(map(header_key, written)), self.keys):
            if key and key in keys:
                return keys.index(key)
        return None

    def _data_rows(self) -> list[Row]:
        rows: list[Row] = []
        for index, row in enumerate(self.below):
            after_break = rows and row.line > rows[-1].line + 1
            if after_break and self._starts_second_table(
                row, rows, self.below[index + 1 : index + 2]
            ):
                self.second_table = row
                break
            if self.is_data(row):
                rows.append(row)
        return rows

    def _starts_second_table(self, row: Row, above: list[Row], following: list[Row]) -> bool:
        """Whether a row after a gap or a total is a header, other than a new page's."""
        keys = [key for key in keys_of(row.cells, self.options) if key]
        years = [key for key in keys if _YEAR.fullmatch(key)]
        if any(re.search(r"\d", key) for key in keys if key not in years):
            return False
        if _TOTAL.match(row.cell(0)) or (years and set(years) - set(self.keys) and row.cell(0)):
            return False
        if len([key for key in keys if key in self.keys or key in years]) < 2 and not (
            len(keys) > 1 and keys[0] == "date" == self.keys[0]
        ):
            return False
        if self.is_data(row):
            return True
        starts_again = any(each.cell(0) == above[0].cell(0) for each in following)
        return bool(years) and starts_again

    def columns(self, *names: str) -> list["Column"]:
        """Find every column with one of these names: explained ones first, then in this order."""
        wanted = dict.fromkeys(header_key(name) for name in names)
        found = [
            Column(self, index)
            for name in wanted
            for index, key in enumerate(self.keys)
            if key == name
        ]
        return sorted(found, key=lambda column: not column.is_explained)

    def optional(self, *names: str) -> "Column | None":
        found = self.columns(*names)
        if len(found) > 1 and found[0].key == found[1].key:
            if found[0].is_explained and found[0].name != found[1].name:
                raise Unreadable(
                    Fault.of(
                        "meaning_given_twice",
                        f"columns {quoted(found[0].name)} and {quoted(found[1].name)} both mean "
                        f"{quoted(found[0].key)}",
                        build_remedy("add ", column_meaning(found[1].name, "ignore")),
                    ),
                    self.header.line,
                )
            raise Unreadable(
                f"two columns are named {quoted(found[0].name)}; rename or remove one",
                self.header.line,
            )
        return found[0].used_as(names[0].lower()) if found else None

    def column(self, *names: str) -> "Column":
        found = self.optional(*names)
        if found is None:
            raise Unreadable(
                f"no column is named {names[0]!r}; the columns are "
                + ", ".join(quoted(cell) for cell in self.header.cells[:40] if cell),
                self.header.line,
            )
        return found

    def check_width(self, row: Row) -> None:
        """Refuse a row whose cells may have slid under the wrong headings."""
        width = self.sheet.odd_widths.get(row.line, self.sheet.width)
        if width > self.sheet.width and len(row.cells) > len(self.keys):
            raise BadValue(
                f"the row has {len(row.cells)} cells under {len(self.keys)} headings; "
                "look for a stray separator"
            )

    def check_whole(self, row: Row) -> None:
        """Refuse a row that has too many cells or too few."""
        self.check_width(row)
        if self.is_cut_short(row):
            raise BadValue("the row is cut short; check that the file was copied whole")

    def is_cut_short(self, row: Row) -> bool:
        """Whether a row ends early in a file that otherwise writes out its blank cells."""
        odd = self.sheet.odd_widths
        return odd.get(row.line, len(self.keys)) < len(self.keys) and not self._drops_blanks

    @cached_property
    def _drops_blanks(self) -> bool:
        odd = self.sheet.odd_widths
        return sum(row.line in odd for row in self.rows) > max(1, len(self.rows) // 20)

    @cached_property
    def decimal_mark(self) -> DecimalMark | None:
        return numbers.infer_decimal_mark(chain.from_iterable(row.cells for row in self.rows))

    def is_data(self, row: Row) -> bool:
        first = next(cell for cell in row.cells if cell)
        for index in self._labels:
            if _TOTAL.match(row.cell(index)):
                return False
        if first[0].isdigit():
            return not any(_TOTAL.match(cell) for cell in row.cells[1:2])
        if _TOTAL.match(first) or (first[0] == "#" and not is_missing(first)):
            return False
        return len(row.cells) != len(self._written) or any(
            header_key(cell) != key for cell, key in zip(row.cells, self._written, strict=True)
        )


class Column:
    """Reads one column's cells. Each reader returns None for a blank or ``NA`` cell.

    Parameters
    ----------
    table : Table
        The table that has the column.
    index : int
        The column's place from the left, from 0.
    """

    def __init__(self, table: Table, index: int) -> None:
        self.table = table
        self.index = index
        self.name = table.header.cell(index)
        self.key = table.keys[index] if index < len(table.keys) else ""
        self.is_explained = index in table.explained

    def used_as(self, meaning: str) -> "Column":
        """Record that the column is read. One that is not is listed as left unread."""
        self.table.used.setdefault(self.index, meaning)
        return self

    def says_not_available(self, row: Row) -> bool:
        return row.cell(self.index).lower() in _NOT_AVAILABLE

    def check_no_error(self, row: Row) -> None:
        """Refuse a spreadsheet's error, which stands where a figure was lost."""
        cell = row.cell(self.index)
        if cell.lower() in _ERRORS:
            raise BadValue(f"column {quoted(self.name)}: {cell} is a formula's error, not a count")

    def text(self, row: Row) -> str | None:
        cell = row.cell(self.index)
        return None if is_missing(cell) else cell

    def number(self, row: Row, *, whole: bool = False) -> float | None:
        text = self.text(row)
        if text is None:
            return None
        with self._located(row):
            value = numbers.parse_number(text, self._decimal_mark(text, whole))
            if whole and not value.is_integer():
                raise BadValue(f"{quoted(text)} is not a whole number")
        return value

    def count(self, row: Row) -> float | None:
        """Read a count, taking 1,234 as over a thousand unless the file shows a decimal comma."""
        text = self.text(row)
        if text is None:
            return None
        with self._located(row):
            # An expanded figure can have three decimals, so 1.234 stays open to question.
            return numbers.parse_number(text, self._decimal_mark(text, self._all_whole))

    @cached_property
    def _all_whole(self) -> bool:
        return self.table.sheet.separator != ";" and not any("." in cell for cell in self.cells)

    def whole(self, row: Row) -> int | None:
        value = self.number(row, whole=True)
        return None if value is None else int(value)

    def date(self, row: Row, year: int | None = None) -> date | None:
        """Read a date. One without a year is in calendar `year`, or else the options' season."""
        text = self.text(row)
        if text is None:
            return None
        with self._located(row):
            if year:
                return dates.parse_date(text, year, self._date_order)
            options = self.table.options
            return dates.parse_date(text, options.year, self._date_order, options.years)

    def time(self, row: Row) -> time | None:
        text = self.text(row)
        if text is None:
            return None
        with self._located(row):
            return dates.parse_time(text)

    @cached_property
    def cells(self) -> list[str]:
        return [row.cell(self.index) for row in self.table.rows]

    @cached_property
    def _date_order(self) -> DateOrder | None:
        return self.table.options.date_order or dates.infer_date_order(self.cells)

    @cached_property
    def _shown_mark(self) -> DecimalMark | None:
        return numbers.infer_decimal_mark(self.cells)

    @cached_property
    def _groups_thousands(self) -> bool:
        return numbers.groups_thousands(self.cells)

    def _decimal_mark(self, text: str, whole: bool) -> DecimalMark:
        if self.table.sheet.separator is not None and self.table.options.decimal:
            return self.table.options.decimal
        if not numbers.needs_decimal_mark(text):
            return numbers.only_decimal_mark(text) or "point"
        if self.table.sheet.separator is None and "." in text:
            return "point"
        as_thousands: DecimalMark = "point" if "," in text else "comma"
        if self._shown_mark:
            return self._shown_mark
        if self._groups_thousands:
            return as_thousands
        if self.table.decimal_mark:
            return self.table.decimal_mark
        if self.table.sheet.separator in (",", None):
            return "point"
        if whole:
            return as_thousands
        raise Unreadable(
            Fault.of(
                "decimal_unclear",
                f"{quoted(text)} could be a decimal or a number of thousands",
                build_remedy(
                    "say which mark is the decimal one with ",
                    option("decimal", "point"),
                    " or ",
                    option("decimal", "comma"),
                ),
            )
        )

    @contextmanager
    def _located(self, row: Row) -> Iterator[None]:
        try:
            yield
        except BadValue as bad:
            raise BadValue(bad.fault.at(f"column {quoted(self.name)}")) from None
        except Unreadable as refusal:
            refusal.line = row.line
            raise

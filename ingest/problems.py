"""What a reader says about input that it cannot use."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Generic, TypeVar

Record = TypeVar("Record")
#: The kind of a workbook's sheet that was not read. Its one problem says why.
UNREAD = "unread"


@dataclass(frozen=True)
class Remedy:
    """What to do about something, worded for each kind of user.

    Parameters
    ----------
    by_command : str
        For someone at the command line or in a notebook.
    on_a_page : str
        For someone in a browser. It names fields and pages, and never an option or a command.
    """

    by_command: str
    on_a_page: str


@dataclass(frozen=True)
class Problem:
    """Something wrong with one line, or with the whole file.

    Parameters
    ----------
    line : int or None
        The line's number, from 1. None means the whole file.
    message : str
        The cause, and what to do.
    """

    line: int | None
    message: str


@dataclass(frozen=True)
class ColumnUse:
    """What became of one column of a table.

    Parameters
    ----------
    heading : str
        The heading as it was written, or "column 7" for a column that has none.
    used_as : str or None
        What the column was read as. None means that it was left unread.
    in_doubt : bool
        It was left unread, and could change the number.
    """

    heading: str
    used_as: str | None
    in_doubt: bool = False


class Unreadable(ValueError):
    """The whole file is refused.

    Parameters
    ----------
    message : str
        The cause, and what to do.
    line : int, optional
        The number of the line at fault, from 1.
    """

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(message)
        self.line = line
        self.sheet: str | None = None


class BadValue(ValueError):
    """One value cannot be used; the rest of the file can."""


@dataclass
class Reading(Generic[Record]):
    """A parsed file or sheet: its records, and the problems met on the way.

    Parameters
    ----------
    kind : str
        The file's format, such as "count_grid" or "carcasses".
    records : list
        Plain records. Times are the site's wall clock, and lengths are in millimetres.
    problems : list of Problem
        What could not be used, and why.
    sheet : str, optional
        The name of the workbook's sheet.
    title : str, optional
        The text of the rows above a table's header.
    columns : list of ColumnUse
        Each column of a table, with what it was read as.
    rows_left : list of Problem
        The lines that were rightly passed over, such as titles and totals, each with why.
    """

    kind: str
    records: list[Record] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    sheet: str | None = None
    title: str = field(default="", compare=False, kw_only=True)
    columns: list[ColumnUse] = field(default_factory=list, kw_only=True)
    rows_left: list[Problem] = field(default_factory=list, kw_only=True)

    def leave(self, line: int, why: str) -> None:
        self.rows_left.append(Problem(line, why))

    def add(self, record: Record) -> None:
        self.records.append(record)

    def report(self, line: int | None, message: str) -> None:
        self.problems.append(Problem(line, message))

    @contextmanager
    def problems_at(self, line: int | None) -> Iterator[None]:
        """Turn a bad value into a problem on this line, and carry on."""
        try:
            yield
        except BadValue as bad:
            self.report(line, str(bad))


class Unrecognised(Unreadable):
    """The file is of no kind that is read here, as against a known kind that is damaged."""


class YearNeeded(Unreadable):
    """The file's dates have no year, and none was given."""


class MinutesNeeded(Unreadable):
    """A count file does not say how long its recording was."""


class OverLimit(Unreadable):
    """The file passes one of the limits on size."""


def quoted(text: str) -> str:
    """A file's own text, made short and printable enough for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")

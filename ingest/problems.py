"""Define a reader's result, and the problems and errors that it reports."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Generic, Self, TypeVar

from ingest.records import RejectedRow

Record = TypeVar("Record")
#: The kind of a workbook's sheet that was not read. Its one problem says why.
UNREAD = "unread"


@dataclass(frozen=True)
class Hint:
    """An option of an import that may settle a problem.

    Parameters
    ----------
    option : str
        The option's name in Python, such as "date_order".
    value : str, bool or None
        The value to try. True turns a switch on, and False takes the option away.
        None means that only the person knows it.
    """

    option: str
    value: str | bool | None = None


@dataclass(frozen=True)
class Remedy:
    """What to do about something, worded for each kind of user.

    Parameters
    ----------
    by_command : str
        For someone at the command line or in a notebook.
    on_a_page : str
        For someone in a browser. It names fields and pages, and never an option or a command.
    hints : tuple of Hint
        The options that it advises, any one of which may be enough.
    """

    by_command: str
    on_a_page: str
    hints: tuple[Hint, ...] = ()


@dataclass(frozen=True)
class Fault:
    """What an error or a problem says, as data. `Fault.of` words one from its parts.

    Parameters
    ----------
    code : str or None
        Names the check that found it. Programs test this, and never the words.
    cause : str
        What is wrong, without what to do about it. It suits any reader.
    remedy : Remedy or None
        What to do.
    by_command, on_a_page : str
        The whole message, for each kind of user.
    """

    code: str | None
    cause: str
    remedy: Remedy | None
    by_command: str
    on_a_page: str

    @classmethod
    def of(
        cls,
        code: str | None,
        cause: str,
        remedy: Remedy | None = None,
        *,
        cause_on_a_page: str | None = None,
        joined_by: str = "; ",
    ) -> Self:
        """Word a cause and its remedy. A cause that names an option needs `cause_on_a_page`."""
        for_anyone = cause_on_a_page or cause
        if remedy is None:
            return cls(code, for_anyone, None, cause, for_anyone)
        by_command = f"{cause}{joined_by}{remedy.by_command}"
        on_a_page = f"{for_anyone}{joined_by}{remedy.on_a_page}"
        return cls(code, for_anyone, remedy, by_command, on_a_page)

    @classmethod
    def joined(cls, faults: Iterable["Fault"], separator: str = "; ") -> "Fault":
        """Say several faults in one message. Only a single one keeps its code and remedy."""
        listed = list(faults)
        if len(listed) == 1:
            return listed[0]
        return cls(
            code=None,
            cause=separator.join(each.cause for each in listed),
            remedy=None,
            by_command=separator.join(each.by_command for each in listed),
            on_a_page=separator.join(each.on_a_page for each in listed),
        )

    def at(self, place: str) -> Self:
        """Begin the message with where the fault is, such as a file or a column."""
        return replace(
            self,
            cause=f"{place}: {self.cause}",
            by_command=f"{place}: {self.by_command}",
            on_a_page=f"{place}: {self.on_a_page}",
        )

    def followed_by(self, outcome: str) -> Self:
        """End the message with what was done about it, which is no part of the cause."""
        return replace(
            self, by_command=self.by_command + outcome, on_a_page=self.on_a_page + outcome
        )


def fault_of(message: str | Fault, code: str | None = None) -> Fault:
    """Wrap plain text as a fault that has the same wording for every kind of user."""
    return message if isinstance(message, Fault) else Fault.of(code, message)


@dataclass(frozen=True)
class Problem:
    """Something wrong with one line, or with the whole file.

    Parameters
    ----------
    line : int or None
        The line's number, from 1. None means the whole file.
    message : str
        The cause, and what to do at the command line.
    code : str, optional
        Names the check that found it.
    remedy : Remedy, optional
        What to do, as data.
    cause, on_a_page : str, optional
        The cause alone, and the whole message for a page, where they differ from `message`.
    """

    line: int | None
    message: str
    code: str | None = field(default=None, compare=False, kw_only=True)
    remedy: Remedy | None = field(default=None, compare=False, kw_only=True)
    cause: str | None = field(default=None, compare=False, kw_only=True)
    on_a_page: str | None = field(default=None, compare=False, kw_only=True)

    @classmethod
    def of(cls, line: int | None, message: str | Fault) -> Self:
        """Place a fault on a line."""
        if isinstance(message, str):
            return cls(line, message)
        whole = message.by_command
        return cls(
            line,
            whole,
            code=message.code,
            remedy=message.remedy,
            cause=None if message.cause == whole else message.cause,
            on_a_page=None if message.on_a_page == whole else message.on_a_page,
        )

    @property
    def fault(self) -> Fault:
        cause = self.cause or self.message
        return Fault(self.code, cause, self.remedy, self.message, self.on_a_page or self.message)

    def for_a_page(self) -> "Problem":
        """Return the problem with only the wording meant for web pages."""
        remedy = self.remedy and replace(self.remedy, by_command=self.remedy.on_a_page)
        return Problem(self.line, self.fault.on_a_page, code=self.code, remedy=remedy)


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


class _FaultyInput(ValueError):
    """An error that keeps its `fault`. Plain words take the code of their class."""

    code: str | None = None

    def __init__(self, message: str | Fault) -> None:
        self.fault = fault_of(message, self.code)
        self.code = self.fault.code
        self.remedy = self.fault.remedy
        super().__init__(self.fault.by_command)


class Unreadable(_FaultyInput):
    """The whole file is refused.

    Parameters
    ----------
    message : str or Fault
        The cause, and what to do.
    line : int, optional
        The number of the line at fault, from 1.
    """

    code: str | None = "unreadable"

    def __init__(self, message: str | Fault, line: int | None = None) -> None:
        super().__init__(message)
        self.line = line
        self.sheet: str | None = None

    @property
    def problem(self) -> Problem:
        return Problem.of(self.line, self.fault)


class BadValue(_FaultyInput):
    """One value cannot be used; the rest of the file can."""

    code = "bad_value"


class NotWatched(BadValue):
    """A row is of time that nobody watched, so no fish are lost with it."""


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
    unmatched : dict
        Why a `column`, `value` or `where` had no effect here, by the option's name and words.
    has_chosen_rows : bool
        Whether a `where` applied to the table.
    rejected : list of RejectedRow
        The rows whose fish could not be used. `problems` says why.
    row_count : int
        How many rows of data a table has.
    """

    kind: str
    records: list[Record] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    sheet: str | None = None
    title: str = field(default="", compare=False, kw_only=True)
    columns: list[ColumnUse] = field(default_factory=list, kw_only=True)
    rows_left: list[Problem] = field(default_factory=list, kw_only=True)
    unmatched: dict[tuple[str, str], Fault] = field(
        default_factory=dict, compare=False, kw_only=True
    )
    has_chosen_rows: bool = field(default=False, compare=False, kw_only=True)
    rejected: list[RejectedRow] = field(default_factory=list, compare=False, kw_only=True)
    row_count: int = field(default=0, compare=False, kw_only=True)

    def leave(self, line: int, why: str) -> None:
        self.rows_left.append(Problem(line, why))

    def add(self, record: Record) -> None:
        self.records.append(record)

    def report(self, line: int | None, message: str | Fault) -> None:
        self.problems.append(Problem.of(line, message))

    @contextmanager
    def problems_at(self, line: int | None) -> Iterator[None]:
        """Turn a bad value into a problem on this line, and carry on."""
        try:
            yield
        except BadValue as bad:
            self.report(line, bad.fault)

    def reject(self, line: int, species: str | None = None, day: date | None = None) -> None:
        """Note that a row's fish, or one species of them, could not be used."""
        self.rejected.append(RejectedRow(line, species, day))

    @contextmanager
    def fish_at(
        self, line: int, species: str | None = None, day: date | None = None
    ) -> Iterator[None]:
        """Do as `problems_at`, where a bad value loses the row's fish."""
        try:
            yield
        except BadValue as bad:
            self.report(line, bad.fault)
            if not isinstance(bad, NotWatched):
                self.reject(line, species, day)


class Unrecognised(Unreadable):
    """The file is of no kind that is read here, as against a known kind that is damaged."""

    code = "unrecognised"


class YearNeeded(Unreadable):
    """The file's dates have no year, and none was given."""


class MinutesNeeded(Unreadable):
    """A count file does not say how long its recording was."""


class OverLimit(Unreadable):
    """The file passes one of the limits on size."""

    code = "over_limit"


def quoted(text: str) -> str:
    """Quote a file's text, shortened and made printable for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")

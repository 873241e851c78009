"""What a reader says about input that it cannot use."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Generic, TypeVar

Record = TypeVar("Record")
#: The kind of a workbook's sheet that was not read. Its one problem says why.
UNREAD = "unread"


@dataclass(frozen=True)
class Problem:
    """Something wrong with one line, or with the whole file when `line` is None."""

    line: int | None
    message: str


class Unreadable(ValueError):
    """The whole file is refused. The message gives the cause and what to do."""

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(message)
        self.line = line
        self.sheet: str | None = None


class BadValue(ValueError):
    """One value cannot be used; the rest of the file can."""


@dataclass
class Reading(Generic[Record]):
    """The records of one file or sheet, and the problems met on the way."""

    kind: str
    records: list[Record] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    sheet: str | None = None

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

"""Define the summary that an import gives its user."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal, Self
from uuid import UUID

from ingest.problems import UNREAD, ColumnUse, Fault, Problem, Reading

Status = Literal["imported", "unchanged", "superseded", "refused", "skipped", "queued"]


@dataclass(frozen=True)
class UnderstoodRow:
    line: int | None
    #: The hour, day or recording that the row was taken to be about.
    about: str
    value: str


@dataclass
class FileSummary:
    """One file, or one sheet of a workbook. Nothing of a refused or skipped one is stored."""

    file: str
    status: Status = "unchanged"
    kind: str | None = None
    sheet: str | None = None
    first_day: date | None = None
    last_day: date | None = None
    #: How many of each thing were read: hours, recordings, targets.
    read: dict[str, int] = field(default_factory=dict)
    added: int = 0
    #: Each correction to something stored earlier.
    changes: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    #: Each row of an earlier version that this one no longer has.
    removed: list[str] = field(default_factory=list)
    #: The import's id, by which it can be withdrawn. A dry run gives none.
    id: UUID | None = None
    #: In a dry run, the first rows as they were understood.
    first_rows: list[UnderstoodRow] = field(default_factory=list)
    #: Each column of a table, with what it was read as.
    columns: list[ColumnUse] = field(default_factory=list)
    #: The lines that were rightly passed over, such as titles and totals, each with why.
    rows_left: list[Problem] = field(default_factory=list)

    @classmethod
    def of(cls, file_name: str, parsed: Reading[Any]) -> Self:
        summary = cls(file_name, sheet=parsed.sheet, problems=[*parsed.problems])
        summary.columns = parsed.columns
        summary.rows_left = parsed.rows_left
        if parsed.kind == UNREAD:
            summary.status = "skipped"
        else:
            summary.kind = parsed.kind
        return summary

    def refused(self, problems: list[Problem]) -> "FileSummary":
        summary = FileSummary(self.file, "refused", self.kind, self.sheet, problems=problems)
        summary.columns = self.columns
        return summary

    @property
    def name(self) -> str:
        return f"{self.file} [{self.sheet}]" if self.sheet else self.file

    def located(self, problem: Problem) -> str:
        return self.located_fault(problem).by_command

    def located_fault(self, problem: Problem) -> Fault:
        line = f", line {problem.line}" if problem.line else ""
        return problem.fault.at(f"{self.name}{line}")


@dataclass(frozen=True)
class TotalChange:
    """A season's total in fish, under the site's rules. None is no estimate."""

    year: int
    species: str
    before: float | None
    after: float | None


@dataclass
class ImportSummary:
    site: str
    files: list[FileSummary]
    #: Nothing was stored, and `totals` says what storing it would do.
    dry_run: bool = False
    totals: list[TotalChange] = field(default_factory=list)

    @property
    def refused(self) -> list[FileSummary]:
        return [file for file in self.files if file.status == "refused"]


def by_kind(files: list[FileSummary]) -> list[FileSummary]:
    """Sum the files by kind and status, naming each sum by how many files it has."""
    groups: dict[tuple[str | None, Status], list[FileSummary]] = {}
    for file in files:
        groups.setdefault((file.kind, file.status), []).append(file)
    sums = []
    for (kind, status), group in groups.items():
        name = group[0].name if len(group) == 1 else f"{len(group):,} files"
        days = [day for file in group for day in (file.first_day, file.last_day) if day]
        total = FileSummary(name, status, kind)
        total.first_day = min(days, default=None)
        total.last_day = max(days, default=None)
        for file in group:
            for thing, number in file.read.items():
                total.read[thing] = total.read.get(thing, 0) + number
            total.added += file.added
            total.changes += file.changes
            total.removed += file.removed
            total.problems += file.problems
        sums.append(total)
    return sums

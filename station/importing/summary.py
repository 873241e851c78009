"""What an import tells its user."""

from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from ingest.problems import Problem

Status = Literal["imported", "unchanged", "refused", "skipped", "queued"]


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

    @property
    def name(self) -> str:
        return f"{self.file} [{self.sheet}]" if self.sheet else self.file

    def located(self, problem: Problem) -> str:
        line = f", line {problem.line}" if problem.line else ""
        return f"{self.name}{line}: {problem.message}"


@dataclass
class ImportSummary:
    site: str
    files: list[FileSummary]

    @property
    def refused(self) -> list[FileSummary]:
        return [file for file in self.files if file.status == "refused"]


def by_kind(files: list[FileSummary]) -> list[FileSummary]:
    """The files summed by kind and status, each sum named by how many files it has."""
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
            total.problems += file.problems
        sums.append(total)
    return sums

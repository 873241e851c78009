"""The table files that an estimate's inputs name."""

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from ingest.fish_records import RecordReading, read_records
from ingest.limits import MAX_FILE_BYTES
from ingest.options import DateOrder, DecimalMark, LengthUnit, ReadOptions
from ingest.problems import Problem, Unreadable
from ingest.table import Sheet, sheet_from_text
from ingest.text import decode
from station.errors import Invalid
from station.fields import Entry, Year, checked

_HISTORIES, _COUNTS = ("histories",), ("counts",)
# Each of these inputs has the name of the layout that reads it.
TABLE_INPUTS = {
    "carcass_records": ("carcasses",),
    "mark_recapture_records": ("fish",),
    "capture_history_records": _HISTORIES,
    "jolly_seber_statistics": _HISTORIES,
    "release_test2": _HISTORIES,
    "release_test3": _HISTORIES,
    "boat_survey_records": _COUNTS,
    "peak_count_records": _COUNTS,
    "auc_records": _COUNTS,
    "auc_likelihood_records": _COUNTS,
    "tag_recovery_records": ("recoveries", "strata", "releases"),
}
_PROBLEMS_LISTED = 20


class TableFile(Entry):
    file: str
    event: Literal["marking", "recovery"] | None = None
    where: dict[str, str | int | list[str | int]] | None = None
    year: Year | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    length_unit: LengthUnit | None = None


@dataclass(frozen=True)
class TableUsed:
    """What a report needs to say where its records came from."""

    input: str
    path: Path
    named: dict[str, Any]
    rows: int
    sha256: str


def named_files(value: Any) -> list[Any]:
    """The files that an input names; none if it holds the rows themselves."""
    items = value if isinstance(value, list) else [value]
    names = [isinstance(item, str) or (isinstance(item, dict) and "file" in item) for item in items]
    if not all(names):
        return []
    return [{"file": item} if isinstance(item, str) else item for item in items]


def file_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise Unreadable(f"cannot be opened: {getattr(error, 'strerror', None) or error}") from None
    if len(content) > MAX_FILE_BYTES:
        raise Unreadable(f"over the limit of {MAX_FILE_BYTES >> 20} MB")
    return content


def refusal(name: str, problems: list[Problem]) -> Invalid:
    lines = [
        f"{name}{f', line {problem.line}' if problem.line else ''}: {problem.message}"
        for problem in problems[:_PROBLEMS_LISTED]
    ]
    if len(problems) > len(lines):
        lines.append(f"... and {len(problems) - len(lines):,} more")
    # The table reader's advice names the import command's options, which are keys here.
    text = re.sub(r"--date-order (\w+)", r'date_order = "\1"', "\n".join(lines))
    text = re.sub(r"--decimal (\w+)", r'decimal = "\1"', text)
    return Invalid(text.replace("--year", f'{{ file = "{name}", year = ... }}'))


def _sheet(name: str, content: bytes) -> Sheet:
    return sheet_from_text(name, decode(content))


def _read(kind: str, table: TableFile, content: bytes) -> RecordReading:
    options = ReadOptions(
        year=table.year,
        date_order=table.date_order,
        decimal=table.decimal,
        length_unit=table.length_unit,
    )
    where = {
        name: list(map(str, wanted if isinstance(wanted, list) else [wanted]))
        for name, wanted in (table.where or {}).items()
    }
    return read_records(kind, _sheet(table.file, content), options, event=table.event, where=where)


def read_tables(
    kind: str, files: list[Any], folder: Path, warnings: list[str]
) -> tuple[list[dict[str, Any]], list[TableUsed]]:
    """The rows of every file. One bad row refuses them all: leaving it out changes the result."""
    records: list[dict[str, Any]] = []
    used: list[TableUsed] = []
    for named in files:
        try:
            table = checked(TableFile, named)
        except Invalid as invalid:
            raise Invalid(f"{kind}: {invalid}") from None
        if table.event and kind != "fish":
            raise Invalid(f"{kind}: only marking and recovery records have an event")
        # A study written on Windows must open elsewhere.
        path = folder / table.file.replace("\\", "/")
        try:
            content = file_bytes(path)
            reading = _read(kind, table, content)
        except Unreadable as error:
            raise refusal(table.file, [Problem(error.line, str(error))]) from None
        if reading.problems:
            raise refusal(table.file, reading.problems)
        digest = hashlib.sha256(content).hexdigest()
        if any((t.sha256, t.named.get("where")) == (digest, table.where) for t in used):
            raise Invalid(f"{kind}: {table.file} repeats an earlier file, so would count twice")
        warnings += [f"{table.file}: {note}." for note in reading.notes]
        records += [record | {"source": table.file[-200:]} for record in reading.records]
        used.append(TableUsed(kind, path, named, len(reading.records), digest))
    _unify_spelling(records)
    return records, used


def _unify_spelling(records: list[dict[str, Any]]) -> None:
    """Upper and upper are one place, not two strata."""
    first: dict[tuple[str, str], str] = {}
    for record in records:
        for name in record.keys() & {"place", "group"}:
            record[name] = first.setdefault((name, record[name].casefold()), record[name])

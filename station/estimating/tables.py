"""Read the table files that a study's inputs name."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from ingest.files.decoding import decode
from ingest.fish_records import RecordReading, read_records
from ingest.limits import MAX_FILE_BYTES
from ingest.options import DateOrder, DecimalMark, LengthUnit, ReadOptions
from ingest.problems import Fault, Problem, Remedy, Unreadable, fault_of, quoted
from ingest.remedies import build_remedy, option_label
from ingest.table import Sheet, sheet_from_text
from ingest.table.workbook import is_workbook, workbook_sheets
from station.errors import Invalid
from station.validation import InputModel, Year, validate_input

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
#: Where a study's tables are: on disk, or uploaded and held by name.
Folder = Path | Mapping[str, bytes]


class TableFile(InputModel):
    file: str
    sheet: str | int | None = None
    event: Literal["marking", "recovery"] | None = None
    where: dict[str, str | int | list[str | int]] | None = None
    year: Year | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    length_unit: LengthUnit | None = None


@dataclass(frozen=True)
class TableUsed:
    """Where a table's records came from, for a report."""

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


def _source(name: str, sheet: str | None) -> str:
    return name if sheet is None else f"{name}, sheet {quoted(sheet)}"


def refusal(name: str, problems: list[Problem], sheet: str | None = None) -> Invalid:
    source = _source(name, sheet)
    faults = []
    for problem in problems[:_PROBLEMS_LISTED]:
        place = f"{source}, line {problem.line}" if problem.line else source
        faults.append(_reworded_for_study(problem.fault, name).at(place))
    if len(problems) > len(faults):
        faults.append(fault_of(f"... and {len(problems) - len(faults):,} more"))
    return Invalid(Fault.joined(faults, "\n"))


def _reworded_for_study(fault: Fault, file: str) -> Fault:
    """Reword advice about import options as advice about a table's keys in a study's file."""
    if fault.remedy is None or not fault.remedy.hints:
        return fault
    hints = fault.remedy.hints
    if any(hint.option not in TableFile.model_fields for hint in hints):
        return fault
    if hints[0].value is None:
        advice = f'give it with {{ file = "{file}", {hints[0].option} = ... }}'
    else:
        keys = " or ".join(f'{hint.option} = "{hint.value}"' for hint in hints)
        advice = f"say which with {keys}"
    return Fault.of(fault.code, fault.cause, replace(fault.remedy, by_command=advice))


def _sheet(table: TableFile, content: bytes) -> Sheet:
    if not is_workbook(content):
        if table.sheet is not None:
            raise Unreadable("this is not a workbook, so it has no sheet; remove that key")
        return sheet_from_text(table.file, decode(content))
    sheets = workbook_sheets(table.file, content)
    if not sheets:
        raise Unreadable("the workbook is empty")
    names = ", ".join(quoted(s.name or "") + " (hidden)" * s.hidden for s in sheets[:20])
    if table.sheet is None:
        # A hidden sheet may be an old copy, so it is read only by name.
        shown = [sheet for sheet in sheets if not sheet.hidden]
        if len(shown) != 1:
            raise Unreadable(
                Fault.of(
                    "sheet_needed",
                    f"the sheets are {names}",
                    build_remedy(
                        "choose with ",
                        Remedy(
                            f'{{ file = "{table.file}", sheet = "..." }}', option_label("sheet")
                        ),
                    ),
                )
            )
        return shown[0]
    # A number is a name too, as in sheet = 2024, and never a position.
    wanted = str(table.sheet).strip().casefold()
    found = [sheet for sheet in sheets if (sheet.name or "").strip().casefold() == wanted]
    found = [sheet for sheet in found if sheet.name == str(table.sheet)] or found
    if len(found) != 1:
        raise Unreadable(
            f"no sheet with rows is named {quoted(str(table.sheet))}; the sheets are {names}"
        )
    return found[0]


def _read(kind: str, table: TableFile, sheet: Sheet) -> RecordReading:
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
    return read_records(kind, sheet, options, event=table.event, where=where)


def read_tables(
    kind: str, files: list[Any], folder: Folder, warnings: list[str]
) -> tuple[list[dict[str, Any]], list[TableUsed]]:
    """The rows of every file. One bad row refuses them all: leaving it out changes the result."""
    records: list[dict[str, Any]] = []
    used: list[TableUsed] = []
    lines_read: dict[tuple[str, str | None], set[int]] = {}
    for named in files:
        try:
            table = validate_input(TableFile, named)
        except Invalid as invalid:
            raise Invalid.of_field(kind, invalid.fault) from None
        if table.event and kind != "fish":
            raise Invalid.of_field(kind, "only marking and recovery records have an event")
        # A study written on Windows must open elsewhere.
        path = Path(table.file.replace("\\", "/"))
        sheet_name = None
        try:
            if isinstance(folder, Path):
                path = folder / path
                content = file_bytes(path)
            else:
                content = folder[table.file]
            sheet = _sheet(table, content)
            sheet_name = sheet.name
            reading = _read(kind, table, sheet)
        except Unreadable as error:
            raise refusal(table.file, [error.problem], error.sheet or sheet_name) from None
        if reading.problems:
            raise refusal(table.file, reading.problems, sheet_name)
        digest = hashlib.sha256(content).hexdigest()
        source = _source(table.file, sheet_name)
        lines = {record["line"] for record in reading.records}
        earlier = lines_read.setdefault((digest, sheet_name), set())
        if again := lines & earlier:
            raise Invalid.of_field(
                kind,
                f"{source} repeats rows of an earlier table, from line {min(again)}, "
                "so they would count twice",
            )
        earlier |= lines
        warnings += [f"{source}: {note}." for note in reading.notes]
        records += [record | {"source": source[-200:]} for record in reading.records]
        used.append(TableUsed(kind, path, named, len(reading.records), digest))
    _unify_spelling(records)
    return records, used


def _unify_spelling(records: list[dict[str, Any]]) -> None:
    """Give names one spelling, so that "Upper" and "upper" are one stratum."""
    first: dict[tuple[str, str], str] = {}
    for record in records:
        for name in record.keys() & {"place", "group"}:
            record[name] = first.setdefault((name, record[name].casefold()), record[name])

"""Read a study's table of any layout, giving a plain record for each row."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from statistics import median

from propcache import cached_property

from ingest.cells.sampled_fish import NotRecorded, could_be_spawner, unit_in_heading
from ingest.fish_records.cells import flag, label
from ingest.fish_records.layouts import LAYOUTS, ColumnSpec, StudyRecord
from ingest.options import MM_PER, ReadOptions
from ingest.problems import BadValue, Fault, Reading, Remedy, Unreadable, quoted
from ingest.remedies import build_remedy, option_label
from ingest.table import Column, Row, Sheet, Table, find_table, header_key

Where = Mapping[str, Sequence[str]]


def _value(column: Column, row: Row) -> str:
    try:
        return (label(column, row) or "").casefold()
    except BadValue as bad:
        raise Unreadable(bad.fault, row.line) from None


def _listed(values: set[str]) -> str:
    listed = ", ".join(map(quoted, sorted(values)[:8]))
    if len(values) > 8:
        listed += ", ..."
    return listed


def chosen_rows(table: Table, where: Where, alike: Sequence[str], notes: list[str]) -> list[Row]:
    """Select the rows that match `where`. Species or seasons are mixed only on request."""
    rows = table.rows
    for name, wanted in where.items():
        column = table.column(name)
        keep = {value.strip().casefold() for value in wanted}
        values = [_value(column, row) for row in rows]
        if absent := keep - set(values):
            raise Unreadable(
                f"no row has {name} {_listed(absent)}; the column holds {_listed(set(values))}"
            )
        if "" in values and "" not in keep:
            notes.append(f"{values.count('')} rows have no {name}, and were left out")
        rows = [row for row, value in zip(rows, values, strict=True) if value in keep]
    for name in alike:
        if name in map(header_key, where):
            continue
        mixed = table.optional(name)
        if mixed is None:
            continue
        found = {_value(mixed, row) for row in rows} - {""}
        if len(found) > 1:
            raise Unreadable(
                Fault.of(
                    "table_mixed",
                    f"the table mixes more than one {name} ({_listed(found)})",
                    build_remedy(
                        "choose with ",
                        Remedy(
                            f'where = {{ {name} = "{max(found)[:60]}" }}',
                            f"“Only the rows with” {name} = {max(found)[:60]}",
                        ),
                        ", or list all that belong",
                    ),
                )
            )
    return rows


def note_skipped_rows(table: Table, first_is_code: bool, notes: list[str]) -> None:
    """Report rows skipped as totals or comments, since a fish's row can look like one."""
    kept = {row.line for row in table.rows}
    skipped = [
        row
        for row in table.sheet.rows
        if row.line > table.header.line
        and row.line not in kept
        and len(row.cells) > 1
        and row.cells != table.header.cells
    ]
    for row in skipped:
        if first_is_code and row.cells[0][:1] == "#" and row.cells[0][1:2].isdigit():
            raise Unreadable("a row that starts with # is a comment; remove the #", row.line)
    if skipped:
        notes.append(
            f"{len(skipped)} rows, from line {skipped[0].line}, were skipped as totals or comments"
        )


_SAMPLE = re.compile(r"(?:s|t|x|sample|week|wk|occasion|period|survey)?(\d\d?)", re.ASCII)


def has_sample_columns(keys: list[str]) -> bool:
    return sum(bool(_SAMPLE.fullmatch(key)) for key in keys) > 1


class SampleColumns:
    def __init__(self, table: Table) -> None:
        self.table = table
        numbered = sorted(
            (int(match[1]), index)
            for index, key in enumerate(table.keys)
            if (match := _SAMPLE.fullmatch(key))
        )
        if len(dict(numbered)) < len(numbered):
            raise Unreadable("two columns have the same sample number", table.header.line)
        self.columns = [Column(table, index) for _, index in numbered]

    @cached_property
    def _writes_zeros(self) -> bool:
        cells = (row.cell(column.index) for row in self.table.rows for column in self.columns)
        return any(cell.casefold() in ("0", "0.0", "n", "no", "false") for cell in cells)

    def history(self, row: Row) -> str:
        """Read a capture history. A blank means not caught only if the table writes no zeros."""
        marks = ""
        for column in self.columns:
            caught = flag(column, row)
            if caught is None and self._writes_zeros:
                raise BadValue(f"column {quoted(column.name)} is blank; write 1 or 0")
            marks += "1" if caught else "0"
        return marks


_REMARKS = {"", "id", "fishid", "comment", "comments", "note", "notes", "observer", "crew"}


@dataclass
class RecordReading(Reading[StudyRecord]):
    """A parsed table of a study.

    Parameters
    ----------
    kind : str
        The kind of table that was asked for.
    records : list of dict
        One for each usable row. Lengths are in millimetres, under ``length_mm``.
    problems : list of Problem
        The rows that could not be used, and why.
    sheet : str, optional
        The name of the workbook's sheet.
    notes : list of str
        What was passed over in a table that is otherwise sound.
    """

    notes: list[str] = field(default_factory=list)


def read_records(
    kind: str,
    sheet: Sheet,
    options: ReadOptions | None = None,
    *,
    event: str | None = None,
    where: Where | None = None,
) -> RecordReading:
    """Read a study's table of one kind.

    Parameters
    ----------
    kind : {"fish", "carcasses", "histories", "counts", "recoveries", "releases", "strata"}
        What a row of the table is.
    sheet : Sheet
        The rows of a text file, or of a workbook's sheet.
    options : ReadOptions, optional
        What the table leaves open, such as the unit of its lengths.
    event : {"marking", "recovery"}, optional
        Stands in for a column of that name.
    where : mapping of str to sequence of str, optional
        Keeps only the rows that have one of these values under each heading.

    Returns
    -------
    RecordReading
        Each record has its ``line``, and no key for a blank cell. Lengths are in millimetres.

    Raises
    ------
    Unreadable
        Where the whole table must be refused.
    """
    layout = LAYOUTS[kind]
    where = where or {}
    reading = RecordReading(kind)
    table = _find(sheet, options or ReadOptions(), layout.fields, kind == "histories")
    samples = None
    if kind == "histories" and not layout.fields[0].keys & set(table.keys):
        samples = SampleColumns(table) if has_sample_columns(table.keys) else None
    # Such a table needs no column for these.
    given = set()
    if samples:
        given.add("history")
    elif event:
        given.add("event")
    columns = _columns(table, layout.fields, given)
    used = [*columns.values(), *(samples.columns if samples else [])]
    _note_unread(table, used, [*where, *layout.alike], reading.notes)
    first_is_code = any(f.name in ("tag", "code") and not c.index for f, c in columns.items())
    note_skipped_rows(table, first_is_code, reading.notes)
    blanks: dict[str, list[int]] = defaultdict(list)
    for row in chosen_rows(table, where, layout.alike, reading.notes):
        with reading.problems_at(row.line):
            record = _record(table, columns, row, blanks)
            if samples:
                record["history"] = samples.history(row)
            if event and record.setdefault("event", event) != event:
                raise BadValue(f"the row's event is {record['event']}, in a table of {event}")
            layout.settle(record)
            reading.add(record)
    if not reading.records and not reading.problems:
        raise Unreadable("there are no rows under the headings", table.header.line)
    reading.notes += [f"{len(at)} rows, from line {at[0]}, {why}" for why, at in blanks.items()]
    dates = [record["date"] for record in reading.records if "date" in record]
    if "year" in layout.alike and dates and (max(dates) - min(dates)).days > 270:
        reading.notes.append(f"the dates run from {min(dates)} to {max(dates)}, more than a season")
    _note_mixed_ages(reading)
    for each, column in columns.items():
        if each.name == "length_mm":
            _to_millimetres(reading, column)
    return reading


def _find(sheet: Sheet, options: ReadOptions, fields: tuple[ColumnSpec, ...], wide: bool) -> Table:
    """Find the table, taking as header the row near the top that names the most columns."""
    known = set().union(*(each.keys for each in fields))

    def score(keys: list[str]) -> int:
        named_samples = wide and has_sample_columns([key for key in keys if key not in ("0", "1")])
        return len(known.intersection(keys)) + named_samples

    top = [[header_key(cell) for cell in row.cells] for row in sheet.rows[:40]]
    best = max(map(score, top), default=0)
    table = find_table(sheet, options, lambda keys: score(keys) == best) if best else None
    if table is None:
        names = ", ".join(each.name for each in fields)
        raise Unreadable(f"no row of headings was found; the columns can be {names}")
    return table


def _columns(
    table: Table, fields: tuple[ColumnSpec, ...], given: set[str]
) -> dict[ColumnSpec, Column]:
    columns = {}
    for each in fields:
        needed = each.needed and each.name not in given
        if needed and each.name == "event" and not table.optional("event"):
            raise Unreadable(
                Fault.of(
                    "event_needed",
                    "no column is named 'event'",
                    build_remedy(
                        "add one, or give the file ",
                        Remedy('event = "marking" or "recovery"', "“Event” marking or recovery"),
                    ),
                ),
                table.header.line,
            )
        column = table.column(*each.headings) if needed else table.optional(*each.headings)
        if column:
            columns[each] = column
    keys = {each.name: column.key for each, column in columns.items()}
    if keys.get("live") in ("count", "fish") and "dead" in keys:
        raise Unreadable(
            f"column {keys['live']!r} may or may not include the dead; name it 'live' if not",
            table.header.line,
        )
    return columns


def _note_unread(table: Table, used: list[Column], chosen_by: list[str], notes: list[str]) -> None:
    """Report unread columns, so that a misspelt heading is noticed."""
    seen = _REMARKS | {column.key for column in used} | set(map(header_key, chosen_by))
    unread = [name for name in table.header.cells if header_key(name) not in seen]
    if unread:
        notes.append(f"these columns were not read: {', '.join(map(quoted, unread[:20]))}")


def _record(
    table: Table, columns: dict[ColumnSpec, Column], row: Row, blanks: dict[str, list[int]]
) -> StudyRecord:
    table.check_width(row)
    if table.is_cut_short(row):
        raise BadValue("the row is cut short; check that the file was copied whole")
    record: StudyRecord = {"line": row.line}
    for each, column in columns.items():
        try:
            value = each.read(column, row)
        except NotRecorded as why:
            blanks[str(why)].append(row.line)
            continue
        if value is not None:
            record[each.name] = value
        elif each.filled:
            raise BadValue(f"column {quoted(column.name)} is blank; fill it in")
        elif row.cell(column.index).startswith("#"):
            why_blank = f"have a spreadsheet error under {quoted(column.name)}, read as blank"
            blanks[why_blank].append(row.line)
    return record


def _note_mixed_ages(reading: RecordReading) -> None:
    """Report ages in mixed notations: a spreadsheet turns 2.0 into 2, and 13 may mean 1.3."""
    aged = [record for record in reading.records if "age" in record]
    bare = [record for record in aged if record["age"].isdigit()]
    if bare and any("." in record["age"] for record in aged):
        reading.notes.append(
            f"{len(bare)} rows, from line {bare[0]['line']}, have an age without a point "
            f"({bare[0]['age']}), unlike the others; each spelling is a class of its own"
        )


def _to_millimetres(reading: RecordReading, column: Column) -> None:
    unit = column.table.options.length_unit or unit_in_heading(column)
    measured = [record for record in reading.records if "length_mm" in record]
    for record in measured:
        record["length_mm"] = round(record["length_mm"] * MM_PER[unit or "mm"], 3)
    if not measured:
        return
    middle = median(record["length_mm"] for record in measured)
    if not unit and not could_be_spawner(middle):
        raise Unreadable(
            Fault.of(
                "length_unit_unclear",
                f"the lengths in column {quoted(column.name)} are near {middle:g}, which is no "
                "adult in mm",
                build_remedy(
                    "say their unit with ",
                    Remedy('length_unit = "mm", "cm" or "m"', option_label("length_unit")),
                ),
            )
        )
    odd = [record for record in measured if not middle / 4 <= record["length_mm"] <= middle * 3]
    if odd:
        reading.notes.append(
            f"{len(odd)} rows, from line {odd[0]['line']}, have a length far from the others' "
            f"({odd[0]['length_mm']:g} mm); they were used, so check them"
        )

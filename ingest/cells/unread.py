"""Report the columns and rows that a reader left unread, and judge whether they matter.

A reader marks the columns that it uses. Any other is listed here, so none is lost in silence.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime
from itertools import pairwise
from typing import Any

from ingest.cells.heading_meanings import IGNORE
from ingest.cells.row_flags import parse_row_direction
from ingest.files.names import named_in, path_parts, words
from ingest.problems import ColumnUse, Fault, Reading, quoted
from ingest.records import DayCount, Recording, ReportedDay, SheetPeriod
from ingest.remedies import build_remedy, option
from ingest.table import Column, Table, header_key
from ingest.table.sheet import is_missing

#: No season has a break this long between one day's rows and all the others.
_FAR_DAYS = 60
_FILL_NAMES = ("interp", "imput", "infill", "filled", "fills", "modelled", "modeled")


def report_unread(reading: Reading[Any], table: Table) -> None:
    """List a table's columns and unread rows, and report those that could change the number."""
    reading.columns = list(_column_uses(reading, table))
    if reading.kind != "daily_form":
        _rows_left(reading, table)
    if reading.kind != "year_columns":
        _far_rows(reading)
    _fills_by_name(reading, table)
    reading.rows_left = sorted(set(reading.rows_left), key=lambda left: left.line or 0)


def drop_fills_of_counted_days(readings: list[Reading[Any]]) -> None:
    """Drop filled-in days that were also counted, so that a fill never replaces a count."""
    counted = {
        (count.river, count.species, count.day)
        for reading in readings
        for count in reading.records
        if isinstance(count, ReportedDay) and count.basis != "interpolated"
    }
    for reading in readings:
        kept = []
        for count in reading.records:
            is_fill = isinstance(count, ReportedDay) and count.basis == "interpolated"
            if is_fill and (count.river, count.species, count.day) in counted:
                reading.leave(count.line, f"another sheet has the count of {count.day}")
            else:
                kept.append(count)
        reading.records = kept


def _column_uses(reading: Reading[Any], table: Table) -> Iterator[ColumnUse]:
    width = max(len(row.cells) for row in (table.header, *table.rows))
    for index in range(width):
        column = Column(table, index)
        heading = column.name or f"column {index + 1}"
        if index in table.used:
            yield ColumnUse(heading, table.used[index])
            continue
        if not column.name and not any(column.cells):
            continue
        in_doubt = could_change_number(column, reading.kind)
        if in_doubt:
            settle = build_remedy("give it a heading")
            if column.name:
                name = column.name[:60]
                settle = build_remedy(
                    "say what it is with ",
                    option("column"),
                    f' "{name}=MEANING", or "{name}=ignore"',
                )
            reading.report(
                table.header.line,
                Fault.of(
                    "column_unread",
                    f"column {quoted(heading)} was not read, and could change the number",
                    settle,
                ),
            )
        yield ColumnUse(heading, None, in_doubt)


def _rows_left(reading: Reading[Any], table: Table) -> None:
    for row in table.titles:
        reading.leave(row.line, "above the header")
    read = {row.line for row in table.rows}
    second = table.second_table
    for row in table.below:
        if second and row.line >= second.line:
            reading.leave(row.line, "part of a second table")
        elif row.line in table.chosen.lines_left:
            reading.leave(row.line, "not among the rows chosen")
        elif row.line not in read:
            reading.leave(row.line, "a total, a comment or a repeat of the header")
    if second:
        reading.report(
            second.line,
            "a second table starts here, and was not read; if it holds counts, give it a "
            "sheet or file of its own",
        )


def _far_rows(reading: Reading[Any]) -> None:
    """Report a day or two that lie far from the bulk of a file, as a mistyped year does."""
    lines: dict[date, set[int | None]] = {}
    for record in reading.records:
        if day := _day_of(record):
            lines.setdefault(day, set()).add(record.line)
    days = sorted(lines)
    stretches = [days[:1]]
    for before, day in pairwise(days):
        if (day - before).days > _FAR_DAYS:
            stretches.append([])
        stretches[-1].append(day)
    rows = Counter({each[0]: sum(len(lines[day]) for day in each) for each in stretches if each})
    most = max(rows.values(), default=0)
    for stretch in stretches:
        if 0 < len(stretch) <= 2 and 3 * rows[stretch[0]] <= most:
            for day in stretch:
                reading.report(
                    min(line or 0 for line in lines[day]) or None,
                    f"{day} is over {_FAR_DAYS} days from the file's other rows; if the date is "
                    "wrong, correct it and import the file again",
                )


def _day_of(record: Any) -> date | None:
    if isinstance(record, SheetPeriod) and record.is_blank:
        return None
    when = record.start if isinstance(record, SheetPeriod | Recording) else record.day
    return when.date() if isinstance(when, datetime) else when


def _fills_by_name(reading: Reading[Any], table: Table) -> None:
    """Mark the days of a sheet such as "Interpolations" as fills, unless its rows say which are."""
    if {"method", "interpolated"} & set(table.used.values()):
        return
    if not any(isinstance(record, DayCount | SheetPeriod) for record in reading.records[:1]):
        return
    sheet = table.sheet.name or ""
    if _names_fills(sheet):
        for record in reading.records:
            if not isinstance(record, DayCount):
                reading.leave(record.line, "the sheet's name says that it was filled in")
        days = [record for record in reading.records if isinstance(record, DayCount)]
        if not days:
            reading.report(None, "its name says that its hours were filled in, so none is a count")
        reading.records = [replace(day, basis="interpolated") for day in days]
    elif _names_fills(path_parts(table.sheet.file_name)[-1]) and not (sheet or table.options.kind):
        reading.report(
            None,
            Fault.of(
                "fills_unmarked",
                "the name speaks of filled-in figures, but no column marks them, so all were "
                "taken as counted",
                build_remedy("add a column `interpolated`, or confirm that with ", option("kind")),
            ),
        )


def _names_fills(name: str) -> bool:
    said = words(name)
    if {"no", "not", "non", "without", "before"} & set(said):
        return False
    return any(word.startswith(_FILL_NAMES) for word in said)


_HARMLESS = {
    *("cum", "cumul", "cumulative", "running", "percent", "pct", "share", "proportion"),
    *("temp", "temperature", "level", "height", "depth", "flow", "discharge", "gauge", "gage"),
    *("wind", "weather", "air", "water", "turbidity", "var", "variance", "se", "sd", "cv"),
    *("comment", "comments", "note", "notes", "remarks", "observer", "initials", "crew"),
}
_OF_A_COUNT = {
    *("direction", "dir", "up", "down", "upstream", "downstream", "ds", "us", "dn", "fallback"),
    *("min", "mins", "minute", "minutes", "duration", "effort", "hours", "hrs", "seconds"),
    *("est", "estimate", "estimated", "interp", "interpolated", "interpolation", "imputed"),
    *("filled", "flag", "partial", "incomplete", "valid", "expansion", "multiplier"),
    *("dead", "mort", "morts", "mortality", "mortalities", "carcass", "carcasses", "kelt", "kelts"),
    *("jack", "jacks", "adult", "adults", "wild", "hatchery", "bank", "lbank", "rbank"),
}
#: These matter where they split the rows into several groups.
_OF_A_GROUP = {
    *("stock", "run", "stream", "river", "creek", "tributary", "trib", "site", "station"),
    *("location", "weir", "dam", "project", "population", "species", "bank", "side", "stage"),
}
#: The words of a heading, for each thing that is measured of a sampled fish.
_OF_A_FISH = {
    "length": {"length", "len", "fl", "tl", "mef", "mefl", "metf", "fork", "mm", "cm", "size"},
    "age": {"age", "fw", "sw"},
    "sex": {"sex", "gender"},
    "count": {"count", "n", "quantity", "qty"},
}


def is_harmless(column: Column) -> bool:
    """Whether the heading is of conditions, remarks or figures worked out from the count."""
    return column.key == IGNORE or bool(_HARMLESS & set(words(column.name)))


def could_change_number(column: Column, kind: str) -> bool:
    """Whether an unread column may hold something that a table of this kind depends on."""
    table = column.table
    if column.key == IGNORE or column.index in table.redundant:
        return False
    values = {cell.lower() for cell in set(column.cells) if not is_missing(cell)}
    if not values:
        return False
    if column.key != header_key(column.name):
        # The user gave it a meaning, for which this table had no use.
        return True
    if is_harmless(column):
        return False
    said = {*words(column.name), column.key}
    if said & {"partial", "incomplete"} and values <= {"false", "no"}:
        return False
    if kind in ("sonar_table", "echotastic"):
        return len(values) > 1 and bool(said & _OF_A_GROUP - {"species"})
    if kind == "carcasses":
        read = {word for meaning in table.used.values() for word in words(meaning)}
        unread = [known for thing, known in _OF_A_FISH.items() if thing not in read]
        several = len(values) > 1 and bool(said & _OF_A_GROUP)
        return several or any(said & known for known in unread)
    if {"method", "interpolated"} & set(table.used.values()):
        # The rows already say which of them were filled in.
        said -= {"interp", "interpolated", "interpolation", "imputed", "filled"}
    if said & _OF_A_COUNT or (len(values) > 1 and said & _OF_A_GROUP):
        return True
    return _names_species(column) or _cells_matter(column, values)


def _names_species(column: Column) -> bool:
    species = column.table.options.species_names
    names = [header_key(name) for each, aliases in species.items() for name in (each, *aliases)]
    run_together = any(len(name) > 3 and column.key.startswith(name) for name in names)
    return run_together or bool(named_in(column.name, species))


def _cells_matter(column: Column, values: set[str]) -> bool:
    """Say whether a column holds directions, species or PM, which matter under any heading."""
    if len(values) > 12:
        return False
    species = column.table.options.species_names
    return any(
        parse_row_direction(value) in ("down", "dead")
        or value == "pm"
        or value.startswith(("interp", "estimated"))
        or bool(named_in(value, species))
        for value in values
        if not value[0].isdigit()
    )

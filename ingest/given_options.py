"""Check that each `column`, `value` and `where` that a person gave was obeyed."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from ingest.cells.heading_meanings import IGNORE, column_meanings, heading_and_meaning
from ingest.cells.row_flags import parse_row_direction
from ingest.options import ReadOptions, split_value
from ingest.problems import UNREAD, Fault, Reading, quoted
from ingest.remedies import build_remedy, option, option_label
from ingest.table import Sheet, Table, header_key, top_keys
from ingest.table.chosen_rows import headings_and_codes, matches_nothing, no_such_column

_Unmatched = dict[tuple[str, str], Fault]


def with_implied_columns(sheet: Sheet, options: ReadOptions) -> ReadOptions:
    """Take a column whose codes are said to be sexes, species or directions as that column."""
    implied: dict[str, str] = {}
    for said in (*options.site_value, *options.value):
        coded, meaning = split_value(said)
        if usual := _heading_for(meaning.lower(), options):
            implied[headings_and_codes(coded)[0][0]] = usual
    if not implied:
        return options
    keys = {key for row in top_keys(sheet, options) for key in row}
    named = set(map(header_key, options.column_names))
    new = {
        own: usual
        for own, usual in implied.items()
        if usual not in keys and header_key(own) not in named
    }
    return replace(options, column_names={**new, **options.column_names})


def _heading_for(meaning: str, options: ReadOptions) -> str | None:
    if meaning in ("male", "female"):
        return "sex"
    if any(meaning in (name, *also) for name, also in options.species_names.items()):
        return "species"
    return "direction" if parse_row_direction(meaning) in ("up", "down") else None


def note_options(reading: Reading[Any], table: Table | None, options: ReadOptions) -> None:
    """Record in a reading which options had no effect on it, and which chose its rows."""
    if table is None:
        why = "the file is no table with headings"
        given = {"column": options.column, "value": options.value, "where": options.where}
        reading.unmatched = {
            (name, said): matches_nothing(name, said, why) for name in given for said in given[name]
        }
        return
    reading.unmatched = table.chosen.unmatched | _unused(table)
    reading.has_chosen_rows = bool(table.chosen.wanted)
    for index in table.chosen.wanted:
        table.used.setdefault(index, "choice of rows")
    for line, fault in table.chosen.blanks_left():
        reading.report(line, fault)


def _unused(table: Table) -> _Unmatched:
    """Find the options that name no column, or one which the table's reader had no use for."""
    unused = missing_columns(table.sheet, table.options, table.header.cells)
    obeyed = {*table.used, *table.redundant}
    for said in table.options.column:
        heading, meaning = heading_and_meaning(said)
        index = table.index_of(heading)
        if index is not None and index not in obeyed and header_key(meaning) != IGNORE:
            unused["column", said] = _not_obeyed("column", said, _why_unread(table, meaning))
    for said, index in table.chosen.explained.items():
        if index not in obeyed:
            why = f"column {quoted(table.header.cell(index))} is not read"
            unused["value", said] = _not_obeyed("value", said, why)
    return unused


def missing_columns(sheet: Sheet, options: ReadOptions, headings: Sequence[str]) -> _Unmatched:
    """Find the `column` options whose heading is in none of the rows that could be a header."""
    if not options.column:
        return {}
    written = {key for row in top_keys(sheet, ReadOptions()) for key in row}
    return {
        ("column", said): matches_nothing("column", said, no_such_column(headings))
        for said in options.column
        if header_key(heading_and_meaning(said)[0]) not in written
    }


def _why_unread(table: Table, meaning: str) -> str:
    read = ", ".join(
        f"{quoted(table.header.cell(index))} as {used}"
        for index, used in sorted(table.used.items())[:40]
    )
    why = f"this table has no use for {quoted(meaning)}, as it is read with {read}"
    usual = column_meanings(table.options.species_names)
    if header_key(meaning) in map(header_key, usual):
        return why
    return f"{why}. The usual meanings are a species, {', '.join(column_meanings())}"


def _not_obeyed(name: str, said: str, why: str) -> Fault:
    rest = f"{quoted(said)} cannot be followed: {why}"
    return Fault.of(
        f"{name}_not_obeyed",
        f"--{name} {rest}",
        build_remedy("say what that column is with ", option("column")),
        cause_on_a_page=f"{option_label(name)} {rest}",
        joined_by=". If it matters, ",
    )


def obeyed_nowhere(readings: Iterable[Reading[Any]]) -> _Unmatched:
    """Find the options that had no effect on any of the sheets or files that were read."""
    read = sorted((each for each in readings if each.kind != UNREAD), key=lambda r: not r.columns)
    if not read:
        return {}
    return {
        given: fault
        for given, fault in read[0].unmatched.items()
        if all(given in each.unmatched for each in read)
    }


def report_rows_not_chosen(readings: Sequence[Reading[Any]]) -> None:
    """Report a table that was read whole, where `where` chose the rows of others of its kind."""
    for given in {given for each in readings for given in each.unmatched if given[0] == "where"}:
        kinds = {each.kind for each in readings if given not in each.unmatched}
        for each in readings:
            is_whole = not each.has_chosen_rows
            if is_whole and given in each.unmatched and each.kind in kinds:
                each.report(None, each.unmatched[given].followed_by(". Every row was read"))

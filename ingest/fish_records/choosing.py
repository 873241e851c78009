"""Which rows of a table belong to one estimate."""

from collections.abc import Mapping, Sequence

from ingest.fish_records.cells import label
from ingest.problems import BadValue, Fault, Remedy, Unreadable, quoted
from ingest.remedies import worded
from ingest.table import Column, Row, Table, header_key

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
    """The rows that match `where`. Two species or seasons are never mixed unasked."""
    rows = table.rows
    for name, wanted in where.items():
        column, keep = table.column(name), {value.strip().casefold() for value in wanted}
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
                    worded(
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
    """The table reader passes over totals and comments, which a fish's row can resemble."""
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

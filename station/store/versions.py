"""Query any append-only table."""

import secrets
from collections.abc import Iterable
from datetime import datetime
from functools import cache
from typing import Any, Literal
from uuid import UUID, uuid4

from sqlalchemy import (
    ColumnElement,
    Connection,
    Row,
    Select,
    Table,
    Text,
    UniqueConstraint,
    bindparam,
    cast,
    exists,
    func,
    insert,
    select,
    update,
)

from station.store.tables import imports, seasons

SeasonPart = Literal["tower", "sonar", "other"]
_TOUCH = update(seasons).where(
    seasons.c.site_id == bindparam("site"), seasons.c.year == bindparam("season")
)


def new_revision() -> str:
    # Random rather than counted, so that a restored backup cannot repeat one.
    return secrets.token_hex(8)


def is_current(table: Table) -> ColumnElement[bool]:
    """True of each thing's last version, unless that says it was removed."""
    if "removed" in table.c:
        return is_latest(table) & table.c.removed.is_(None)
    return is_latest(table)


@cache
def is_latest(table: Table) -> ColumnElement[bool]:
    """True of the rows that no later version has replaced."""
    unique = next(c for c in table.constraints if isinstance(c, UniqueConstraint))
    later = table.alias()
    same = (later.c[c.name] == c for c in unique.columns if c.name != "version")
    return ~exists().where(*same, later.c.version > table.c.version)


def joined_values(column: ColumnElement[Any]) -> ColumnElement[str]:
    """A column's values in one text, spaced and in any order.

    SQLite's driver gives up the interpreter for each row, and a busy service is slow to return it.
    """
    return func.aggregate_strings(cast(column, Text), " ")


def with_source(table: Table) -> Select[Any]:
    """Select a table's rows with the name of the file that each came from."""
    return select(table, imports.c.file_name, imports.c.sheet).select_from(
        table.outerjoin(imports, table.c.import_id == imports.c.id)
    )


def next_version(
    site_id: UUID, current: Row[Any] | None, recorded_by: str, recorded_at: datetime
) -> dict[str, Any]:
    """The bookkeeping columns of the row that follows `current`, or of a first one."""
    return {
        "id": uuid4(),
        "site_id": site_id,
        "version": current.version + 1 if current else 1,
        "replaces": current.id if current else None,
        "recorded_by": recorded_by,
        "recorded_at": recorded_at,
        "reason": None,
        "import_id": None,
        "line": None,
    }


def touch_seasons(
    connection: Connection, site_id: UUID, years: Iterable[int], part: SeasonPart, at: datetime
) -> None:
    """Mark seasons as changed, which is what makes cached estimates stale."""
    for year in sorted(set(years)):
        stamp = {f"{part}_revision": new_revision(), "changed_at": at}
        if not connection.execute(_TOUCH, stamp | {"site": site_id, "season": year}).rowcount:
            unset = {"tower_revision": "", "sonar_revision": "", "other_revision": ""}
            connection.execute(insert(seasons), {"site_id": site_id, "year": year} | unset | stamp)

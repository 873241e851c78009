"""Query the ledger of events."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import cache
from typing import Any, TypeVar
from uuid import UUID

from sqlalchemy import Connection, Row, Select, bindparam, func, select

from station.store.tables import imports, ledger

Item = TypeVar("Item")
_Span = tuple[datetime, datetime]
_VALUES_PER_STATEMENT = 500
# A wrong date is noticed within days, so only so many of a name's latest imports are compared.
_IMPORTS_COMPARED_PER_NAME = 5

_C = ledger.c
#: Everything but the documents, which can be large.
HEAD = [column for column in _C if column.name not in ("document", "upgraded")]
_OVERLAPS = (
    _C.site_id == bindparam("site"),
    _C.family == bindparam("family"),
    _C.last >= bindparam("from"),
    _C.first <= bindparam("to"),
)
_CHANGING = select(ledger).where(
    *_OVERLAPS[:2], _C.changed_last >= bindparam("from"), _C.changed_first <= bindparam("to")
)
_FAULTS = _C.site_id == bindparam("site"), _C.fault.is_not(None)
_OVERLAPPING_EVENTS = select(ledger).where(*_OVERLAPS)
_EXTENT = select(func.min(_C.first), func.max(_C.last)).where(*_OVERLAPS)
_HOW_MANY = select(func.count()).select_from(ledger).where(*_OVERLAPS)


def changing(connection: Connection, site_id: UUID, family: str, span: _Span) -> Sequence[Row[Any]]:
    """Read the events that change a record within `span`, but not those that only repeat one."""
    return connection.execute(_CHANGING, _span_parameters(site_id, family, span)).all()


def with_faults(connection: Connection, site_id: UUID) -> Sequence[Row[Any]]:
    return connection.execute(select(ledger).where(*_FAULTS), {"site": site_id}).all()


def has_faults(connection: Connection, site_id: UUID) -> bool:
    return bool(connection.scalar(select(_C.id).where(*_FAULTS).limit(1), {"site": site_id}))


def overlapping(
    connection: Connection, site_id: UUID, family: str, span: _Span
) -> Sequence[Row[Any]]:
    return connection.execute(_OVERLAPPING_EVENTS, _span_parameters(site_id, family, span)).all()


def count_overlapping(connection: Connection, site_id: UUID, family: str, span: _Span) -> int:
    return connection.scalar(_HOW_MANY, _span_parameters(site_id, family, span)) or 0


def whole_span(connection: Connection, site_id: UUID, family: str, span: _Span) -> _Span:
    """Widen a span until no event reaches across either end."""
    while True:
        first, last = connection.execute(_EXTENT, _span_parameters(site_id, family, span)).one()
        if first is None or (span[0] <= first and last <= span[1]):
            return span
        span = min(span[0], first), max(span[1], last)


def heads_where(
    connection: Connection, site_id: UUID, column: str, values: Sequence[Any]
) -> list[Row[Any]]:
    """Read the events whose `column` is one of `values`, without their documents."""
    rows: list[Row[Any]] = []
    for part in in_parts(values):
        query = select(*HEAD).where(_C.site_id == site_id, _C[column].in_(part))
        rows += connection.execute(query)
    return rows


def documents_where(
    connection: Connection, site_id: UUID, column: str, values: Sequence[Any]
) -> list[Row[Any]]:
    rows: list[Row[Any]] = []
    for part in in_parts(values):
        rows += connection.execute(_documents_query(column), {"site": site_id, "values": part})
    return rows


@cache
def _documents_query(column: str) -> Select[Any]:
    """Build the query once, since saving a count runs it twice."""
    is_wanted = _C[column].in_(bindparam("values", expanding=True))
    return select(ledger).where(_C.site_id == bindparam("site"), is_wanted)


def imports_of_kinds(
    connection: Connection, site_id: UUID, kinds: Sequence[str], span: _Span
) -> Sequence[Row[Any]]:
    """Read the events about this time that imported files of these kinds."""
    query = select(ledger).join(imports, _C.import_id == imports.c.id)
    chosen = _C.site_id == site_id, imports.c.kind.in_(kinds)
    return connection.execute(query.where(*chosen, _C.last >= span[0], _C.first <= span[1])).all()


def verdicts_on(connection: Connection, site_id: UUID, names: Sequence[str]) -> list[Row[Any]]:
    """Read the withdrawals and restorations of these names."""
    is_verdict = _C.kind.in_(("withdrawal", "restoration"))
    query = select(ledger).where(_C.site_id == site_id, is_verdict)
    return [
        row
        for part in in_parts(names)
        for row in connection.execute(query.where(_C.name.in_(part)))
    ]


def latest_of_file_name(
    connection: Connection, site_id: UUID, family: str, file_name: str
) -> list[Row[Any]]:
    """Read the latest fault-free import events for this file name, without their documents."""
    of_this_name = imports.c.site_id == site_id, imports.c.file_name == file_name
    query = select(imports.c.id).where(*of_this_name).order_by(imports.c.recorded_at.desc())
    ids = connection.scalars(query.limit(_IMPORTS_COMPARED_PER_NAME)).all()
    heads = heads_where(connection, site_id, "import_id", ids)
    return [row for row in heads if (row.family, row.kind, row.fault) == (family, "import", None)]


def imports_of_files(
    connection: Connection, site_id: UUID, sha256s: Sequence[str]
) -> list[Row[Any]]:
    """Read the heads of the events that imported any of these files' bytes."""
    ids: list[UUID] = []
    for part in in_parts(sha256s):
        of_these = imports.c.site_id == site_id, imports.c.sha256.in_(part)
        ids += connection.scalars(select(imports.c.id).where(*of_these))
    heads = heads_where(connection, site_id, "import_id", ids)
    return [row for row in heads if row.kind == "import"]


def verdicts_on_imports(
    connection: Connection, site_id: UUID, except_family: str
) -> Sequence[Row[Any]]:
    """Read the withdrawals and restorations of imports."""
    query = select(ledger).where(
        _C.site_id == site_id,
        _C.family != except_family,
        _C.kind.in_(["withdrawal", "restoration"]),
        _C.entry_id.is_(None),
    )
    return connection.execute(query).all()


def of_file_kind(
    connection: Connection, site_id: UUID, kind: str, span: _Span
) -> Sequence[Row[Any]]:
    """Read the imports of one kind of file that reach into a span, and the verdicts on them."""
    ids = select(imports.c.id).where(imports.c.site_id == site_id, imports.c.kind == kind)
    query = select(ledger).where(
        _C.site_id == site_id, _C.import_id.in_(ids), _C.last >= span[0], _C.first <= span[1]
    )
    return connection.execute(query).all()


def in_parts(items: Sequence[Item]) -> Iterator[Sequence[Item]]:
    """Split items into slices small enough for one SQL statement."""
    for start in range(0, len(items), _VALUES_PER_STATEMENT):
        yield items[start : start + _VALUES_PER_STATEMENT]


def _span_parameters(site_id: UUID, family: str, span: _Span) -> dict[str, Any]:
    return {"site": site_id, "family": family, "from": span[0], "to": span[1]}

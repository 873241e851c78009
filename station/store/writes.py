"""Prepare writes beforehand, so that they lock the database only briefly."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from typing import Any
from uuid import UUID

from sqlalchemy import Connection, Dialect, Table, insert
from sqlalchemy.dialects import postgresql

from station.store.tables import source_files

Rows = Sequence[Mapping[str, Any]]
#: Given the transaction, and the time at which it is made.
Step = Callable[[Connection, datetime], object]

# SQLite takes 32,766 values in a statement.
_ROWS_A_STATEMENT = 250


class Insertion:
    """Rows for one table, each with the same columns."""

    def __init__(self, dialect: Dialect, table: Table, rows: Rows) -> None:
        self._table = table
        self._rows: Rows = []
        self._statements: list[tuple[str, tuple[Any, ...]]] = []
        if dialect.name == "sqlite":
            self._statements = _sqlite_statements(dialect, table, rows)
        else:
            self._rows = rows

    def write(self, connection: Connection) -> None:
        for statement, values in self._statements:
            connection.exec_driver_sql(statement, values)
        if self._rows and self._table is source_files:
            connection.execute(postgresql.insert(source_files).on_conflict_do_nothing(), self._rows)
        elif self._rows:
            connection.execute(insert(self._table), self._rows)


class Writes:
    """What one transaction is to do, in order."""

    def __init__(self, dialect: Dialect) -> None:
        self.dialect = dialect
        #: Rows that no query finds until another row names them, so that they can be stored ahead.
        self.unseen: dict[Table, list[Mapping[str, Any]]] = defaultdict(list)
        #: The ids that senders chose, and that rows here have taken.
        self.entry_ids: set[tuple[Table, UUID]] = set()
        self.steps: list[Step] = []

    def insert(self, table: Table, rows: Rows) -> None:
        if rows:
            insertion = Insertion(self.dialect, table, rows)
            self.then(lambda connection, _: insertion.write(connection))

    def insert_unseen(self, table: Table, rows: Rows) -> None:
        if rows:
            self.unseen[table] += rows

    def then(self, step: Step) -> None:
        self.steps.append(step)

    def write(self, connection: Connection, now: datetime) -> None:
        for table, rows in self.unseen.items():
            Insertion(self.dialect, table, rows).write(connection)
        for step in self.steps:
            step(connection, now)


def _sqlite_statements(
    dialect: Dialect, table: Table, rows: Rows
) -> list[tuple[str, tuple[Any, ...]]]:
    """Converting values takes longer than storing them, so it is done here.

    A statement holds many rows, since the driver gives up the interpreter for each statement,
    and a busy service is slow to return it.
    """
    names = list(rows[0])
    converters = [
        table.c[name].type.dialect_impl(dialect).bind_processor(dialect) for name in names
    ]
    columns = list(zip(names, converters, strict=True))
    quoted = ", ".join(f'"{name}"' for name in names)
    one_row = f"({', '.join('?' * len(names))})"
    # A file is known by its content, and any site may have stored it.
    ending = " ON CONFLICT DO NOTHING" if table is source_files else ""

    statements = []
    for start in range(0, len(rows), _ROWS_A_STATEMENT):
        part = rows[start : start + _ROWS_A_STATEMENT]
        values = tuple(
            convert(row[name]) if convert else row[name]
            for row in part
            for name, convert in columns
        )
        places = ", ".join([one_row] * len(part))
        statements.append((f"INSERT INTO {table.name} ({quoted}) VALUES {places}{ending}", values))
    return statements

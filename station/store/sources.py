"""Source files, kept whole by content hash, and the imports made from them."""

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from hashlib import sha256
from typing import Any, Self
from uuid import UUID

from sqlalchemy import Connection, insert, select
from sqlalchemy.dialects import postgresql, sqlite

from station.store.tables import imports, source_files

_ADD = insert(imports)
# Two sites may be importing the same file at once.
_KEEP = {
    "sqlite": sqlite.insert(source_files).on_conflict_do_nothing(),
    "postgresql": postgresql.insert(source_files).on_conflict_do_nothing(),
}


@dataclass(frozen=True, slots=True)
class Packed:
    sha256: str
    size_bytes: int
    zlib_content: bytes

    @classmethod
    def of(cls, content: bytes) -> Self:
        return cls(sha256(content).hexdigest(), len(content), zlib.compress(content))


def keep_files(connection: Connection, files: Iterable[Packed]) -> None:
    rows = {file.sha256: asdict(file) for file in files}
    if rows:
        connection.execute(_KEEP[connection.dialect.name], list(rows.values()))


def add_imports(
    connection: Connection, files: Iterable[Packed], rows: Sequence[dict[str, Any]]
) -> None:
    keep_files(connection, files)
    if rows:
        connection.execute(_ADD, rows)


def imported_file(
    connection: Connection, site_id: UUID, import_id: UUID
) -> tuple[str, bytes] | None:
    """The name and original bytes of an import's file."""
    query = select(imports.c.file_name, source_files.c.zlib_content).join_from(
        imports, source_files
    )
    row = connection.execute(
        query.where(imports.c.id == import_id, imports.c.site_id == site_id)
    ).first()
    return None if row is None else (row.file_name, zlib.decompress(row.zlib_content))

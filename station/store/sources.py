"""Store source files whole, by content hash, with the imports made from them."""

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from hashlib import sha256
from typing import Any, Self
from uuid import UUID

from sqlalchemy import Connection, select

from station.store.tables import imports, source_files
from station.store.writes import Insertion, Writes


@dataclass(frozen=True, slots=True)
class CompressedFile:
    sha256: str
    size_bytes: int
    zlib_content: bytes

    @classmethod
    def of(cls, content: bytes) -> Self:
        return cls(sha256(content).hexdigest(), len(content), zlib.compress(content))


def keep_files(connection: Connection, files: Iterable[CompressedFile]) -> None:
    rows = _rows_of(files)
    if rows:
        Insertion(connection.dialect, source_files, rows).write(connection)


def add_imports(
    writes: Writes, files: Iterable[CompressedFile], rows: Sequence[dict[str, Any]]
) -> None:
    writes.insert_unseen(source_files, _rows_of(files))
    writes.insert(imports, rows)


def _rows_of(files: Iterable[CompressedFile]) -> list[dict[str, Any]]:
    """In one order, so that two sites that import the same files never wait for each other."""
    by_hash = {file.sha256: file for file in files}
    return [asdict(by_hash[each]) for each in sorted(by_hash)]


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

"""Unpack and check a season's archive, before any of it is stored."""

import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import timedelta
from hashlib import sha256
from typing import Any
from zipfile import ZipFile

from pydantic import BaseModel, Field, TypeAdapter, ValidationError
from sqlalchemy import Column

from ingest.files.zips import read_member
from ingest.limits import MAX_CELLS, MAX_FILE_BYTES, MAX_RECORDS
from ingest.problems import OverLimit, Unreadable, quoted
from station.field.archive import layout
from station.field.archive.cells import codec_of, may_be_empty
from station.field.archive.layout import IMPORTS, ArchivedTable
from station.ledger.event_validation import is_sound
from station.settings.protocol import Settings
from station.store.sources import CompressedFile
from station.store.tables import ledger, recordings
from station.validation import Slug, Year, describe_faults

Rows = list[dict[str, Any]]
_NEWER = "it was written by a newer version; upgrade salmon-station"


class _Resource(BaseModel):
    path: str
    hash: str


class _Own(BaseModel):
    version: int
    site: Slug
    year: Year
    settings: Settings


class _Descriptor(BaseModel):
    own: _Own = Field(alias=layout.PROPERTY)
    resources: list[_Resource]


@dataclass(frozen=True)
class Archive:
    file_name: str
    site_name: str
    year: int
    settings: Settings
    #: Each table's rows, in the order in which they can be stored.
    tables: list[tuple[ArchivedTable, Rows]]
    sources: list[CompressedFile]

    @property
    def rows_by_table(self) -> dict[str, int]:
        return {each.name: len(rows) for each, rows in self.tables if rows}


def read_archive(file_name: str, archive: ZipFile) -> Archive:
    """Read an archive whole, or refuse it."""
    try:
        text = _member(archive, layout.DESCRIPTOR, layout.MAX_DESCRIPTOR_BYTES)
        descriptor = _Descriptor.model_validate_json(text)
    except ValidationError as invalid:
        faults = describe_faults(invalid.errors())
        raise Unreadable(f"{layout.DESCRIPTOR}: {faults}; perhaps {_NEWER}") from None
    own = descriptor.own
    hashes = {each.path: each.hash for each in descriptor.resources}
    known = (IMPORTS, *layout.ARCHIVED)
    strays = {path for path in hashes if path.startswith("data/")} - {each.path for each in known}
    if own.version > layout.VERSION or strays:
        raise Unreadable(_NEWER)

    def checked(path: str) -> bytes:
        content = _member(archive, path, MAX_FILE_BYTES)
        if hashes.get(path) != f"sha256:{sha256(content).hexdigest()}":
            raise Unreadable(f"{path} was changed after the archive was made; export it again")
        return content

    tables: list[tuple[ArchivedTable, Rows]] = []
    for each in known:
        # An earlier version's archive lacks the tables that came since.
        if each.path in hashes or each.path in archive.NameToInfo:
            room = MAX_RECORDS - sum(len(rows) for _, rows in tables)
            tables.append((each, list(_rows(each, checked(each.path), room))))
    wanted = sorted({row["sha256"] for each, rows in tables if each is IMPORTS for row in rows})
    sources = [CompressedFile.of(checked(layout.source_path(digest))) for digest in wanted]
    _check_links(tables, {("source_files", "sha256"): {file.sha256 for file in sources}})
    return Archive(file_name, own.site, own.year, own.settings, tables, sources)


def _member(archive: ZipFile, path: str, most: int) -> bytes:
    if (member := archive.NameToInfo.get(path)) is None:
        raise Unreadable(f"the archive lacks {quoted(path)}; export it again")
    if member.file_size > most:
        raise OverLimit(f"{path} is over the limit of {most >> 20} MB")
    return read_member(archive, member, most)


def _rows(each: ArchivedTable, content: bytes, room: int) -> Iterator[dict[str, Any]]:
    # Not the csv module, whose limit on a cell's length is global and below a long document's.
    import pandas as pd

    if content.count(b"\n") > room or content.count(b",") > 2 * MAX_CELLS:
        raise OverLimit(f"{each.path} takes it over the limit of {MAX_RECORDS:,} rows")
    try:
        frame = pd.read_csv(io.BytesIO(content), dtype=object, na_filter=False, header=None)
    except ValueError:
        raise Unreadable(f"{each.path} is not valid CSV; export the archive again") from None
    names, *rows = frame.to_numpy().tolist()
    if set(names) - {column.name for column in each.columns}:
        raise Unreadable(f"{each.path} has unknown columns; {_NEWER}")
    checks = {"year": Year, **each.checks}
    readers = [(c.name, _reader(c, checks.get(c.name))) for c in each.columns]
    for line, cells in enumerate(rows, 2):
        written = dict(zip(names, cells, strict=True))
        row = {}
        for name, read in readers:
            try:
                row[name] = read(written.get(name, ""))
            except (ValueError, KeyError, RecursionError):
                cell = quoted(written.get(name, ""))
                raise Unreadable(f"{each.path}: {cell} cannot be the row's {name}", line) from None
        # Effort is worked out period by period, so a recording of years would stall its season.
        if each.table is recordings:
            length = row["end"] - row["start"]
            if not timedelta(0) <= length <= timedelta(days=1):
                why = "a recording must end within a day of its start"
                raise Unreadable(f"{each.path}: {why}", line)
        if each.table is ledger and not is_sound(row):
            raise Unreadable(f"{each.path}: the event is damaged; export the archive again", line)
        yield row


def _reader(column: Column[Any], check: Any) -> Callable[[str], Any]:
    parse = codec_of(column).read
    adapter = TypeAdapter(check) if check else None

    def read(text: str) -> Any:
        value = parse(text) if text else None
        if not text and may_be_empty(column):
            return ""
        if value is None and not column.nullable:
            raise ValueError("required")
        if value is not None and adapter:
            adapter.validate_python(value)
        return value

    return read


def _check_links(tables: list[tuple[ArchivedTable, Rows]], keys: dict[Any, set[Any]]) -> None:
    """Check that rows refer only to the archive's own rows, never to another site's."""
    by_name = {each.name: rows for each, rows in tables}
    for each, rows in tables:
        for key in (key for column in each.columns for key in column.foreign_keys):
            table = key.column.table.name
            name = key.column.name
            held = keys.get((table, name)) or {row[name] for row in by_name.get(table, ())}
            if {row[key.parent.name] for row in rows} - held - {None}:
                raise Unreadable(f"{each.path} points at {table} that the archive lacks")

"""Define what an archive holds: each record kind's tables, and the ledger of events."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any
from zipfile import ZipFile

from pydantic import Field
from sqlalchemy import Column, Table

from ingest.files.zips import read_member
from ingest.problems import Unreadable
from ingest.readers.priors import PriorsDocument
from ingest.records import (
    Basis,
    BlindCause,
    Direction,
    GaugeMeasure,
    Origin,
    Sex,
    SonarModel,
)
from station.ledger.records import RECORD_KINDS
from station.store import tables
from station.store.archived_history import ArchivedHistory
from station.store.escapements import Analysis
from station.store.review_marks import ReviewMark

DESCRIPTOR = "datapackage.json"
#: The descriptor's own property, which holds the site's settings.
PROPERTY = "salmon-station"
#: Raised when an archive could no longer be read by an earlier version.
VERSION = 3
MAX_DESCRIPTOR_BYTES = 32 * 2**20

_DERIVED = ("format", "upgraded", "fault", "changed_first", "changed_last")
_Number = Annotated[float, Field(allow_inf_nan=False, ge=-1e9, le=1e9)]
_Fish = Annotated[int, Field(strict=True, ge=0, le=10**9)]
_Seconds = Annotated[float, Field(strict=True, ge=0, le=86400)]


@dataclass(frozen=True)
class ArchivedTable:
    """A table's place in the archive. Every version of each chosen row is kept.

    A table without a `site_id` goes with the rows of the earlier table that it points at.
    """

    table: Table
    #: The year, date or time column that picks the season's rows; None takes every year's.
    season: str | None = None
    #: Types that a column's values must also have, where the estimates rely on it.
    checks: Mapping[str, Any] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.table.name

    @property
    def path(self) -> str:
        return f"data/{self.name}.csv"

    @property
    def columns(self) -> list[Column[Any]]:
        """Leave out what the importing database works out for itself, as the site's id."""
        own = {"site_id", *(_DERIVED if self.table is tables.ledger else ())}
        return [column for column in self.table.columns if column.name not in own]


_DAYS = {"fish": _Number, "basis": Basis}
#: By table, the types that its columns' values must also have.
_COLUMN_TYPES: dict[str, dict[str, Any]] = {
    "counts": {
        "minutes": Annotated[float, Field(gt=0, le=60)],
        "fish": dict[str, tuple[_Fish, _Fish]],
        "blank": list[str],
    },
    "gauge_days": {"measure": GaugeMeasure, "value": _Number},
    "recordings": {
        "watched": list[tuple[_Seconds, _Seconds]],
        "blind": list[tuple[_Seconds, _Seconds, BlindCause]],
        "model": SonarModel,
        "origin": Origin,
    },
    "targets": {"direction": Direction, "length_mm": _Number},
    "reviews": {"marks": list[ReviewMark], "tally": dict[str, _Number]},
    "priors": {"document": PriorsDocument},
    "reported_days": _DAYS,
    "timing_counts": _DAYS,
    "carcasses": {"sex": Sex, "length_mm": _Number},
    "survey_sections": {"live": _Fish, "dead": _Fish},
    "escapements": {"document": Analysis},
    "messages": {"fish": _Number, "low": _Number, "high": _Number},
    "borrowed_history": {"document": ArchivedHistory},
}


def _archived_tables() -> Iterator[tuple[Table, str | None]]:
    """List each table with the column that picks a season's rows, after any that it points at."""
    for kind in RECORD_KINDS.values():
        if kind.table is not None:
            yield kind.table, None if kind.is_history else kind.time_column
            yield from ((child, None) for child in kind.child_tables)
    yield tables.borrowed_history, "year"
    yield tables.ledger, "first"


#: The imports that these rows point at, and their source files, go with them.
IMPORTS = ArchivedTable(tables.imports)
ARCHIVED = tuple(
    ArchivedTable(table, season, _COLUMN_TYPES.get(table.name, {}))
    for table, season in _archived_tables()
)


def source_path(sha256: str) -> str:
    """Name a source file without a suffix, so that no spreadsheet opens it by accident."""
    return f"sources/{sha256}"


def is_archive(archive: ZipFile) -> bool:
    """Say whether a zip file is a season's archive, and not another data package or a folder."""
    if DESCRIPTOR not in archive.NameToInfo:
        return False
    try:
        descriptor = read_member(archive, archive.NameToInfo[DESCRIPTOR], MAX_DESCRIPTOR_BYTES)
    except Unreadable:
        return True
    return is_descriptor(descriptor)


def is_descriptor(content: bytes) -> bool:
    return bool(re.search(rf'"{PROPERTY}"\s*:'.encode(), content))

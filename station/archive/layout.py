"""What an archive holds. A new table is one more line in `ARCHIVED`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any
from zipfile import ZipFile

from pydantic import Field
from sqlalchemy import Column, Table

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
    Unfilled,
)
from ingest.zips import read_member
from station.store import tables
from station.store.borrowed import Borrowed
from station.store.escapements import Analysis
from station.store.review_marks import Mark

DESCRIPTOR = "datapackage.json"
#: The descriptor's own property, which holds the site's settings.
PROPERTY = "salmon-station"
#: Raised when an archive could no longer be read by an earlier version.
VERSION = 2
MAX_DESCRIPTOR_BYTES = 32 * 2**20

_Number = Annotated[float, Field(allow_inf_nan=False, ge=-1e9, le=1e9)]
_Fish = Annotated[int, Field(strict=True, ge=0, le=10**9)]
_Seconds = Annotated[float, Field(strict=True, ge=0, le=86400)]


@dataclass(frozen=True)
class Archived:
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
        """The site's id is left out, since it is the importing database's own."""
        return [column for column in self.table.columns if column.name != "site_id"]


_COUNTS = {
    "minutes": Annotated[float, Field(gt=0, le=60)],
    "fish": dict[str, tuple[_Fish, _Fish]],
    "blank": list[str],
    "sheet_cells": dict[str, tuple[_Fish, _Fish] | _Number | Unfilled | None],
}
_RECORDINGS = {
    "watched": list[tuple[_Seconds, _Seconds]],
    "blind": list[tuple[_Seconds, _Seconds, BlindCause]],
    "model": SonarModel,
    "origin": Origin,
}
_DAYS = {"fish": _Number, "basis": Basis}

#: The imports that these rows point at, and their source files, go with them.
IMPORTS = Archived(tables.imports)
#: A table comes after any that it points at.
ARCHIVED: tuple[Archived, ...] = (
    Archived(tables.counts, "hour", _COUNTS),
    Archived(tables.shift_logs, "day"),
    Archived(tables.gauge_days, "day", {"measure": GaugeMeasure, "value": _Number}),
    Archived(tables.recordings, "start", _RECORDINGS),
    Archived(tables.targets, checks={"direction": Direction, "length_mm": _Number}),
    Archived(tables.reviews, checks={"marks": list[Mark], "tally": dict[str, _Number]}),
    Archived(tables.exclusions, "start"),
    Archived(tables.priors, "year", {"document": PriorsDocument}),
    Archived(tables.reported_days, checks=_DAYS),
    Archived(tables.timing_counts, checks=_DAYS),
    Archived(tables.carcass_samples),
    Archived(tables.carcasses, checks={"sex": Sex, "length_mm": _Number}),
    Archived(tables.survey_sections, "day", {"live": _Fish, "dead": _Fish}),
    Archived(tables.escapements, checks={"document": Analysis}),
    Archived(tables.messages, "day", {"fish": _Number, "low": _Number, "high": _Number}),
    Archived(tables.borrowed_history, "year", {"document": Borrowed}),
    Archived(tables.ledger, "first"),
)


def source_path(sha256: str) -> str:
    """Without a suffix, so that no spreadsheet opens a user's file unasked."""
    return f"sources/{sha256}"


def is_archive(archive: ZipFile) -> bool:
    """Whether a zip file is one of ours, rather than any other data package or a folder."""
    if DESCRIPTOR not in archive.NameToInfo:
        return False
    try:
        descriptor = read_member(archive, archive.NameToInfo[DESCRIPTOR], MAX_DESCRIPTOR_BYTES)
    except Unreadable:
        return True
    return is_descriptor(descriptor)


def is_descriptor(content: bytes) -> bool:
    return bool(re.search(rf'"{PROPERTY}"\s*:'.encode(), content))

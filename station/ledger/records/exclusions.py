"""Record the sonar time that a technician set aside."""

from collections.abc import Hashable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, Self
from uuid import UUID

from sqlalchemy import Row

from station.ledger.records.base import Record
from station.ledger.records.limits import check_names, check_times, require
from station.store.tables import exclusions


@dataclass(frozen=True)
class ExclusionRecord(Record):
    id: UUID
    bank: str
    start: datetime
    #: None names the one recording that starts then.
    end: datetime | None
    undone: bool

    kind = "exclusions"
    table = exclusions
    time_column = "start"
    season_part = "sonar"
    comes_in_files = False
    # All that can happen to one is that it is undone.
    may_conflict = False

    @property
    def key(self) -> Hashable:
        return self.id

    @property
    def time(self) -> datetime:
        return self.start

    def about(self) -> str:
        return f"{self.start:%Y-%m-%d %H:%M} {self.bank} exclusion"

    def check(self) -> None:
        check_names(self.bank)
        check_times(self.start, self.end)
        is_span = self.end is None or timedelta(0) < self.end - self.start <= timedelta(days=366)
        require(is_span, "time set aside ends after it starts, and within a year")

    def columns(self) -> dict[str, Any]:
        columns = dict(vars(self))
        columns["key"] = columns.pop("id")
        return columns

    def removal_columns(self) -> dict[str, Any]:
        return self.columns() | {"undone": True}

    @classmethod
    def from_row(cls, row: Row[Any]) -> Self:
        return cls(row.key, row.bank, row.start, row.end, row.undone)

"""Record a stream gauge's daily means. They are shown, but no estimate uses them."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from datetime import date, datetime
from math import inf
from typing import Any, Self

from sqlalchemy import Row

from ingest.records import GaugeMeasure
from station.ledger.records import limits
from station.ledger.records.base import KeptValue, Record, midnight
from station.store.tables import gauge_days


@dataclass(frozen=True)
class GaugeDayRecord(Record):
    day: date
    measure: GaugeMeasure
    value: float
    #: How many readings it is the mean of; None for the agency's own daily mean.
    readings: int | None
    gauge: str

    kind = "gauge_days"
    table = gauge_days
    time_column = "day"
    season_part = None
    # The agency revises its figures, and nobody need be asked.
    may_conflict = False

    @property
    def key(self) -> Hashable:
        return self.measure, self.day

    @property
    def time(self) -> datetime:
        return midnight(self.day)

    @property
    def subjects(self) -> Iterable[str]:
        return (self.measure,)

    def about(self) -> str:
        return f"{self.day} {self.measure}"

    def shown(self) -> str:
        return f"{self.value:.6g} at gauge {self.gauge}"

    def check(self) -> None:
        limits.check_times(self.day)
        limits.check_texts(self.gauge)
        limits.check_numbers(self.value)
        limits.check_whole_numbers(self.readings)

    @classmethod
    def strength(cls, value: Self) -> float:
        return value.readings or inf

    @classmethod
    def keeps(cls, new: Self, old: Self, *, forced: bool, same_import: bool) -> KeptValue | None:
        """A download that begins or ends within a day does not undo that whole day's mean."""
        is_partial = new.gauge == old.gauge and cls.strength(new) < cls.strength(old)
        return KeptValue() if is_partial or new == old else None

    def columns(self) -> dict[str, Any]:
        return vars(self) | {"removed": None}

    @classmethod
    def from_row(cls, row: Row[Any]) -> Self:
        return cls(row.day, row.measure, row.value, row.readings, row.gauge)

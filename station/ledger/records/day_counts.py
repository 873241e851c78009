"""Record other people's daily figures: reported passage, and counts kept for timing."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Self

from sqlalchemy import Row

from ingest.records import OBSERVED_BASES, Basis
from station.ledger.records.base import KeptValue, Record, midnight
from station.ledger.records.limits import check_names, check_numbers, check_times
from station.settings.protocol import Settings
from station.store.tables import reported_days, timing_counts


@dataclass(frozen=True)
class DayRecord(Record):
    day: date
    species: str
    fish: float
    basis: Basis = "stated"

    time_column = "day"
    is_history = True

    @property
    def key(self) -> Hashable:
        return self.species, self.day

    @property
    def time(self) -> datetime:
        return midnight(self.day)

    @property
    def subjects(self) -> Iterable[str]:
        return (self.species,)

    def about(self) -> str:
        return f"{self.day} {self.species}"

    def shown(self) -> str:
        if self.basis == "stated":
            return f"{self.fish:.10g}"
        return f"{self.fish:.10g} ({self.basis})"

    def changes_from(self, old: Self, settings: Settings) -> list[str]:
        return [] if self == old else [f" {old.shown()} -> {self.shown()}"]

    def check(self) -> None:
        check_times(self.day)
        check_names(self.species)
        check_numbers(self.fish)

    @classmethod
    def agree(cls, one: Self, other: Self) -> bool:
        return one.fish == other.fish

    @classmethod
    def strength(cls, value: Self) -> int:
        """A day that was observed is stronger than somebody's fill."""
        return value.basis in OBSERVED_BASES

    @classmethod
    def keeps(cls, new: Self, old: Self, *, forced: bool, same_import: bool) -> KeptValue | None:
        if new.fish == old.fish:
            # The same figure from a source that marks nothing does not make a fill observed.
            return KeptValue() if new.basis in (old.basis, "stated") else None
        return KeptValue() if same_import and cls.strength(new) < cls.strength(old) else None

    def nonzero_values(self) -> Iterable[Hashable]:
        return [(self.species, self.fish)] if self.fish else []

    @classmethod
    def distinctive(cls, values: Iterable[Any], small_day_fish: float) -> set[Hashable]:
        return {fish for _, fish in values if fish >= small_day_fish}

    def columns(self) -> dict[str, Any]:
        return vars(self) | {"removed": None}

    @classmethod
    def from_row(cls, row: Row[Any]) -> Self:
        return cls(row.day, row.species, row.fish, row.basis)


@dataclass(frozen=True)
class ReportedDayRecord(DayRecord):
    kind = "reported_days"
    table = reported_days


@dataclass(frozen=True)
class TimingCountRecord(DayRecord):
    kind = "timing_counts"
    table = timing_counts

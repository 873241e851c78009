"""Other people's daily figures: reported passage, and counts kept for timing."""

from collections.abc import Collection, Hashable, Iterable, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import Row

from ingest.records import OBSERVED_BASES, DayCount, ReportedDay, TimingCount
from station.ledger.events import Event
from station.ledger.families.family import Family, Held, Notes, midnight
from station.store.tables import reported_days, timing_counts

# Days with fewer fish than this often have the same count.
_TELLING_FISH = 10


class _DayCounts(Family):
    part = "other"
    imported = DayCount
    time_column = "day"
    telltales_needed = 3
    record: type[DayCount]

    def key(self, claim: DayCount) -> Hashable:
        return claim.species, claim.day

    def when(self, claim: DayCount) -> datetime:
        return midnight(claim.day)

    def about(self, claim: DayCount) -> str:
        return f"{claim.day} {claim.species}"

    def content(self, value: DayCount) -> Any:
        return value.fish, value.basis

    def shown(self, value: DayCount) -> str:
        if value.basis == "stated":
            return f"{value.fish:.10g}"
        return f"{value.fish:.10g} ({value.basis})"

    def change(self, old: DayCount, new: DayCount) -> str:
        return f" {self.shown(old)} -> {self.shown(new)}"

    def telltales(self, claim: DayCount) -> Iterable[Hashable]:
        return [(claim.species, claim.fish)] if claim.fish else []

    def is_beyond_chance(self, telltales: Collection[Any]) -> bool:
        return super().is_beyond_chance([fish for _, fish in telltales if fish >= _TELLING_FISH])

    def differ(self, one: DayCount, other: DayCount) -> bool:
        return one.fish != other.fish and _is_observed(one) == _is_observed(other)

    def is_in_use(self, part: str | None, claim: DayCount, value: DayCount) -> bool:
        return claim.fish == value.fish

    def of_records(self, records: Sequence[Any]) -> list[Any]:
        return [
            DayCount(each.day, each.species, each.fish, each.line, each.basis)
            for each in records
            if isinstance(each, self.record)
        ]

    def replaces(self, claim: DayCount, event: Event, held: Held, notes: Notes) -> bool:
        if claim.fish == held.value.fish:
            # The same figure from a source that marks nothing does not make a fill observed.
            return claim.basis not in (held.value.basis, "stated")
        came_together = (
            event.source and held.event.source and event.source.batch == held.event.source.batch
        )
        return not (came_together and _is_observed(held.value) and not _is_observed(claim))

    def columns(self, value: DayCount) -> dict[str, Any]:
        about = {"species": value.species, "day": value.day}
        return about | {"fish": value.fish, "basis": value.basis, "removed": None}

    def value_of(self, row: Row[Any]) -> DayCount:
        return DayCount(row.day, row.species, row.fish, row.line or 0, row.basis)


class ReportedDays(_DayCounts):
    name = "reported_days"
    table = reported_days
    record = ReportedDay


class TimingCounts(_DayCounts):
    name = "timing_counts"
    table = timing_counts
    record = TimingCount


def _is_observed(count: DayCount) -> bool:
    return count.basis in OBSERVED_BASES

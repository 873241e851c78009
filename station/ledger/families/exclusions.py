"""Sonar time that a technician set aside."""

from collections.abc import Hashable
from datetime import datetime
from typing import Any, NamedTuple
from uuid import UUID

from sqlalchemy import Row

from station.ledger.families.family import Family
from station.store.tables import exclusions


class SetAside(NamedTuple):
    key: UUID
    bank: str
    start: datetime
    end: datetime | None
    undone: bool


class Exclusions(Family):
    name = "exclusions"
    table = exclusions
    part = "sonar"
    imported = SetAside
    time_column = "start"

    def key(self, claim: SetAside) -> Hashable:
        return claim.key

    def when(self, claim: SetAside) -> datetime:
        return claim.start

    def line(self, claim: SetAside) -> None:
        return None

    def content(self, value: SetAside) -> Any:
        return value

    def differ(self, one: SetAside, other: SetAside) -> bool:
        """All that can happen to one is that it is undone."""
        return False

    def of_records(self, records: Any) -> list[Any]:
        return []

    def columns(self, value: SetAside) -> dict[str, Any]:
        return value._asdict()

    def value_of(self, row: Row[Any]) -> SetAside:
        return SetAside(*(getattr(row, name) for name in SetAside._fields))

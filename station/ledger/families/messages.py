"""The days that a camp sent by message."""

from collections.abc import Hashable
from datetime import datetime
from typing import Any

from sqlalchemy import Row

from station.ledger.events import Event
from station.ledger.families.family import Family, Held, Notes, midnight
from station.pipeline.observations import MessageDay
from station.store.tables import messages


class Messages(Family):
    name = "messages"
    table = messages
    part = "other"
    imported = MessageDay
    time_column = "day"

    def key(self, claim: MessageDay) -> Hashable:
        return claim.species, claim.day

    def when(self, claim: MessageDay) -> datetime:
        return midnight(claim.day)

    def line(self, claim: MessageDay) -> None:
        return None

    def content(self, value: MessageDay) -> Any:
        return value

    def differ(self, one: MessageDay, other: MessageDay) -> bool:
        """Both give way to the counts, so there is nothing for a person to settle."""
        return False

    def of_records(self, records: Any) -> list[Any]:
        return []

    def apply(
        self, held: Held | None, claim: MessageDay, event: Event, prepared: Any, notes: Notes
    ) -> Held | None:
        """Messages may be pasted in any order, and the one that rests on more is the later."""
        if held and claim.samples < held.value.samples:
            return None
        return Held(claim, event)

    def columns(self, value: MessageDay) -> dict[str, Any]:
        return value._asdict()

    def value_of(self, row: Row[Any]) -> MessageDay:
        return MessageDay(*(getattr(row, name) for name in MessageDay._fields))

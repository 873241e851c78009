"""The days that a camp sent by message."""

from collections.abc import Hashable
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, PlainSerializer
from sqlalchemy import Row

from station.ledger.records import limits
from station.ledger.records.base import Record, midnight
from station.pipeline.observations import MessageDay
from station.store.tables import messages


def _known_fields(given: Any) -> Any:
    if not isinstance(given, dict):
        return given
    return {name: value for name, value in given.items() if name in MessageDay._fields}


@dataclass(frozen=True)
class MessageRecord(Record):
    sent: Annotated[MessageDay, BeforeValidator(_known_fields), PlainSerializer(MessageDay._asdict)]

    kind = "messages"
    table = messages
    time_column = "day"
    comes_in_files = False
    # All give way to the counts, so there is nothing for a person to settle.
    may_conflict = False

    @property
    def key(self) -> Hashable:
        return self.sent.species, self.sent.day

    @property
    def time(self) -> datetime:
        return midnight(self.sent.day)

    def about(self) -> str:
        return f"{self.sent.day} {self.sent.species} message"

    def check(self) -> None:
        sent = self.sent
        limits.check_times(sent.day)
        limits.check_names(sent.species, sent.last_event, sent.corrected_count)
        limits.check_numbers(sent.fish, sent.low, sent.high)
        limits.check_whole_numbers(sent.samples, sent.tower_samples, sent.removals_when_read)
        limits.check_whole_numbers(sent.site_events, sent.day_events)

    @classmethod
    def strength(cls, value: Self) -> tuple[int, int, int, bool]:
        """The newest wins, and then the fullest. A correction never rests on fewer events."""
        sent = value.sent
        is_finished = sent.basis != "unfinished"
        return sent.day_events or 0, sent.site_events or 0, sent.samples, is_finished

    def columns(self) -> dict[str, Any]:
        return self.sent._asdict() | {"removed": None}

    @classmethod
    def from_row(cls, row: Row[Any]) -> Self:
        return cls(MessageDay(*(getattr(row, name) for name in MessageDay._fields)))

"""Record the days that a camp sent by message."""

from collections.abc import Hashable
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any, Self

from sqlalchemy import Row

from station.ledger.records import limits
from station.ledger.records.base import Record, midnight
from station.pipeline.observations import MessageDay
from station.store.tables import messages


@dataclass(frozen=True)
class MessageRecord(Record):
    sent: MessageDay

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
        return vars(self.sent) | {"removed": None}

    @classmethod
    def from_row(cls, row: Row[Any]) -> Self:
        return cls(MessageDay(*(getattr(row, each.name) for each in fields(MessageDay))))

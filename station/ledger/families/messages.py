"""The days that a camp sent by message."""

from collections.abc import Hashable
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Row

from station.ledger.events import Event
from station.ledger.families.family import Family, Held, Notes, Span, midnight
from station.pipeline.observations import MessageDay
from station.sites import Site
from station.store import messages as stored
from station.store.tables import messages
from station.store.versions import touch_seasons


def precedence(message: MessageDay) -> tuple[int, int, int, bool]:
    """Rank messages for one day: the newest wins, and then the fullest. A tie goes to the later.

    A correction may rest on fewer samples, but never on fewer events.
    """
    is_finished = message.basis != "unfinished"
    return message.day_events or 0, message.site_events or 0, message.samples, is_finished


def revise_messaged_seasons(
    connection: Connection, now: datetime, *, site: Site, family: Family, span: Span
) -> None:
    """Make estimates stale where new events could overtake a message, though no row changes.

    That happens when counts and their withdrawal arrive together.
    """
    if family.name not in stored.SAMPLE_FAMILIES or family.part is None:
        return
    years = site.settings.years
    first, _ = years.days(years.of(span[0]))
    _, last = years.days(years.of(span[1]))
    messaged = {years.of(row.day) for row in stored.current(connection, site.id, first, last)}
    touch_seasons(connection, site.id, messaged, family.part, now)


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
        if held and precedence(claim) < precedence(held.value):
            return None
        return Held(claim, event)

    def columns(self, value: MessageDay) -> dict[str, Any]:
        return value._asdict()

    def value_of(self, row: Row[Any]) -> MessageDay:
        return MessageDay(*(getattr(row, name) for name in MessageDay._fields))

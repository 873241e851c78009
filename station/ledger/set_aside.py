"""List the events that break a limit and so count for nothing, and withdraw them."""

from datetime import datetime

from pydantic import BaseModel
from sqlalchemy import Connection

from station.errors import NotFound
from station.ledger import events
from station.ledger.event_window import head_of
from station.ledger.events import Event, withdrawn_names
from station.ledger.records import RECORD_KINDS
from station.ledger.records.settings import ALWAYS
from station.ledger.withdrawal import store_withdrawal, withdrawal_event
from station.ledger.writing import prepare_events
from station.store import ledger
from station.store.sites import Site
from station.store.writes import Writes


class SetAsideEvent(BaseModel):
    """An import or an entry that no station applies."""

    #: The same at every station.
    id: str
    family: str
    #: Its file, or its hour.
    about: str
    why: str
    file: str | None
    recorded_by: str


def set_aside_events(connection: Connection, site: Site) -> list[Event]:
    """List those that nobody has withdrawn, and whose file has not been read again."""
    faulty = [head_of(row) for row in ledger.with_faults(connection, site.id)]
    names = sorted({event.name for event in faulty})
    same_name = list(map(head_of, ledger.documents_where(connection, site.id, "name", names)))
    withdrawn = withdrawn_names(same_name)
    reread = {reference for event in same_name for reference in event.rereads}
    left = [each for each in faulty if each.name not in withdrawn and each.reference not in reread]
    return sorted(left, key=lambda event: (event.first, event.id))


def describe_set_aside(event: Event) -> SetAsideEvent:
    file = event.source.file_name if event.source else None
    what = event.family.replace("_", " ")
    return SetAsideEvent(
        id=event.name,
        family=event.family,
        about=file or (what if event.first == ALWAYS else f"{event.first:%Y-%m-%d %H:%M} {what}"),
        why=event.fault or "",
        file=file,
        recorded_by=event.recorded_by,
    )


def withdraw_set_aside(
    connection: Connection, site: Site, name: str, reason: str, recorded_by: str, now: datetime
) -> None:
    """Withdraw an event that is set aside. The site must be locked."""
    targets = [each for each in set_aside_events(connection, site) if each.name == name]
    if not targets:
        raise NotFound(f"{site.name} has no such event set aside; it may have been withdrawn")
    heads = ledger.heads_where(connection, site.id, "name", [name])
    if all(head.family in RECORD_KINDS for head in heads) and not targets[-1].is_verdict:
        store_withdrawal(connection, site, heads, "withdrawal", recorded_by, now, reason)
        return
    verdict = withdrawal_event(targets, "withdrawal", recorded_by, now, reason)
    verdict.position = 1 + max(head.position for head in heads)
    writes = Writes(connection.dialect)
    prepare_events(writes, site, {verdict: events.serialize_event(verdict)})
    writes.write(connection, now)

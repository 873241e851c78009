"""Bring the ledger up to date with this station's own settings and publications."""

from datetime import datetime
from uuid import UUID, uuid4

from sqlalchemy import Connection

from station.ledger.entry_decisions import decide_entry
from station.ledger.event_names import entry_name
from station.ledger.event_window import EventWindow
from station.ledger.events import Event, RecordChange
from station.ledger.manual_entries import new_entry
from station.ledger.mirrored_tables import MIRRORED_KINDS, UnrecordedChange, unrecorded_changes
from station.ledger.records.base import ALL_TIME
from station.ledger.records.settings import ALWAYS
from station.ledger.writing import write_window
from station.store.database import Database
from station.store.sites import Site, find_site


def site_with_changes_recorded(db: Database, site_name: str) -> Site:
    """Give the site, with all that it holds in its ledger. It is locked only if need be."""
    with db.reading() as connection:
        site = find_site(connection, site_name)
        if not unrecorded_record_kinds(connection, site):
            return site
    with db.writing() as connection:
        record_local_changes(connection, find_site(connection, site_name, lock=True), db.clock())
        return find_site(connection, site_name)


def unrecorded_record_kinds(connection: Connection, site: Site) -> list[str]:
    """Give a record kind's name for each change of it that is not yet in the ledger."""
    windows = [EventWindow.of_whole_files(connection, site, k, ALL_TIME) for k in MIRRORED_KINDS]
    return [window.kind.kind for window in windows for _ in unrecorded_changes(connection, window)]


def record_local_changes(connection: Connection, site: Site, now: datetime) -> None:
    """The site must be locked."""
    for kind in MIRRORED_KINDS:
        window = EventWindow.of_whole_files(connection, site, kind, ALL_TIME)
        add_unrecorded_changes(connection, window, now)
        if window.new:
            write_window(connection, window, now)


def add_unrecorded_changes(connection: Connection, window: EventWindow, now: datetime) -> None:
    for each in unrecorded_changes(connection, window):
        window.add(decide_entry(window.known, _entry(each, now)))


def _entry(said: UnrecordedChange, now: datetime) -> Event:
    changes = [RecordChange(record) for record in said.records]
    if not said.is_shared:
        return new_entry(changes, said.recorded_by, said.recorded_at or now, uuid4())
    entry_id = UUID(entry_name(*said.records) * 2)
    return new_entry(changes, said.recorded_by, said.recorded_at or ALWAYS, entry_id)

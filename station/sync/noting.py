"""Bring the ledger up to date with this station's own settings and publications."""

from datetime import datetime
from uuid import UUID, uuid4

from sqlalchemy import Connection

from station.ledger.deciding import decide_entry
from station.ledger.entries import new_entry
from station.ledger.events import Change, Event
from station.ledger.mirrored import MIRRORED_KINDS, Unnoted, unnoted
from station.ledger.names import entry_name
from station.ledger.records.base import ALL_TIME
from station.ledger.records.settings import ALWAYS
from station.ledger.window import EventWindow
from station.ledger.writing import write_window
from station.sites import Site, find_site
from station.store.database import Database


def noted_site(db: Database, site_name: str) -> Site:
    """Give the site, with all that it holds in its ledger. It is locked only if need be."""
    with db.reading() as connection:
        site = find_site(connection, site_name)
        if not unnoted_families(connection, site):
            return site
    with db.writing() as connection:
        note_changes(connection, find_site(connection, site_name, lock=True), db.clock())
        return find_site(connection, site_name)


def unnoted_families(connection: Connection, site: Site) -> list[str]:
    """Give a record kind's name for each change of it that is not yet in the ledger."""
    windows = [EventWindow.of_whole_files(connection, site, k, ALL_TIME) for k in MIRRORED_KINDS]
    return [window.kind.kind for window in windows for _ in unnoted(connection, window)]


def note_changes(connection: Connection, site: Site, now: datetime) -> None:
    """The site must be locked."""
    for kind in MIRRORED_KINDS:
        window = EventWindow.of_whole_files(connection, site, kind, ALL_TIME)
        add_unnoted(connection, window, now)
        if window.new:
            write_window(connection, window, now)


def add_unnoted(connection: Connection, window: EventWindow, now: datetime) -> None:
    for each in unnoted(connection, window):
        window.add(decide_entry(window.known, _entry(each, now)))


def _entry(said: Unnoted, now: datetime) -> Event:
    changes = [Change(record) for record in said.records]
    if not said.is_shared:
        return new_entry(changes, said.recorded_by, said.recorded_at or now, uuid4())
    entry_id = UUID(entry_name(*said.records) * 2)
    return new_entry(changes, said.recorded_by, said.recorded_at or ALWAYS, entry_id)

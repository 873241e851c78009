"""A site's whole ledger as one file, to be carried on a drive."""

import os
from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path

from sqlalchemy import Connection

from station.errors import Invalid, TooLarge
from station.ledger.changes import Change, make_change
from station.sites import Site, get_site, new_site
from station.store.database import Database
from station.sync.inventory import Inventory
from station.sync.meetings import events_by_family, note_meeting, sync_status
from station.sync.noting import noted_site
from station.sync.parcels import MAX_PARCEL_BYTES, opened, parcel_of
from station.sync.receiving import checked, receive


@dataclass(frozen=True)
class Applied:
    site: str
    #: The events in the pack, and those of them that were new here.
    events: int
    received: int
    received_by_family: dict[str, int]
    #: The events here that the pack's station lacked.
    waiting_here: int
    conflicts: int


def make_pack(db: Database, site_name: str) -> bytes:
    """It holds everything, so it needs no earlier pack."""
    site = noted_site(db, site_name)
    with db.reading() as connection:
        ids = [each.id for each in Inventory(connection, site).under("")]
        content = parcel_of(connection, site, ids)
    # A pack that the office would refuse is better refused before it has been carried there.
    try:
        opened(content, "the pack")
    except TooLarge:
        raise Invalid(f"{site.name} is too large for a pack; sync it by link") from None
    return content


def pack_name(db: Database, site_name: str) -> str:
    site = get_site(db, site_name)
    return f"{site.name}-{site.wall_clock(db.clock()):%Y-%m-%d-%H%M%S}.pack"


def read_pack(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            if os.fstat(file.fileno()).st_size > MAX_PARCEL_BYTES:
                raise TooLarge(f"{path} is over the limit of {MAX_PARCEL_BYTES >> 20} MB")
            return file.read()
    except OSError as error:
        raise Invalid(f"{path} cannot be opened: {error.strerror or error}") from None


def apply_pack(db: Database, content: bytes, name: str, only_site: str | None = None) -> Applied:
    """Check a pack whole, and store what is new in it. Without `only_site` it may make its site."""
    arrival = checked(opened(content, name), name)
    if only_site not in (None, arrival.site_name):
        raise Invalid(f"{name} is for {arrival.site_name}, not {only_site}; nothing was stored")
    settings = None if only_site else arrival.settings()
    if_absent = new_site(arrival.site_name, settings) if settings else None
    shared = Counter(event.family for event in arrival.documents)

    def plan(change: Change) -> tuple[Site, Counter[str]]:
        stored = receive(change, arrival, db.clock())
        change.writes.then(partial(_note_pack, change.site, shared))
        return change.site, stored

    site, stored = make_change(db, arrival.site_name, plan, if_absent)
    with db.reading() as connection:
        waiting = _waiting_here(connection, site, shared)
    conflicts = sync_status(db, site.name).conflicts
    return Applied(site.name, shared.total(), stored.total(), dict(stored), waiting, conflicts)


def _note_pack(site: Site, shared: Counter[str], connection: Connection, now: datetime) -> None:
    known = {"met_at": now, "shared": dict(shared)}
    if not _waiting_here(connection, site, shared):
        known["alike_at"] = now
    note_meeting(connection, site, "pack", "pack", known)


def _waiting_here(connection: Connection, site: Site, shared: Counter[str]) -> int:
    return (events_by_family(connection, site) - shared).total()

"""A site's whole ledger as one file, to be carried on a drive."""

import os
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from pathlib import Path

from sqlalchemy import Connection

from station.errors import Invalid, NotFound, TooLarge
from station.ledger.updates import SiteUpdate, make_update
from station.sites import Site, get_site, new_site
from station.store.database import Database
from station.sync.arriving_settings import SettingChange
from station.sync.inventory import Inventory
from station.sync.meetings import events_by_family, note_meeting, open_conflicts
from station.sync.noting import noted_site
from station.sync.parcels import MAX_PARCEL_BYTES, opened, parcel_of
from station.sync.receiving import Received, checked, receive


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
    #: The settings that it changes, or would change.
    settings: list[SettingChange] = field(default_factory=list)
    #: Nothing was stored.
    dry_run: bool = False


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


def apply_pack(
    db: Database, content: bytes, name: str, only_site: str | None = None, *, dry_run: bool = False
) -> Applied:
    """Check a pack whole, and store what is new in it. Without `only_site` it may make its site."""
    parcel = checked(opened(content, name), name)
    if only_site not in (None, parcel.site_name):
        raise Invalid(f"{name} is for {parcel.site_name}, not {only_site}; nothing was stored")
    settings = None if only_site else parcel.settings()
    if_absent = new_site(parcel.site_name, settings) if settings else None
    shared = Counter(event.family for event in parcel.documents)
    # With this station's own changes noted first, a dry run and the real one break ties alike.
    with suppress(NotFound):
        noted_site(db, parcel.site_name)

    def plan(update: SiteUpdate) -> tuple[Site, Received]:
        received = receive(update, parcel, "pack", db.clock())
        update.writes.then(partial(_note_pack, update.site, shared, parcel.protocol))
        if dry_run:
            update.writes.steps.clear()
        return update.site, received

    site, received = make_update(db, parcel.site_name, plan, if_absent)
    with db.reading() as connection:
        waiting = _waiting_here(
            connection, site, shared - received.by_family if dry_run else shared
        )
        conflicts = open_conflicts(connection, site)
    return Applied(
        site.name,
        shared.total(),
        received.by_family.total(),
        dict(received.by_family),
        waiting,
        conflicts,
        received.settings,
        dry_run,
    )


def _note_pack(
    site: Site, shared: Counter[str], protocol: int, connection: Connection, now: datetime
) -> None:
    known = {"met_at": now, "shared": dict(shared), "protocol": protocol}
    if not _waiting_here(connection, site, shared):
        known["alike_at"] = now
    note_meeting(connection, site, "pack", "pack", known)


def _waiting_here(connection: Connection, site: Site, shared: Counter[str]) -> int:
    return (events_by_family(connection, site) - shared).total()

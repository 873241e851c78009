"""Write and read a pack: a site's whole ledger as one file, to be carried on a drive."""

import os
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from pathlib import Path

from sqlalchemy import Connection

from station.errors import Invalid, NotFound, TooLarge
from station.field.sync.bundles import MAX_BUNDLE_BYTES, make_bundle, open_bundle
from station.field.sync.incoming_settings import SettingChange
from station.field.sync.inventory import Inventory
from station.field.sync.local_changes import site_with_changes_recorded
from station.field.sync.merging import ReceivedEvents, check_bundle, receive
from station.field.sync.peers import events_by_record_kind, open_conflicts, record_contact
from station.ledger.updates import SiteUpdate, make_update
from station.store.database import Database
from station.store.sites import Site, get_site, new_site


@dataclass(frozen=True)
class AppliedPack:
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
    site = site_with_changes_recorded(db, site_name)
    with db.reading() as connection:
        ids = [each.id for each in Inventory(connection, site).under("")]
        content = make_bundle(connection, site, ids)
    # A pack that the office would refuse is better refused before it has been carried there.
    try:
        open_bundle(content, "the pack")
    except TooLarge:
        raise Invalid(f"{site.name} is too large for a pack; sync it by link") from None
    return content


def pack_name(db: Database, site_name: str) -> str:
    site = get_site(db, site_name)
    return f"{site.name}-{site.wall_clock(db.clock()):%Y-%m-%d-%H%M%S}.pack"


def read_pack(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            if os.fstat(file.fileno()).st_size > MAX_BUNDLE_BYTES:
                raise TooLarge(f"{path} is over the limit of {MAX_BUNDLE_BYTES >> 20} MB")
            return file.read()
    except OSError as error:
        raise Invalid(f"{path} cannot be opened: {error.strerror or error}") from None


def apply_pack(
    db: Database, content: bytes, name: str, only_site: str | None = None, *, dry_run: bool = False
) -> AppliedPack:
    """Check a pack whole, and store what is new in it. Without `only_site` it may make its site."""
    bundle = check_bundle(open_bundle(content, name), name)
    if only_site not in (None, bundle.site_name):
        raise Invalid(f"{name} is for {bundle.site_name}, not {only_site}; nothing was stored")
    settings = None if only_site else bundle.settings()
    if_absent = new_site(bundle.site_name, settings) if settings else None
    shared = Counter(event.family for event in bundle.documents)
    # With this station's own changes noted first, a dry run and the real one break ties alike.
    with suppress(NotFound):
        site_with_changes_recorded(db, bundle.site_name)

    def plan(update: SiteUpdate) -> tuple[Site, ReceivedEvents]:
        received = receive(update, bundle, "pack", db.clock())
        update.writes.then(partial(_note_pack, update.site, shared, bundle.protocol))
        if dry_run:
            update.writes.steps.clear()
        return update.site, received

    site, received = make_update(db, bundle.site_name, plan, if_absent)
    with db.reading() as connection:
        waiting = _waiting_here(
            connection, site, shared - received.by_family if dry_run else shared
        )
        conflicts = open_conflicts(connection, site)
    return AppliedPack(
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
    record_contact(connection, site, "pack", "pack", known)


def _waiting_here(connection: Connection, site: Site, shared: Counter[str]) -> int:
    return (events_by_record_kind(connection, site) - shared).total()

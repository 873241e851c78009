"""Record when this station last synced with each other one, and what is still to be sent."""

from collections import Counter
from collections.abc import Mapping
from datetime import date, datetime
from typing import Any, Literal

from pydantic import BaseModel
from sqlalchemy import Connection, func, insert, select, update

from station.field.sync.bundles import PROTOCOL
from station.field.sync.local_changes import unrecorded_record_kinds
from station.ledger.set_aside import SetAsideEvent, describe_set_aside, set_aside_events
from station.store.database import Database
from station.store.sites import Site, find_site
from station.store.tables import conflicts, ledger, sites, sync_meetings
from station.validation import WallClock

SyncChannel = Literal["called", "was_called", "pack"]


class PeerStatus(BaseModel):
    #: The address that was called, the name of the caller's token, or "pack".
    peer: str
    way: SyncChannel
    #: When it last answered, and when the two last had the same ledger, by this station's clock.
    met_at: WallClock | None
    alike_at: WallClock | None
    #: The events here that it is not known to have, by family.
    waiting_here: dict[str, int]
    #: How many it said that it had yet to send.
    waiting_there: int
    #: Why the last attempt failed, if it did.
    problem: str | None
    #: It runs an older version, so what it cannot read waits here.
    needs_upgrade: bool = False


class SyncStatus(BaseModel):
    site: str
    meetings: list[PeerStatus]
    conflicts: int
    set_aside: list[SetAsideEvent] = []
    #: The days whose values were mended when this station was upgraded.
    upgrade_changed_days: list[date] = []


def sync_status(db: Database, site_name: str) -> SyncStatus:
    with db.reading() as connection:
        site = find_site(connection, site_name)
        c = sync_meetings.c
        query = select(sync_meetings).where(c.site_id == site.id).order_by(c.peer)
        rows = connection.execute(query).all()
        here: Counter[str] = Counter()
        if rows:
            here = events_by_record_kind(connection, site) + Counter(
                unrecorded_record_kinds(connection, site)
            )
        number = open_conflicts(connection, site)
        set_aside = list(map(describe_set_aside, set_aside_events(connection, site)))
        mended = connection.scalar(
            select(sites.c.upgrade_changed_days).where(sites.c.id == site.id)
        )
    meetings = [
        PeerStatus(
            peer=row.peer,
            way=row.way,
            met_at=_on_the_wall(site, row.met_at),
            alike_at=_on_the_wall(site, row.alike_at),
            # A ledger only grows, so the difference in numbers is the number of new events.
            waiting_here=here - Counter(row.shared),
            waiting_there=row.waiting_there,
            problem=row.problem,
            needs_upgrade=(row.protocol or PROTOCOL) < PROTOCOL,
        )
        for row in rows
    ]
    return SyncStatus(
        site=site.name,
        meetings=meetings,
        conflicts=number,
        set_aside=set_aside,
        upgrade_changed_days=mended or [],
    )


def open_conflicts(connection: Connection, site: Site) -> int:
    return connection.scalar(select(func.count()).where(conflicts.c.site_id == site.id)) or 0


def events_by_record_kind(connection: Connection, site: Site) -> Counter[str]:
    c = ledger.c
    query = select(c.family, func.count()).where(c.site_id == site.id).group_by(c.family)
    return Counter({row[0]: row[1] for row in connection.execute(query)})


def record_contact(
    connection: Connection, site: Site, peer: str, way: SyncChannel, known: Mapping[str, Any]
) -> None:
    """The site must be locked. `known` are the columns that change."""
    c = sync_meetings.c
    own = c.site_id == site.id, c.peer == peer
    if not connection.execute(update(sync_meetings).where(*own).values(way=way, **known)).rowcount:
        row = {"site_id": site.id, "peer": peer, "way": way, "shared": {}, "waiting_there": 0}
        connection.execute(insert(sync_meetings), row | dict(known))


def record_in_sync(
    db: Database,
    site: Site,
    peer: str,
    way: SyncChannel,
    shared: Mapping[str, int],
    protocol: int = PROTOCOL,
) -> None:
    now = db.clock()
    known = {"met_at": now, "alike_at": now, "shared": dict(shared), "protocol": protocol}
    with db.writing() as connection:
        find_site(connection, site.name, lock=True)
        record_contact(connection, site, peer, way, known | {"waiting_there": 0, "problem": None})


def _on_the_wall(site: Site, utc: datetime | None) -> datetime | None:
    return site.wall_clock(utc).replace(microsecond=0) if utc else None

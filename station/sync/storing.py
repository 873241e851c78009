"""Storing a parcel that came over a link, at either end."""

from collections import Counter
from datetime import datetime

from sqlalchemy import Connection

from station.errors import Invalid
from station.ledger.changes import Change, make_change
from station.sites import Site
from station.store.database import Database
from station.sync.meetings import Way, note_meeting
from station.sync.parcels import opened
from station.sync.pieces import drop_pieces
from station.sync.receiving import checked, receive


def store_batch(
    db: Database, site: Site, content: bytes, peer: str, way: Way, waiting_there: int
) -> Counter[str]:
    arrival = checked(opened(content, "the batch"), "the batch")
    if arrival.site_name != site.name:
        raise Invalid(f"the batch is for {arrival.site_name}, not {site.name}; nothing was stored")

    def acknowledge(connection: Connection, now: datetime) -> None:
        drop_pieces(connection, site, peer)
        note_meeting(connection, site, peer, way, {"met_at": now, "waiting_there": waiting_there})

    def plan(change: Change) -> Counter[str]:
        stored = receive(change, arrival, db.clock())
        change.writes.then(acknowledge)
        return stored

    return make_change(db, site.name, plan)

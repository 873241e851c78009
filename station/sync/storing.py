"""Storing a parcel that came over a link, at either end."""

from collections import Counter
from datetime import datetime

from sqlalchemy import Connection

from station.errors import Invalid
from station.ledger.updates import SiteUpdate, make_update
from station.sites import Site
from station.store.database import Database
from station.sync.arriving_settings import Sender
from station.sync.meetings import Way, note_meeting
from station.sync.parcels import opened
from station.sync.pieces import drop_pieces
from station.sync.receiving import checked, receive


def store_batch(
    db: Database, site: Site, content: bytes, peer: str, way: Way, waiting_there: int
) -> Counter[str]:
    parcel = checked(opened(content, "the batch"), "the batch")
    if parcel.site_name != site.name:
        raise Invalid(f"the batch is for {parcel.site_name}, not {site.name}; nothing was stored")

    known = {"waiting_there": waiting_there, "protocol": parcel.protocol}
    sender: Sender = "called" if way == "called" else "caller"

    def acknowledge(connection: Connection, now: datetime) -> None:
        drop_pieces(connection, site, peer)
        note_meeting(connection, site, peer, way, known | {"met_at": now})

    def plan(update: SiteUpdate) -> Counter[str]:
        stored = receive(update, parcel, sender, db.clock()).by_family
        update.writes.then(acknowledge)
        return stored

    return make_update(db, site.name, plan)

"""Storing a parcel that came over a link, at either end."""

from collections import Counter

from station.errors import Invalid
from station.sites import Site, find_site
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
    with db.writing() as connection:
        site = find_site(connection, site.name, lock=True)
        now = db.clock()
        stored = receive(connection, site, arrival, now)
        drop_pieces(connection, site, peer)
        note_meeting(connection, site, peer, way, {"met_at": now, "waiting_there": waiting_there})
    return stored

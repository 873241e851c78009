"""Store the chunks of a bundle as they arrive, so that a restart loses none."""

from hashlib import sha256

from sqlalchemy import ColumnElement, Connection, delete, func, insert, select

from station.errors import Invalid
from station.store.database import Database
from station.store.sites import Site, find_site
from station.store.tables import sync_pieces

_C = sync_pieces.c


def bundle_id(content: bytes) -> str:
    return sha256(content).hexdigest()[:32]


def held_bytes(db: Database, site: Site, peer: str, parcel: str) -> int:
    with db.reading() as connection:
        return _bytes_stored(connection, site, peer, parcel)


def add_chunk(
    db: Database, site: Site, peer: str, parcel: str, size: int, offset: int, chunk: bytes
) -> int | bytes:
    """Store a chunk. Returns the bundle once it is whole, and until then the bytes held.

    `parcel` is the `bundle_id` of the whole bundle. A chunk that arrives out of order is ignored.
    Each peer sends one bundle at a time.
    """
    if offset == 0 and len(chunk) == size:
        return _verified(chunk, parcel)
    with db.writing() as connection:
        find_site(connection, site.name, lock=True)
        connection.execute(delete(sync_pieces).where(*_sent_by(site, peer), _C.parcel != parcel))
        held = _bytes_stored(connection, site, peer, parcel)
        if offset != held or not chunk:
            return held
        if held + len(chunk) < size:
            row = {"site_id": site.id, "peer": peer, "parcel": parcel}
            connection.execute(insert(sync_pieces), row | {"start": offset, "content": chunk})
            return held + len(chunk)
        query = select(_C.content).where(*_sent_by(site, peer)).order_by(_C.start)
        content = b"".join([*connection.scalars(query), chunk])
        if bundle_id(content) != parcel:
            connection.execute(delete(sync_pieces).where(*_sent_by(site, peer)))
    return _verified(content, parcel)


def drop_chunks(connection: Connection, site: Site, peer: str) -> None:
    connection.execute(delete(sync_pieces).where(*_sent_by(site, peer)))


def _verified(content: bytes, parcel: str) -> bytes:
    if bundle_id(content) != parcel:
        raise Invalid("a batch was altered on its way, so none of it was stored; sync again")
    return content


def _bytes_stored(connection: Connection, site: Site, peer: str, parcel: str) -> int:
    query = select(func.sum(func.length(_C.content))).where(
        *_sent_by(site, peer), _C.parcel == parcel
    )
    return int(connection.scalar(query) or 0)


def _sent_by(site: Site, peer: str) -> tuple[ColumnElement[bool], ...]:
    return _C.site_id == site.id, _C.peer == peer

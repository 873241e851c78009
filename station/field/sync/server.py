"""The end of a link that is called, which is usually the office. It keeps no session."""

from station.cache.steps import Versioned
from station.errors import Invalid
from station.field.sync import protocol as wire
from station.field.sync.bundles import PROTOCOL, make_bundle
from station.field.sync.chunks import add_chunk, bundle_id
from station.field.sync.inventory import DAY_LENGTH, Inventory, first_batch
from station.field.sync.local_changes import site_with_changes_recorded
from station.field.sync.merging import store_batch
from station.field.sync.peers import record_in_sync
from station.field.sync.protocol import CHUNK_BYTES, SyncReply, SyncRequest
from station.store.database import Database
from station.store.sites import Site


def handle_request(db: Database, site_name: str, content: bytes, caller: str) -> bytes:
    """Reply to one request. Any request may be repeated."""
    request, piece = wire.decode_body(SyncRequest, content)
    site = site_with_changes_recorded(db, site_name)
    piece_sent = b""
    if request.step == "compare":
        reply = _compare(db, site, request, caller)
    elif request.step == "send":
        reply = _take(db, site, request, piece, caller)
    else:
        reply, piece_sent = _give(db, site, request)
    # An older station is answered in its own protocol.
    reply.protocol = request.protocol
    return wire.encode_body(reply, piece_sent)


def _compare(db: Database, site: Site, request: SyncRequest, caller: str) -> SyncReply:
    inventories = _inventories(db, site, request)
    if _is_alike(db, site, request, caller, inventories, request.digests.get("")):
        return wire.reply(alike=True)
    inventory = inventories[-1]
    parts = {}
    events = {}
    for heading, digest in request.digests.items():
        if digest == inventory.digest(heading):
            continue
        if len(heading) == DAY_LENGTH:
            events[heading] = [(each.urgency, each.id) for each in inventory.under(heading)]
        else:
            parts[heading] = inventory.parts_of(heading)
    return wire.reply(parts=parts, events=events)


def _take(db: Database, site: Site, request: SyncRequest, piece: bytes, caller: str) -> SyncReply:
    if request.parcel is None or len(piece) > CHUNK_BYTES:
        raise Invalid(f"a piece names its batch, and has at most {CHUNK_BYTES:,} bytes")
    held = add_chunk(db, site, caller, request.parcel, request.size, request.offset, piece)
    if isinstance(held, int):
        return wire.reply(received=held)
    store_batch(db, site, held, caller, "was_called", request.waiting)

    alike = False
    if not request.waiting:
        inventories = _inventories(db, site, request)
        alike = _is_alike(db, site, request, caller, inventories, request.digest)
    return wire.reply(received=request.size, alike=alike)


def _give(db: Database, site: Site, request: SyncRequest) -> tuple[SyncReply, bytes]:
    # A large parcel is asked for piece by piece, and is made once.
    wanted = Versioned((db, site), (str(site.id), request.ids, request.protocol))
    content = db.cache.about(site.id)(_parcel, wanted)
    piece = content[request.offset : request.offset + CHUNK_BYTES]
    return wire.reply(parcel=bundle_id(content), size=len(content)), piece


def _parcel(wanted: Versioned[tuple[Database, Site]]) -> bytes:
    db, site = wanted.source
    _, ids, protocol = wanted.version
    with db.reading() as connection:
        return make_bundle(connection, site, first_batch(connection, site, ids), protocol)


def _inventories(db: Database, site: Site, request: SyncRequest) -> list[Inventory]:
    """List what the caller could hold if the two were alike. The last is what it may be given.

    An older station may have stored a faulty event of its own, but refuses any that it is sent.
    """
    with db.reading() as connection:
        if request.protocol == PROTOCOL:
            return [Inventory(connection, site)]
        return [Inventory(connection, site, old_only=True, sound_only=s) for s in (False, True)]


def _is_alike(
    db: Database,
    site: Site,
    request: SyncRequest,
    caller: str,
    inventories: list[Inventory],
    digest: str | None,
) -> bool:
    for inventory in inventories:
        if inventory.digest() == digest:
            record_in_sync(db, site, caller, "was_called", inventory.by_family, request.protocol)
            return True
    return False

"""Answer sync requests as the server, which is usually the office. It keeps no session."""

from station.cache.steps import Versioned
from station.errors import Invalid
from station.field.sync import protocol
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
    request, chunk = protocol.decode_body(SyncRequest, content)
    site = site_with_changes_recorded(db, site_name)
    chunk_sent = b""
    if request.step == "compare":
        reply = _compare(db, site, request, caller)
    elif request.step == "send":
        reply = _receive_chunk(db, site, request, chunk, caller)
    else:
        reply, chunk_sent = _give(db, site, request)
    # An older station is answered in its own protocol.
    reply.protocol = request.protocol
    return protocol.encode_body(reply, chunk_sent)


def _compare(db: Database, site: Site, request: SyncRequest, caller: str) -> SyncReply:
    inventories = _inventories(db, site, request)
    if _is_alike(db, site, request, caller, inventories, request.digests.get("")):
        return protocol.reply(alike=True)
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
    return protocol.reply(parts=parts, events=events)


def _receive_chunk(
    db: Database, site: Site, request: SyncRequest, chunk: bytes, caller: str
) -> SyncReply:
    if request.parcel is None or len(chunk) > CHUNK_BYTES:
        raise Invalid(f"a piece names its batch, and has at most {CHUNK_BYTES:,} bytes")
    held = add_chunk(db, site, caller, request.parcel, request.size, request.offset, chunk)
    if isinstance(held, int):
        return protocol.reply(received=held)
    store_batch(db, site, held, caller, "was_called", request.waiting)

    alike = False
    if not request.waiting:
        inventories = _inventories(db, site, request)
        alike = _is_alike(db, site, request, caller, inventories, request.digest)
    return protocol.reply(received=request.size, alike=alike)


def _give(db: Database, site: Site, request: SyncRequest) -> tuple[SyncReply, bytes]:
    # A large bundle is asked for chunk by chunk, and is made once.
    wanted = Versioned((db, site), (str(site.id), request.ids, request.protocol))
    content = db.cache.about(site.id)(_requested_bundle, wanted)
    chunk = content[request.offset : request.offset + CHUNK_BYTES]
    return protocol.reply(parcel=bundle_id(content), size=len(content)), chunk


def _requested_bundle(wanted: Versioned[tuple[Database, Site]]) -> bytes:
    db, site = wanted.source
    _, ids, protocol_number = wanted.version
    with db.reading() as connection:
        return make_bundle(connection, site, first_batch(connection, site, ids), protocol_number)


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

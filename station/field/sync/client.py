"""Sync with another station as the client, which is usually the camp."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from station.errors import StationError, Unavailable
from station.field.sync import protocol
from station.field.sync.bundles import make_bundle, open_bundle
from station.field.sync.chunks import add_chunk, bundle_id, held_bytes
from station.field.sync.inventory import Inventory, InventoryItem, first_batch, of_one_urgency
from station.field.sync.local_changes import site_with_changes_recorded
from station.field.sync.merging import store_batch
from station.field.sync.peers import record_contact, record_in_sync, sync_status
from station.field.sync.protocol import CHUNK_BYTES, HEADINGS_AT_ONCE, SyncReply, SyncRequest
from station.ledger.events import id_of
from station.store.database import Database
from station.store.sites import Site, find_site

#: Sends one request's bytes, and gives the reply's.
SendRequest = Callable[[bytes], bytes]

# Either end may be given more while they exchange. After this many rounds the rest can wait.
_ROUNDS = 6


@dataclass
class ExchangeResult:
    site: str
    #: Events, each an import, an entry or a withdrawal.
    sent: int = 0
    received: int = 0
    requests: int = 0
    #: In the bodies of the requests and their replies.
    bytes_moved: int = 0
    #: Whether the two ledgers were the same at the end.
    alike: bool = False
    conflicts: int = 0
    received_by_family: Counter[str] = field(default_factory=Counter)


def exchange(db: Database, site_name: str, ask: SendRequest, peer: str) -> ExchangeResult:
    """Send what the other station lacks, and fetch what this one does.

    Whatever was acknowledged before a failure stays, and the next exchange goes on from there.
    """
    site = site_with_changes_recorded(db, site_name)
    call = _Call(db, site, ask, peer)
    try:
        for _ in range(_ROUNDS):
            if call.round():
                break
    except StationError as failure:
        with db.writing() as connection:
            find_site(connection, site.name, lock=True)
            record_contact(connection, site, peer, "called", {"problem": failure.fault.on_a_page})
        raise
    call.done.conflicts = sync_status(db, site.name).conflicts
    return call.done


class _Call:
    def __init__(self, db: Database, site: Site, ask: SendRequest, peer: str) -> None:
        self._db = db
        self._site = site
        self._ask = ask
        self._peer = peer
        self.done = ExchangeResult(site.name)

    def round(self) -> bool:
        """Whether the two are now alike."""
        site_with_changes_recorded(self._db, self._site.name)
        with self._db.reading() as connection:
            inventory = Inventory(connection, self._site)
        ours, theirs = self._differences(inventory)
        alike = not ours and not theirs
        # Counts go first in both directions, before any large file.
        while ours or theirs:
            if ours and (not theirs or min(ours).urgency <= min(theirs).urgency):
                has_settings = min(ours).urgency == 0
                sent, alike = self._send(ours, inventory.digest())
                if has_settings and any(each.urgency == 0 for each in theirs):
                    # The other station may have held some back, and its own must come with those.
                    return False
                ours = [each for each in ours if each.id not in sent]
            else:
                fetched = self._fetch(theirs)
                theirs = [each for each in theirs if each.id not in fetched]
                alike = False
        if alike:
            record_in_sync(self._db, self._site, self._peer, "called", inventory.by_family)
        self.done.alike = alike
        return alike

    def _differences(self, inventory: Inventory) -> tuple[list[InventoryItem], list[InventoryItem]]:
        """The events that only this station has, and those that only the other has."""
        ours: list[InventoryItem] = []
        theirs: list[InventoryItem] = []
        to_compare = [""]
        while to_compare:
            headings = to_compare[:HEADINGS_AT_ONCE]
            del to_compare[:HEADINGS_AT_ONCE]
            digests = {heading: inventory.digest(heading) for heading in headings}
            reply, _ = self._say(protocol.request("compare", digests=digests))
            for heading in headings:
                if heading in reply.parts:
                    their_parts = reply.parts[heading]
                    our_parts = inventory.parts_of(heading)
                    for part in our_parts.keys() - their_parts.keys():
                        ours += inventory.under(part)
                    to_compare += [
                        part
                        for part, digest in their_parts.items()
                        if digest != our_parts.get(part) and len(part) > len(heading)
                    ]
                elif heading in reply.events:
                    listed = {
                        InventoryItem(urgency, heading, id_)
                        for urgency, id_ in reply.events[heading]
                    }
                    ours += set(inventory.under(heading)) - listed
                    theirs += listed - set(inventory.under(heading))
        return ours, theirs

    def _send(self, waiting: list[InventoryItem], digest: str) -> tuple[set[str], bool]:
        with self._db.reading() as connection:
            batch = first_batch(connection, self._site, of_one_urgency(waiting))
            content = make_bundle(connection, self._site, batch)
        about = {"parcel": bundle_id(content), "size": len(content), "digest": digest}
        left = len(waiting) - len(batch)
        offset = 0
        for _ in range(_most_pieces(len(content))):
            request = protocol.request("send", offset=offset, waiting=left, **about)
            reply, _ = self._say(request, content[offset : offset + CHUNK_BYTES])
            offset = reply.received
            if offset >= len(content):
                self.done.sent += len(batch)
                return set(batch), reply.alike
        raise Unavailable("the other station keeps losing what it is sent; sync again later")

    def _fetch(self, waiting: list[InventoryItem]) -> set[str]:
        ids = of_one_urgency(waiting)
        first, chunk = self._say(protocol.request("fetch", ids=ids))
        parcel = first.parcel or ""
        place = self._db, self._site, self._peer, parcel
        held = held_bytes(*place) or add_chunk(*place, first.size, 0, chunk)
        for _ in range(_most_pieces(first.size)):
            if isinstance(held, bytes):
                break
            reply, chunk = self._say(protocol.request("fetch", ids=ids, offset=held))
            if reply.parcel != parcel:
                break
            held = add_chunk(*place, first.size, held, chunk)
        if not isinstance(held, bytes):
            raise Unavailable("the other station changed while it was sending; sync again")

        came = set(map(id_of, open_bundle(held, "the batch").documents)) & set(ids)
        if not came:
            raise Unavailable("the other station no longer has what it listed; sync again")
        left = len(waiting) - len(came)
        stored = store_batch(self._db, self._site, held, self._peer, "called", left)
        self.done.received += stored.total()
        self.done.received_by_family.update(stored)
        return came

    def _say(self, request: SyncRequest, chunk: bytes = b"") -> tuple[SyncReply, bytes]:
        content = protocol.encode_body(request, chunk)
        answer = self._ask(content)
        self.done.requests += 1
        self.done.bytes_moved += len(content) + len(answer)
        return protocol.decode_body(SyncReply, answer)


def _most_pieces(size: int) -> int:
    """Enough for the bundle twice over, so that a faulty station cannot keep a call going."""
    return 2 * (size // CHUNK_BYTES + 2)

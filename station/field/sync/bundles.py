"""Encode events and their source files as a bundle, to send over a link or save as a pack."""

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from hashlib import sha256
from typing import Annotated

from pydantic import BaseModel, Field, ValidationError
from sqlalchemy import Connection, select

from ingest.problems import Fault, Remedy
from station.errors import Invalid, TooLarge
from station.ledger.event_window import head_of
from station.store import ledger
from station.store.sites import Site
from station.store.tables import source_files
from station.validation import Slug

#: Raised when an earlier version could misread what this one sends.
PROTOCOL = 2
#: A station of this protocol reads only events of format 6.
FIRST_PROTOCOL = 1
MAX_BUNDLE_BYTES = 512 << 20
MAX_UNPACKED_BYTES = 2 << 30

_MARK = b"salmon-station sync "
_CHECKSUM_BYTES = 32
# Text of counts packs about twentyfold. Far more than that is not a station's.
_MOST_TIMES_UNPACKED = 200
_Size = Annotated[int, Field(ge=0, le=MAX_UNPACKED_BYTES)]


class _Contents(BaseModel):
    site: Slug
    #: The length of each event's document, and then of each file, in the order that they follow.
    events: list[_Size]
    files: list[_Size]


@dataclass(frozen=True)
class Bundle:
    site_name: str
    documents: list[bytes]
    files: list[bytes]
    protocol: int = PROTOCOL


def make_bundle(
    connection: Connection, site: Site, ids: Sequence[str], protocol: int = PROTOCOL
) -> bytes:
    """The same ids give the same bytes, so a transfer that was cut off can go on."""
    rows = sorted(ledger.documents_where(connection, site.id, "id", ids), key=lambda row: row.id)
    documents = [zlib.decompress(row.document) for row in rows]
    sources = [head_of(row).source for row in rows if row.kind == "import"]
    files = list(_files(connection, sorted({source.sha256 for source in sources if source})))

    contents = _Contents(site=site.name, events=_sizes(documents), files=_sizes(files))
    packer = zlib.compressobj()
    pieces = [_MARK, b"%d\n" % protocol]
    for piece in (contents.model_dump_json().encode(), b"\n", *documents, *files):
        pieces.append(packer.compress(piece))
    body = b"".join([*pieces, packer.flush()])
    return body + sha256(body).digest()


def open_bundle(content: bytes, what: str) -> Bundle:
    """Check a bundle whole. `what` names it in a refusal."""
    if len(content) > MAX_BUNDLE_BYTES:
        raise TooLarge(f"{what} is over the limit of {MAX_BUNDLE_BYTES >> 20} MB")
    first_line, _, _ = content[:100].partition(b"\n")
    number = first_line.removeprefix(_MARK)
    if not first_line.startswith(_MARK) or not number.isdigit():
        raise Invalid(
            Fault.of(
                "not_a_pack",
                f"{what} is not a pack",
                Remedy("`station sync pack` makes one", "the other station's Sync page makes one"),
            )
        )
    require_protocol(int(number), what)
    body = content[:-_CHECKSUM_BYTES]
    if sha256(body).digest() != content[-_CHECKSUM_BYTES:]:
        raise Invalid(f"{what} was cut off or altered, so nothing was stored; copy it again")

    damaged = Invalid(f"{what} is damaged, so nothing was stored; make it again")
    room = min(MAX_UNPACKED_BYTES, _MOST_TIMES_UNPACKED * len(content) + (64 << 20))
    unpacker = zlib.decompressobj()
    try:
        unpacked = unpacker.decompress(body[len(first_line) + 1 :], room)
        if unpacker.unconsumed_tail:
            raise TooLarge(f"{what} unpacks to over the limit of {room >> 20} MB")
        start = unpacked.index(b"\n") + 1
        contents = _Contents.model_validate_json(unpacked[:start])
    except (zlib.error, ValueError, ValidationError):
        raise damaged from None
    if not unpacker.eof or start + sum(contents.events) + sum(contents.files) != len(unpacked):
        raise damaged

    pieces = []
    for size in (*contents.events, *contents.files):
        pieces.append(unpacked[start : start + size])
        start += size
    events = len(contents.events)
    return Bundle(contents.site, pieces[:events], pieces[events:], int(number))


def require_protocol(theirs: int, what: str) -> None:
    if theirs > PROTOCOL:
        raise Invalid(
            f"{what} is of a newer version (protocol {theirs}; this one has {PROTOCOL}), so "
            "nothing was stored; upgrade salmon-station at the older end"
        )
    if theirs < FIRST_PROTOCOL:
        raise Invalid(f"{what} has no known protocol, so nothing was stored")


def _files(connection: Connection, hashes: Sequence[str]) -> Iterable[bytes]:
    c = source_files.c
    for part in ledger.in_parts(hashes):
        query = select(c.zlib_content).where(c.sha256.in_(part)).order_by(c.sha256)
        yield from map(zlib.decompress, connection.scalars(query))


def _sizes(pieces: Iterable[bytes]) -> list[int]:
    return [len(piece) for piece in pieces]

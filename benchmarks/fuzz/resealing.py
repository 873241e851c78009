"""Damage packs and messages and renew their checksums, so that the damage reaches the reader."""

import json
import zlib
from binascii import crc_hqx
from hashlib import sha256

from station.field.sync.bundles import PROTOCOL, open_bundle

_BETWEEN = b"\n<<>>\n"


def unsealed_pack(pack: bytes) -> bytes:
    parcel = open_bundle(pack, "the sample")
    return _BETWEEN.join([*parcel.documents, *parcel.files])


def sealed_pack(site: str, content: bytes) -> bytes:
    pieces = content.split(_BETWEEN)
    events = [piece for piece in pieces if b'"family"' in piece]
    files = [piece for piece in pieces if b'"family"' not in piece]
    sizes = {"site": site, "events": list(map(len, events)), "files": list(map(len, files))}
    unpacked = b"".join([json.dumps(sizes).encode(), b"\n", *events, *files])
    body = b"salmon-station sync %d\n" % PROTOCOL + zlib.compress(unpacked)
    return body + sha256(body).digest()


def sealed_message(content: bytes) -> str:
    body = "".join(content.decode("latin-1").replace(",", "/").upper().split())
    return f"{body}/{crc_hqx(body.encode(), 0xFFFF):05}"

"""Encode sync requests and replies: a few fields of compressed JSON, then a chunk of a bundle.

The field `parcel` holds the id of the bundle.
"""

import zlib
from typing import Annotated, Literal, TypeVar

from pydantic import BaseModel, Field, StringConstraints, ValidationError

from station.errors import Invalid
from station.field.sync.bundles import MAX_BUNDLE_BYTES, PROTOCOL, require_protocol
from station.field.sync.inventory import BATCH_EVENTS
from station.validation import describe_faults

#: A bundle travels in chunks of this size, each acknowledged, so a drop costs at most one.
CHUNK_BYTES = 32 << 10
HEADINGS_AT_ONCE = 16

_LENGTH_BYTES = 4
_MAX_FIELDS_BYTES = 16 << 20
_Hash = Annotated[str, StringConstraints(pattern=r"^[0-9a-f]{12,64}$")]
_Heading = Annotated[str, StringConstraints(pattern=r"^([0-9]{4}([0-9]{4})?)?$")]
_Bytes = Annotated[int, Field(ge=0, le=MAX_BUNDLE_BYTES)]


class _Message(BaseModel):
    protocol: int


class SyncRequest(_Message):
    step: Literal["compare", "send", "fetch"]
    #: To compare: the caller's digest under each of some headings.
    digests: dict[_Heading, _Hash] = Field(default={}, max_length=HEADINGS_AT_ONCE)
    #: To send: the bundle that the chunk is of.
    parcel: _Hash | None = None
    size: _Bytes = 0
    #: To send or fetch: where in the bundle the chunk begins.
    offset: _Bytes = 0
    #: To fetch: the events that the caller lacks, most urgent first.
    ids: list[_Hash] = Field(default=[], max_length=BATCH_EVENTS)
    #: The caller's digest of everything, and how many events it has yet to send after these.
    digest: _Hash | None = None
    waiting: int = Field(default=0, ge=0, lt=2**31)


class SyncReply(_Message):
    #: For each heading that differs: the digests of its parts or, for a day, its events.
    parts: dict[_Heading, dict[_Heading, _Hash]] = Field(default={})
    events: dict[_Heading, list[tuple[int, _Hash]]] = Field(default={})
    #: After a send: how much of the bundle is held, which is all of it once it is stored.
    received: _Bytes = 0
    #: After a fetch: the bundle that the chunk is of.
    parcel: _Hash | None = None
    size: _Bytes = 0
    #: Whether the two ledgers are now the same.
    alike: bool = False


WireMessage = TypeVar("WireMessage", SyncRequest, SyncReply)


def request(step: Literal["compare", "send", "fetch"], **fields: object) -> SyncRequest:
    return SyncRequest.model_validate({"protocol": PROTOCOL, "step": step} | fields)


def reply(**fields: object) -> SyncReply:
    return SyncReply.model_validate({"protocol": PROTOCOL} | fields)


def encode_body(message: SyncRequest | SyncReply, chunk: bytes = b"") -> bytes:
    fields = zlib.compress(message.model_dump_json(exclude_defaults=True).encode(), 9)
    return len(fields).to_bytes(_LENGTH_BYTES) + fields + chunk


def decode_body(kind: type[WireMessage], content: bytes) -> tuple[WireMessage, bytes]:
    end = _LENGTH_BYTES + int.from_bytes(content[:_LENGTH_BYTES])
    try:
        fields = zlib.decompressobj().decompress(content[_LENGTH_BYTES:end], _MAX_FIELDS_BYTES)
        require_protocol(_Message.model_validate_json(fields).protocol, "the other station")
        return kind.model_validate_json(fields), content[end:]
    except zlib.error:
        why = "it is not compressed JSON"
    except ValidationError as invalid:
        why = describe_faults(invalid.errors())
    raise Invalid(f"what came is not a station's sync message: {why}")

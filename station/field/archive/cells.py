"""Convert a column's values to the text of an archive's CSV, and back without loss."""

import json
import math
import re
from base64 import b64decode, b64encode
from collections.abc import Callable
from datetime import date, datetime
from typing import Any, NamedTuple
from uuid import UUID

from sqlalchemy import (
    JSON,
    Boolean,
    Column,
    Date,
    DateTime,
    Double,
    Integer,
    LargeBinary,
    String,
    Uuid,
)

from ingest.limits import FIRST_YEAR, LAST_YEAR

# An apostrophe keeps text from being run as a formula, and empty text from being a null.
_NEEDS_APOSTROPHE = re.compile(r"[=+\-@'\s]|$")


class Codec(NamedTuple):
    #: The field's type in a Table Schema.
    kind: str
    write: Callable[[Any], str]
    read: Callable[[str], Any]


def _write_text(text: str) -> str:
    return f"'{text}" if _NEEDS_APOSTROPHE.match(text) else text


def _read_text(text: str) -> str:
    return text.removeprefix("'")


def _write_bytes(content: bytes) -> str:
    return _write_text(b64encode(content).decode())


def _read_bytes(text: str) -> bytes:
    return b64decode(_read_text(text), validate=True)


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError("not a finite number")
    return number


def _integer(text: str) -> int:
    if abs(number := int(text)) >= 2**31:
        raise ValueError("too large a number")
    return number


def _time(text: str) -> datetime:
    when = datetime.fromisoformat(text)
    if when.tzinfo or not FIRST_YEAR <= when.year <= LAST_YEAR:
        raise ValueError("not a plausible time without a zone")
    return when


def _json(text: str) -> Any:
    return json.loads(text, parse_float=_finite, parse_constant=_finite)


_CODECS: dict[type, Codec] = {
    Uuid: Codec("string", str, UUID),
    String: Codec("string", _write_text, _read_text),
    Boolean: Codec("boolean", json.dumps, {"true": True, "false": False}.__getitem__),
    Integer: Codec("integer", str, _integer),
    Double: Codec("number", repr, _finite),
    DateTime: Codec("datetime", datetime.isoformat, _time),
    Date: Codec("date", date.isoformat, lambda text: _time(text).date()),
    LargeBinary: Codec("string", _write_bytes, _read_bytes),
    JSON: Codec("string", json.dumps, _json),
}


def codec_of(column: Column[Any]) -> Codec:
    for kind, codec in _CODECS.items():
        if isinstance(column.type, kind):
            return codec
    raise TypeError(f"{column} is of a type that an archive cannot hold")


def may_be_empty(column: Column[Any]) -> bool:
    """Whether "" is a value of a column that cannot be null, as a whole-river count's bank is."""
    return getattr(column.server_default, "arg", None) == ""

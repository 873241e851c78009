"""Checking a row of the ledger that came from elsewhere, or may be damaged."""

import zlib
from collections.abc import Mapping
from typing import Any

from station.ledger.chapter import event_in

MAX_DOCUMENT_BYTES = 256 << 20
_COPIED_FROM_THE_DOCUMENT = (
    "id",
    "family",
    "kind",
    "name",
    "position",
    "first",
    "last",
    "entry_id",
)


def is_sound(row: Mapping[Any, Any]) -> bool:
    """Whether its document can be read, and is the one that its other columns describe."""
    try:
        event = event_in(zlib.decompressobj().decompress(row["document"], MAX_DOCUMENT_BYTES))
    except (zlib.error, ValueError, KeyError):
        return False
    return all(getattr(event, name) == row[name] for name in _COPIED_FROM_THE_DOCUMENT)

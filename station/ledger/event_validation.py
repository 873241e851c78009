"""Read an event that came from elsewhere, of any format, and set it aside if it cannot be right."""

import zlib
from collections.abc import Mapping
from typing import Any
from uuid import UUID

from pydantic import ValidationError

from station.ledger import events, upgrade_0006
from station.ledger.events import FORMAT, Event
from station.ledger.records import RECORD_KINDS
from station.ledger.records.settings import ALWAYS
from station.validation import describe_faults

MAX_DOCUMENT_BYTES = 256 << 20
_FAULTS = (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError)
_IN_THE_ROW = ("id", "family", "kind", "name", "position", "first", "last", "entry_id")


def checked_event(document: bytes) -> Event:
    """Read a document whole. An event that breaks a limit has its `fault`, and no changes.

    One of format 6 has its records, and has yet to be decided.
    """
    try:
        event = events.head_of(document)
        events.check_head(event)
    except _FAULTS as fault:
        return _unreadable(document, fault)
    try:
        if event.family in RECORD_KINDS and event.format < FORMAT:
            event.changes = upgrade_0006.records_in(document, event)
        elif event.family in RECORD_KINDS:
            event.changes = events.changes_in(document, event.family)
        events.check_event(event)
    except _FAULTS as fault:
        event.fault = fault_in_words(fault)
        event.changes = ()
    return event


def fault_in_words(fault: Exception) -> str:
    said = describe_faults(fault.errors()) if isinstance(fault, ValidationError) else str(fault)
    return "".join(letter for letter in said[:300] if letter.isprintable())


def is_sound(row: Mapping[Any, Any]) -> bool:
    """Say whether a ledger row's document is the one that its other columns describe."""
    try:
        document = zlib.decompressobj().decompress(row["document"], MAX_DOCUMENT_BYTES)
    except zlib.error:
        return False
    try:
        event = events.head_of(document)
        events.check_head(event)
    except _FAULTS:
        return bool(events.id_of(document) == row["id"])
    return all(getattr(event, name) == row[name] for name in _IN_THE_ROW)


def _unreadable(document: bytes, fault: Exception) -> Event:
    """It is kept under its hash, so that two stations can still find that they are alike."""
    event_id = events.id_of(document)
    return Event(
        format=FORMAT if document.startswith(b'{"format"') else upgrade_0006.FORMAT,
        kind="entry",
        family="unknown",
        name=event_id[:16],
        first=ALWAYS,
        last=ALWAYS,
        recorded_by="unknown",
        recorded_at=ALWAYS,
        entry_id=UUID(event_id),
        id=event_id,
        fault=fault_in_words(fault),
    )

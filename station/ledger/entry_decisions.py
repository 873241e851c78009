"""Decide, once, what a person's entry replaces, and write that in its event.

The event records what it knew and where it gives way. `replay.py` applies that, and defines the
terms used here.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from station.ledger.events import Event, RecordChange
from station.ledger.known_events import KnownEvents
from station.ledger.replay import KeyChange, is_superseded


def decide_entry(known: KnownEvents, entry: Event) -> Event:
    """Decide what an entry replaces: all that is known, except in fields that it only copies."""
    changes = [
        replace(change, gives_way=_entry_gives_way(known, entry, change.record))
        if change.action == "set"
        else change
        for change in entry.changes
    ]
    return replace(entry, changes=changes, knew=known_references(known, changes))


def _entry_gives_way(known: KnownEvents, entry: Event, record: Any) -> dict[str, list[str]]:
    """List, by field, the events that an entry gives way to.

    It gives way in the cells that it only copied, so that a later file may still correct them.
    """
    kind = known.kind
    resolved = known.resolve(record.key)
    gives_way = {}
    for name, value in record.fields().items():
        earlier = [each for each in resolved.active if each.states(name)]
        if not kind.entries_stand:
            stands = [each for each in earlier if _outranks_entry(each, entry, name, value)]
        elif record.other_fields is not None or name in kind.minor_fields:
            stands = []
        else:
            copied = earlier if kind.entries_merge else last_imported(earlier, name)
            stands = [each for each in copied if each.value(name) == value]
        if stands:
            gives_way[name] = [each.reference for each in stands]
    return gives_way


def _outranks_entry(earlier: KeyChange, entry: Event, name: str, value: Any) -> bool:
    kind = entry.record_kind
    if entry.settles_conflict:
        # So that the file which was chosen can still be corrected.
        return not earlier.is_entry and earlier.value(name) == value
    is_ranked = entry.rests_on or not kind.may_conflict
    return bool(is_ranked) and kind.strength(earlier.value(name)) > kind.strength(value)


def last_imported(stating: list[KeyChange], name: str) -> list[KeyChange]:
    files = [each for each in stating if not each.is_entry]
    return [each for each in files if not is_superseded(each, name, stating)][-1:]


def known_references(known: KnownEvents, changes: Iterable[RecordChange[Any]]) -> frozenset[str]:
    """Give the references of the events about these records, or about ones that could overlap."""
    if not known.statements:
        return frozenset()
    events: set[Event] = set()
    for change in changes:
        for key in (change.record.key, *known.keys_near(change.record)):
            events.update(each.event for each in known.statements.get(key, ()))
    verdicts = [
        each for event in events if not event.source for each in known.verdicts_on(event.name)
    ]
    return frozenset(each.reference for each in (*events, *verdicts))


def knowledge_of_withdrawal(known: KnownEvents, entry: Event) -> frozenset[str]:
    """List what an entry's withdrawal knows. A correction that it does not know conflicts."""
    return known_references(known, entry.changes) if entry.kind == "entry" else frozenset()

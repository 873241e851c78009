"""Decide the events of format 6, which hold whole files and no decisions.

Their documents never change, so stations upgraded apart still hold the same events. Each is decided
against those that it saw, by the rules of its own release, and every station gets the same result.
"""

import json
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

from ingest.records import CLARITY
from station.ledger.corrected_files import ImportRules
from station.ledger.entry_decisions import decide_entry, knowledge_of_withdrawal
from station.ledger.events import Event, RecordChange, changes_type, in_order
from station.ledger.import_decisions import decide_import
from station.ledger.known_events import KnownEvents
from station.ledger.records.base import Record
from station.ledger.records.settings import LOCAL_SETTINGS

FORMAT = 6
# Never change these: stored events would change their meaning.
RULES_0006 = ImportRules(
    resaved_pattern=r"\(\d+\)|(?<![a-z])(v|rev|version) ?\d+|(?<![a-z])(copy|corrected|edited|"
    r"final|fixed|new|old|revised|updated)(?![a-z])",
    old_pattern=r"(?<![a-z])(old|backup|bak)(?![a-z])",
    share_under_one_name=1 / 2,
    share_under_another=2 / 3,
    rows_under_another=3,
    few_rows=3,
    stray=timedelta(days=7),
    values_beyond_chance={"counts": 3, "reported_days": 3, "timing_counts": 3, "recordings": 1},
    small_day_fish=10,
    as_in_0006=True,
)

# The kinds that were stored as lists, and what each place held.
_PLACES = {
    "counts": "start minutes clarity fish observer note sonar_running replaces reason blank bank "
    "by_start",
    "shift_logs": "day shift observer weather river_height note line water_temperature_c",
    "recordings": "bank recording review",
    "carcass_samples": "year species survey fish",
    "priors": "year document",
    "exclusions": "id bank start end undone",
    "escapements": "year species document",
    "messages": "day species fish low high basis samples",
    "gauge_days": "day measure value readings gauge line",
    "publications": "year number id recorded_by recorded_at document",
}
_CARCASS_PLACES = "day sex length_mm age place line stratum"


@dataclass(frozen=True)
class _OldHead:
    #: The names of the events about the same time that its station knew of.
    saw: frozenset[str]
    #: How often the same file had been read before.
    attempt: int
    #: It was made from rows that a station stored before it had a ledger.
    adopted: bool


def records_in(document: bytes, event: Event) -> list[RecordChange[Any]]:
    """Read an event's records, as changes that have yet to be decided."""
    _old_head(document)
    claims = json.loads(document.partition(b"\n")[2])
    if event.family == "settings":
        given = {name: value for claim in claims for name, value in claim.items()}
        names = [name for name in given if name not in LOCAL_SETTINGS]
        claims = [{"name": name, "value": given[name]} for name in names]
    named = [_named(event.family, claim) for claim in claims]
    offered = [{"record": record, "line": _line(record)} for record in named]
    changes = changes_type(event.family).validate_json(json.dumps(offered))
    if event.family == "counts" and event.kind == "entry" and len(changes) == 2:
        left, moved = (change.record for change in changes)
        changes[0].record = left.emptied(left.reason, moved)
    return list({change.record.key: change for change in changes}.values())


def decide_old_events(kind: type[Record], documents: Mapping[Event, bytes]) -> list[Event]:
    """Decide all of one kind's events that bear on one another. None is set aside."""
    heads = {event: _old_head(document) for event, document in documents.items()}
    verdicts = [event for event in documents if event.is_verdict]
    others = sorted((event for event in documents if not event.is_verdict), key=in_order)
    rereads = _rereads(others, heads)
    reread = {reference for each in rereads.values() for reference in each}

    def knowing(events: list[Event]) -> KnownEvents:
        # That release passed over all that was withdrawn or read again, whenever that happened.
        known = KnownEvents(kind, [*verdicts, *events], RULES_0006)
        known.pass_over(reread)
        return known

    everything = knowing([])
    done: list[Event] = []
    for event in others:
        head = heads[event]
        before = [e for e in everything.overlapping(event.first, event.last) if not e.is_verdict]
        seen = [e for e in before if e.name in head.saw or e.reference in rereads[event]]
        known = everything
        if len(seen) < len(before):
            unseen = set(before).difference(seen)
            near = [e for e in done if e not in unseen and _bears_on(e, event, seen)]
            known = knowing(near)
        if event.source:
            result = decide_import(known, event, is_from_rows=head.adopted).event
        else:
            result = decide_entry(known, event)
            result.settles_conflict = (event.reason or "").startswith("Settled a conflict")
        later = {each.reference for each in verdicts if each.position >= event.position}
        result = replace(result, knew=result.knew - later, rereads=rereads[event])
        everything.add(result)
        done.append(result)
    return done + [_with_knowledge(verdict, everything) for verdict in verdicts]


def _bears_on(earlier: Event, event: Event, seen: list[Event]) -> bool:
    """A file that was seen may repeat earlier copies that end before this event begins."""
    reach = event.record_kind.overlap_reach
    is_near = earlier.overlaps(event.first - reach, event.last + reach)
    return is_near or (earlier.source is not None and any(each.continues for each in seen))


def _rereads(events: list[Event], heads: Mapping[Event, _OldHead]) -> dict[Event, list[str]]:
    """Find each reading's earlier ones. Another station's reading of the file is not among them."""
    by_name: dict[str, list[Event]] = defaultdict(list)
    for event in events:
        by_name[event.name].append(event)
    return {
        event: [
            other.reference
            for other in by_name[event.name]
            if heads[other].attempt < heads[event].attempt and heads[other].saw <= heads[event].saw
        ]
        for event in events
    }


def _with_knowledge(verdict: Event, known: KnownEvents) -> Event:
    """A verdict listed nothing that it saw, but it came after whatever has a lower position."""
    near = known.overlapping(verdict.first, verdict.last)
    entries = [each for each in near if each.name == verdict.name and each.kind == "entry"]
    knew = {reference for each in entries for reference in knowledge_of_withdrawal(known, each)}
    earlier = {each for each in knew if known.events[each].position < verdict.position}
    return replace(verdict, knew=frozenset(earlier))


def _old_head(document: bytes) -> _OldHead:
    head = json.loads(document.partition(b"\n")[0])
    saw = frozenset(map(str, head.get("saw", ())))
    return _OldHead(saw, int(head.get("attempt", 0)), bool(head.get("adopted")))


def _named(family: str, claim: Any) -> dict[str, Any]:
    if isinstance(claim, dict):
        return claim
    record = dict(zip(_PLACES[family].split(), claim, strict=False))
    if family == "counts":
        clarity = {} if record["clarity"] is None else {CLARITY: record["clarity"]}
        blank = dict.fromkeys(record.get("blank", ()), "blank")
        record |= {"cells": blank | record["fish"] | clarity, "typed": True}
    elif family == "recordings" and record.get("review"):
        record["review"] = dict(zip(("marks", "tally"), record["review"], strict=True))
    elif family == "messages":
        return {"sent": record}
    elif family == "carcass_samples":
        places = _CARCASS_PLACES.split()
        record["fish"] = [dict(zip(places, fish, strict=False)) for fish in record["fish"]]
    return record


def _line(record: dict[str, Any]) -> int | None:
    fish = record.get("fish")
    holder = record.get("recording") or (fish[0] if fish and isinstance(fish, list) else record)
    line: int | None = holder.get("line")
    return line

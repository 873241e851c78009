"""Find the changes that were made apart and disagree, and what choosing each side would enter.

Conflicts are not stored, but found afresh from the replayed events. There are five kinds, with a
function for each below `find_conflicts`. `replay.py` defines the terms used here.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from station.ledger.event_names import entry_name
from station.ledger.events import ComparedFile, Event, RecordChange
from station.ledger.known_events import KnownEvents
from station.ledger.records.base import Span
from station.ledger.replay import KeyChange, ResolvedKey

_LISTED_ROWS = 3


@dataclass(frozen=True)
class ConflictVersion:
    """One side of a conflict."""

    said_by: Event | ComparedFile
    says: str
    in_use: bool
    #: What a person enters by choosing it.
    changes: Sequence[RecordChange[Any]]
    #: Tells it from a side that has the same name, as a withdrawal has its entry's.
    suffix: str = ""

    @property
    def id(self) -> str:
        return self.said_by.name + self.suffix


@dataclass(frozen=True)
class LedgerConflict:
    """One conflict. It is filed under its earliest time."""

    time: datetime
    about: str
    sides: Sequence[ConflictVersion]
    #: Every hour, day or recording that it leaves in doubt.
    covers: Sequence[str] = field(default=())

    @property
    def id(self) -> str:
        """Name the conflict, alike at every station."""
        return entry_name(self.time, self.about, *sorted(side.id for side in self.sides))


def find_conflicts(known: KnownEvents, span: Span) -> list[LedgerConflict]:
    """List the conflicts that are filed within a span."""
    if not known.kind.may_conflict:
        return []
    found: list[LedgerConflict] = []
    disputes: dict[str, dict[Hashable, KeyChange]] = defaultdict(dict)
    for key, statements in known.statements.items():
        if len(statements) == 1 and not known.has_overlaps:
            continue
        if not span[0] <= statements[0].record.time <= span[1]:
            continue
        found += _overlap_conflicts(known, key)
        resolved = known.resolve(key)
        if resolved.disputed_fields:
            found.append(_value_conflict(known, resolved))
        for live, cause in resolved.taken_back_apart:
            found.append(_withdrawal_conflict(known, resolved, live, cause))
        if any(each.is_entry for each in statements) and (moves := known.moves_made_apart(key)):
            found.append(_move_conflict(known, moves))
        for dispute in resolved.open_disputes:
            disputes[dispute.event.name][key] = dispute
    found += [_file_conflict(known, list(each.values())) for each in disputes.values()]
    return list({each.id: each for each in found if len(each.sides) > 1}.values())


def _value_conflict(known: KnownEvents, resolved: ResolvedKey) -> LedgerConflict:
    """Describe a record to which two stations gave different values."""
    assert resolved.current is not None
    current = resolved.current.record
    names = resolved.disputed_fields
    disagreeing = [e for e in resolved.active if any(e in resolved.live[name] for name in names)]

    def agree(one: KeyChange, other: KeyChange, name: str) -> bool:
        if not (one in resolved.live[name] and other in resolved.live[name]):
            return True
        return known.kind.agree(one.value(name), other.value(name))

    def is_same(one: KeyChange, other: KeyChange) -> bool:
        shares_a_field = any(one in resolved.live[n] and other in resolved.live[n] for n in names)
        return shares_a_field and all(agree(one, other, name) for name in names)

    # Statements that agree make one side, shown as the last of them.
    distinct = [
        each
        for at, each in enumerate(disagreeing)
        if not any(is_same(each, later) for later in disagreeing[at + 1 :])
    ]
    sides = []
    for side in distinct:
        changes = [RecordChange(side.record.chosen_over(current))]
        for other in disagreeing:
            if other.record.moved_key != side.record.moved_key:
                changes += _changes_to_undo_move(known, other)
        in_use = all(agree(side, resolved.live[name][-1], name) for name in names)
        sides.append(
            ConflictVersion(
                side.event, side.record.shown_in_conflict(), in_use, _merged_by_key(changes)
            )
        )
    return LedgerConflict(
        current.time, current.about(), sides, _records_in_doubt(known, disagreeing)
    )


def _withdrawal_conflict(
    known: KnownEvents, resolved: ResolvedKey, live: KeyChange, cause: Event
) -> LedgerConflict:
    """Describe a value that one station corrected or repeated while another took it back."""
    assert resolved.current is not None
    current = resolved.current.record
    # The changes that led up to it go too, since the other station knew of none of them.
    unknown = [e for e in resolved.active if e.reference not in cause.knew]
    gone = [e for e in unknown if e is live or (live.knew(e) and e.is_entry == live.is_entry)]
    deletion = RecordChange(live.record, action="delete", targets=[each.reference for each in gone])
    says = "no row" if cause.source else "withdrawn"
    kept = RecordChange(live.record.chosen_over(current))
    sides = [
        ConflictVersion(
            cause, says, False, [deletion, *_changes_to_undo_move(known, live)], "-withdrawn"
        ),
        ConflictVersion(live.event, live.record.shown_in_conflict(), True, [kept]),
    ]
    return LedgerConflict(current.time, current.about(), sides, _records_in_doubt(known, [live]))


def _move_conflict(known: KnownEvents, moves: list[KeyChange]) -> LedgerConflict:
    """Describe a count that two stations moved to different times or banks."""
    by_place = {move.record.moved_key: move for move in moves}
    sides = []
    for place, move in by_place.items():
        others = [other for other in moves if other.record.moved_key != place]
        changes = [change for other in others for change in _changes_to_undo_move(known, other)]
        in_use = place == moves[-1].record.moved_key
        sides.append(
            ConflictVersion(move.event, move.record.shown(), in_use, _merged_by_key(changes))
        )
    record = moves[0].record
    return LedgerConflict(record.time, record.about(), sides, _records_in_doubt(known, moves))


def _overlap_conflicts(known: KnownEvents, key: Hashable) -> Iterator[LedgerConflict]:
    """Describe counts made apart whose times overlap. Each pair is filed under the earlier."""
    near = list(known.keys_near(known.statements[key][0].record))
    ours = known.resolve(key) if near else None
    if ours is None or ours.current is None:
        return
    record = ours.current.record
    for theirs in map(known.resolve, near):
        if theirs.current is None or theirs.current.record.time < record.time:
            continue
        other = theirs.current.record
        if not record.overlaps(other):
            continue
        own = [each for each in ours.all_live() if each.record.is_filled]
        others = [each for each in theirs.all_live() if each.record.is_filled]
        if all(one.is_apart_from(another) for one in own for another in others):
            sides = [
                ConflictVersion(
                    kept.event,
                    f"from {kept.record.start:%H:%M}, {kept.record.shown_in_conflict()}",
                    # An estimate leaves out the later of two counts that overlap.
                    kept is ours.current,
                    [
                        RecordChange(kept.record.chosen_over(kept.record)),
                        RecordChange(lost.record.emptied()),
                    ],
                )
                for kept, lost in ((ours.current, theirs.current), (theirs.current, ours.current))
            ]
            yield LedgerConflict(
                record.time, record.about(), sides, [record.about(), other.about()]
            )


def _file_conflict(known: KnownEvents, disputes: list[KeyChange]) -> LedgerConflict:
    """Describe two versions of a file that disagree on which rows there are."""
    disputes.sort(key=lambda each: (each.record.time, each.record.about()))
    files = disputes[0].event.compared
    sides = []
    for file in files:
        own = [each.record for each in disputes if each.change.lacking_in != file.name]
        lacking = [each for each in disputes if each.change.lacking_in == file.name]
        changes = [
            RecordChange(each.record, action="delete", targets=each.change.targets)
            for each in lacking
        ]
        for record in own:
            current = known.current(record.key)
            alone = record.with_fields(record.fields(), file.source.usual_minutes)
            changes.append(RecordChange(record.chosen_over(current.record if current else alone)))
        has = [f"{record.about()}: {record.shown()}" for record in own]
        lacks = [f"nothing for {each.record.about()}" for each in lacking]
        says = "; ".join([*_first_few(has), *_first_few(lacks)])
        sides.append(ConflictVersion(file, says, file is files[0], changes))
    covers = [each.record.about() for each in disputes]
    about = covers[0] if len(covers) == 1 else f"{covers[0]}, and {len(covers) - 1:,} more"
    return LedgerConflict(disputes[0].record.time, about, sides, covers)


def _first_few(texts: list[str]) -> list[str]:
    if len(texts) <= _LISTED_ROWS:
        return texts
    return [*texts[:_LISTED_ROWS], f"and {len(texts) - _LISTED_ROWS:,} more"]


def _changes_to_undo_move(known: KnownEvents, move: KeyChange) -> list[RecordChange[Any]]:
    moved = known.moved_statements(move) if move.record.moved_key else []
    return _merged_by_key(
        [RecordChange(e.record, action="delete", targets=[e.reference]) for e in moved]
    )


def _merged_by_key(changes: list[RecordChange[Any]]) -> list[RecordChange[Any]]:
    by_key: dict[Hashable, RecordChange[Any]] = {}
    for change in changes:
        first = by_key.setdefault(change.record.key, change)
        if first is not change:
            first.targets = [*first.targets, *change.targets]
    return list(by_key.values())


def _records_in_doubt(known: KnownEvents, statements: list[KeyChange]) -> list[str]:
    records = [each.record for each in statements]
    records += [
        change.record for each in statements for change in _changes_to_undo_move(known, each)
    ]
    return sorted({record.about() for record in records})

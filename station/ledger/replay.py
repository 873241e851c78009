"""Replay one record kind's events to get each record's current value.

This is where two stations' changes merge. It applies what the events decided, and reads no file
name, threshold or setting, so the same events give the same values at any station in any version.
Start with `Replay._resolve`, which lists the steps. The whole package uses these terms:

key, field
    A key names one record, such as one hour's count on one bank. Its fields, such as that
    count's species, are merged separately.
statement
    One event's change to one key (`KeyChange`). The event is a file's import or a person's entry.
knew, apart
    An event lists those that its station held when it was made: it *knew* them. Two events were
    made *apart* if neither knew the other. Only these can conflict. No clock is consulted.
gives way
    A statement replaces the values that it knew, except those to which it *gives way*. A sheet
    gives way to a cell that a person typed, and is used there only if that entry is withdrawn.
counts
    An event *counts* unless it, or an import that it depends on, is withdrawn, or its file was
    read again. A row also counts while a later copy of its file, which repeats it, counts.
active
    A statement that sets a value, counts, and is not deleted. It may have been replaced.
live
    Active, and neither replaced nor outranked in a given field. The last live value is the one
    in use. Live values that disagree are a conflict.

Suppose that a sheet says 5 chinook, and the camp corrects it to 6 while the office corrects it
to 7. All three are active. The 6 and the 7 were made apart, so both are live, and they conflict.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from station.ledger.events import ComparedFile, Event, RecordChange, in_order
from station.ledger.records.base import Record


class KeyChange:
    """One event's change to one key."""

    def __init__(self, event: Event, reference: str, change: RecordChange[Any]) -> None:
        self.event = event
        self.change = change
        self.record = change.record
        self.action = change.action
        self.reference = reference
        self.is_entry = event.kind == "entry"
        self.fields: Mapping[str, Any] = change.record.fields()
        self._other_fields = change.record.other_fields if self.is_entry else None

    def states(self, name: str) -> bool:
        """Say whether it gives a field a value. An entry gives one to every field."""
        return self.is_entry or name in self.fields

    def value(self, name: str) -> Any:
        return self.fields.get(name, self._other_fields)

    def knew(self, other: "KeyChange") -> bool:
        return other.reference in self.event.knew

    def is_apart_from(self, other: "KeyChange") -> bool:
        return not (self.event is other.event or self.knew(other) or other.knew(self))

    def gives_way(self, name: str) -> Sequence[str]:
        """List the references of the events whose value of a field outranks this one's."""
        return self.change.gives_way.get(name, ())

    def replaces(self, other: "KeyChange", name: str) -> bool:
        """Say whether it knew another statement, and did not give way to it in this field."""
        return self.knew(other) and other.reference not in self.gives_way(name)


class Current(NamedTuple):
    """A key's value, and the event and line that it is from."""

    record: Any
    event: Event
    line: int | None


@dataclass(slots=True)
class ResolvedKey:
    """The result of replaying one key: its current value, and any conflicts over it."""

    current: Current | None = None
    active: Sequence[KeyChange] = ()
    #: By field. The last is in use.
    live: Mapping[str, Sequence[KeyChange]] = field(default_factory=dict)
    #: The fields whose live values disagree.
    disputed_fields: Sequence[str] = ()
    #: Each live change that was made apart from a deletion or withdrawal, with that event.
    taken_back_apart: Sequence[tuple[KeyChange, Event]] = ()
    #: The comparisons that dispute the key, and that nobody has answered.
    open_disputes: Sequence[KeyChange] = ()

    def all_live(self) -> list[KeyChange]:
        live = {statement for each in self.live.values() for statement in each}
        return [each for each in self.active if each in live]


class Replay:
    """Resolves keys from events. The same events, added in any order, give the same values."""

    def __init__(self, kind: type[Record], events: Iterable[Event] = ()) -> None:
        self.kind = kind
        #: By reference.
        self.events: dict[str, Event] = {}
        #: Each key's statements, in order.
        self.statements: dict[Hashable, list[KeyChange]] = {}
        self.statements_of: dict[Event, dict[Hashable, KeyChange]] = {}
        #: For each import's reference, the later copies that continue it.
        self.copies: dict[str, list[Event]] = defaultdict(list)
        #: The references of readings that a later reading of the same file has replaced.
        self.reread: set[str] = set()
        self._names: set[str] = set()
        self._moved_keys: set[Hashable] = set()
        #: Each name's withdrawals and restorations. The last one decides.
        self._verdicts: dict[str, list[Event]] = defaultdict(list)
        self._withdrawals: dict[str, Event] = {}
        self._resolved: dict[tuple[Hashable, int], ResolvedKey] = {}
        for event in sorted(events, key=in_order):
            self.add(event)

    def add(self, event: Event) -> None:
        if event.fault:
            return
        reference = event.reference
        self.events[reference] = event
        if event.is_verdict:
            self._add_verdict(event)
            return
        self._names.add(event.name)
        self.reread.update(event.rereads)
        if event.continues:
            self.copies[event.continues].append(event)
        # Results are cached by key and number of statements, so an event's own keys refresh
        # themselves. The cache is cleared only if the event can change other results.
        revives_rows = event.continues and (self._withdrawals or self.reread)
        affects_other_keys = bool(event.kind != "import" or event.rereads or revives_rows)
        own = self.statements_of[event] = {}
        for change in event.changes:
            key = change.record.key
            statement = own[key] = KeyChange(event, reference, change)
            if statement.is_entry and change.record.moved_key:
                self._moved_keys.add(key)
            statements = self.statements.setdefault(key, [])
            statements.append(statement)
            if len(statements) > 1 and in_order(statements[-2].event) > in_order(event):
                statements.sort(key=lambda each: in_order(each.event))
                affects_other_keys = True
        if affects_other_keys:
            self._resolved.clear()

    def pass_over(self, references: Iterable[str]) -> None:
        """Stop counting these readings, as the event that reads their file again will."""
        if not self.reread.issuperset(references := list(references)):
            self.reread.update(references)
            self._resolved.clear()

    def _add_verdict(self, event: Event) -> None:
        verdicts = self._verdicts[event.name]
        verdicts.append(event)
        last = max(verdicts, key=in_order)
        self._withdrawals.pop(event.name, None)
        if last.kind == "withdrawal":
            self._withdrawals[event.name] = last
        self._resolved.clear()

    # Which events count.

    def withdrawal_of(self, name: str) -> Event | None:
        return self._withdrawals.get(name)

    def verdicts_on(self, name: str) -> Sequence[Event]:
        return self._verdicts.get(name, ())

    def counts(self, event: Event) -> bool:
        if event.name in self._withdrawals or (self.reread and event.reference in self.reread):
            return False
        if event.rests_on:
            return event.rests_on in self._names and event.rests_on not in self._withdrawals
        return not any(file.name in self._withdrawals for file in event.compared)

    def source_of(self, statement: KeyChange, key: Hashable) -> tuple[Event, int | None] | None:
        """Find the event and line by which a statement counts: its own, or a later copy's."""
        if self.counts(statement.event):
            return statement.event, statement.change.line
        waiting = [(statement.event, statement.change.line)]
        seen = {statement.event}
        for event, line in waiting:
            for copy in sorted(self.copies.get(event.reference, ()), key=in_order):
                if copy in seen or key in self.statements_of[copy]:
                    continue
                if self.counts(copy):
                    return copy, line_in_later_copy(line, copy)
                seen.add(copy)
                waiting.append((copy, line_in_later_copy(line, copy)))
        return None

    # Each key's value.

    def current(self, key: Hashable) -> Current | None:
        return self.resolve(key).current

    def values(self) -> Iterator[Any]:
        for key in self.statements:
            current = self.current(key)
            if current:
                yield current.record

    def resolve(self, key: Hashable, first: int | None = None) -> ResolvedKey:
        """Resolve a key from its statements, or from only the `first` so many of them."""
        statements = self.statements.get(key, [])
        number = len(statements) if first is None else first
        resolved = self._resolved.get((key, number))
        if resolved is None:
            resolved = self._resolved[key, number] = self._resolve(key, statements[:number])
        return resolved

    def _resolve(self, key: Hashable, statements: list[KeyChange]) -> ResolvedKey:
        if len(statements) == 1 and statements[0].action == "set" and not statements[0].is_entry:
            return self._resolve_single_row(key, statements[0])

        # 1. Keep the statements that count. If all are files' rows, only merging is left to do.
        counting = [each for each in statements if self.source_of(each, key)]
        active = [each for each in counting if each.action == "set"]
        if len(active) == len(statements) and not any(each.is_entry for each in active):
            return self._merge_fields(key, active)

        # 2. Drop what was deleted, or moved elsewhere by a later entry.
        deletions = [each for each in counting if each.action == "delete"]
        for deletion in deletions:
            active = self._after_deletion(deletion, active, statements)
        active = self._without_overruled_moves(active)

        # 3. Choose each field's value.
        resolved = self._merge_fields(key, active)

        # 4. Where two files disagree on whether the row exists, follow the first for now.
        disputes = [each for each in counting if each.action == "dispute"]
        disputes = [each for each in disputes if self._is_dispute_open(each, resolved, counting)]
        for dispute in disputes:
            if dispute.change.lacking_in == dispute.event.compared[0].name:
                active = [each for each in active if each.reference not in dispute.change.targets]
                resolved = self._merge_fields(key, active)
        resolved.open_disputes = disputes

        # 5. Note the values that one station kept while another took them back.
        if self.kind.may_conflict:
            resolved.taken_back_apart = list(
                self._taken_back_apart(resolved, deletions, statements)
            )
        return resolved

    def _resolve_single_row(self, key: Hashable, row: KeyChange) -> ResolvedKey:
        """Resolve a key that one file has filled, as most are. This only saves time."""
        source = self.source_of(row, key)
        if source is None or row.event.source is None:
            return ResolvedKey()
        record = row.record.with_fields(row.fields, row.event.source.usual_minutes)
        return ResolvedKey(Current(record, *source), [row], dict.fromkeys(row.fields, (row,)))

    def _merge_fields(self, key: Hashable, active: list[KeyChange]) -> ResolvedKey:
        """Build the record from each field's last live value, and note the disputed fields."""
        if not active:
            return ResolvedKey()
        by_field: dict[str, list[KeyChange]] = {}
        for statement in active:
            for name in statement.fields:
                by_field.setdefault(name, []).append(statement)
        has_entry = any(each.is_entry for each in active)

        live = {}
        disputed = []
        for name, stating in by_field.items():
            if has_entry:
                stating = [each for each in active if each.states(name)]
            live[name] = stating if len(stating) == 1 else self._live_statements(name, stating)
            if len(live[name]) > 1 and self._disagree(name, live[name]):
                disputed.append(name)

        in_use = {name: statements[-1] for name, statements in live.items()}
        latest = next(each for each in reversed(active) if each in in_use.values())
        values = {name: statement.value(name) for name, statement in in_use.items()}
        record = latest.record.with_fields(values, _usual_minutes(active))
        source = self.source_of(latest, key)
        assert source is not None
        return ResolvedKey(Current(record, *source), active, live, disputed)

    def _live_statements(self, name: str, stating: list[KeyChange]) -> list[KeyChange]:
        """Find a field's live statements among `stating`, the active ones that give it a value."""
        # Each step narrows the list, but never to nothing.
        live = [old for old in stating if not any(new.replaces(old, name) for new in stating)]
        live = live or stating[-1:]
        if len(live) > 1 or live[0].change.gives_way:
            live = [each for each in live if not is_superseded(each, name, stating)] or live
        if len(live) == 1:
            return live

        uncorrected = [
            each for each in live if not self._was_corrected_apart(each, name, live, stating)
        ]
        live = uncorrected or live

        strength = {each: self._strength(each, name, stating) for each in live}
        greatest = max(strength.values())
        live = [each for each in live if strength[each] == greatest]

        # A move goes last, or a count would be used both where it was and where it went.
        return sorted(live, key=lambda each: each.record.moved_key is not None)

    def _disagree(self, name: str, live: list[KeyChange]) -> bool:
        kind = self.kind
        if not kind.may_conflict or name in kind.minor_fields:
            return False
        in_use = live[-1].value(name)
        others = [each.value(name) for each in live[:-1]]
        both_blank = kind.is_blank(in_use) and all(map(kind.is_blank, others))
        return not both_blank and not all(kind.agree(in_use, other) for other in others)

    def _strength(self, statement: KeyChange, name: str, stating: list[KeyChange]) -> Any:
        """Rank a statement's value. A blank that erased a value ranks as that value did."""
        value = statement.value(name)
        if not self.kind.is_blank(value):
            return self.kind.strength(value)
        erased = [each.value(name) for each in stating if statement.replaces(each, name)]
        filled = [each for each in erased if not self.kind.is_blank(each)]
        return max(map(self.kind.strength, [value, *filled]))

    def _was_corrected_apart(
        self, statement: KeyChange, name: str, live: list[KeyChange], stating: list[KeyChange]
    ) -> bool:
        """Say whether another station had this same value, by the same steps, and corrected it.

        If both stations imported a 5 and one corrected it to 6, the other's 5 is no conflict.
        """
        value = statement.value(name)

        def earlier_values(later: KeyChange) -> list[Any]:
            values = [each.value(name) for each in stating if later.replaces(each, name)]
            return [v for v in values if not (self.kind.is_blank(v) or self.kind.agree(v, value))]

        for correction in live:
            if not (correction.is_apart_from(statement) and _may_correct(correction, statement)):
                continue
            for same in stating:
                if not (correction.replaces(same, name) and same.is_apart_from(statement)):
                    continue
                if statement.is_entry and not same.is_entry:
                    continue
                if self.kind.agree(same.value(name), value) and all(
                    any(self.kind.agree(own, other) for other in earlier_values(same))
                    for own in earlier_values(statement)
                ):
                    return True
        return False

    # Deletions and withdrawals.

    def _after_deletion(
        self, deletion: KeyChange, active: list[KeyChange], statements: list[KeyChange]
    ) -> list[KeyChange]:
        """Drop a deletion's targets, and the same row in older copies that were imported apart."""
        targets = deletion.change.targets
        deleted = [each for each in statements if each.reference in targets]

        def is_copy(statement: KeyChange) -> bool:
            if deletion.is_entry or statement.is_entry or not statement.is_apart_from(deletion):
                return False
            same = [each for each in deleted if self.say_the_same(statement, each)]
            return bool(same) and (
                _may_correct(deletion, statement) or any(map(statement.knew, same))
            )

        return [each for each in active if each.reference not in targets and not is_copy(each)]

    def _taken_back_apart(
        self, resolved: ResolvedKey, deletions: list[KeyChange], statements: list[KeyChange]
    ) -> Iterator[tuple[KeyChange, Event]]:
        """Find what one station corrected or repeated while another took it back."""
        taken_back = [
            (gone, deletion.event)
            for deletion in deletions
            for gone in statements
            if gone.reference in deletion.change.targets and gone.action == "set"
        ]
        for gone in statements:
            withdrawal = self._withdrawals.get(gone.event.name)
            if withdrawal and gone.is_entry and gone.action == "set":
                taken_back.append((gone, withdrawal))
        if not taken_back:
            return

        for live in resolved.all_live():
            if not (live.record.is_filled or live.record.moved_key):
                continue
            for gone, cause in taken_back:
                if live.reference in cause.knew or cause.reference in live.event.knew:
                    continue
                names = [name for name in gone.fields if live in resolved.live.get(name, ())]
                names = [name for name in names if name not in self.kind.minor_fields]
                is_correction = any(live.replaces(gone, name) for name in names)
                is_repeat = (live.is_entry or not gone.is_entry) and self.say_the_same(live, gone)
                if names and (is_correction or is_repeat):
                    yield live, cause
                    break

    def say_the_same(self, one: KeyChange, other: KeyChange) -> bool:
        """Say whether two statements share a value, and differ in none."""
        kind = self.kind
        shared = [name for name in one.fields if name in other.fields]
        pairs = [(one.fields[n], other.fields[n]) for n in shared if n not in kind.minor_fields]
        pairs = [pair for pair in pairs if not all(map(kind.is_blank, pair))]
        return bool(pairs) and all(kind.agree(*pair) for pair in pairs)

    def _is_dispute_open(
        self, dispute: KeyChange, resolved: ResolvedKey, counting: list[KeyChange]
    ) -> bool:
        """Say whether a disputed row is live, and no later change or newer file has settled it."""
        targets = dispute.change.targets
        live = resolved.all_live()
        if not any(each.reference in targets and each.record.is_filled for each in live):
            return False
        answers = [each for each in counting if each.action != "omit"]
        if any(each.knew(dispute) or each.event.settles_conflict for each in answers):
            return False
        [lacking] = [e for e in dispute.event.compared if e.name == dispute.change.lacking_in]
        return not any(
            each.reference not in targets
            and each.event.source
            and is_older(lacking, each.event)
            and self.say_the_same(each, dispute)
            for each in live
        )

    # Moves.

    def moves_made_apart(self, key: Hashable) -> list[KeyChange]:
        """Find the entries that moved one count from this key to different places, in order."""
        moves = [each for each in self.statements.get(key, ()) if each.record.moved_key]
        moves = [
            each for each in moves if self.counts(each.event) and self._is_move_in_effect(each)
        ]
        return [
            move
            for move in moves
            if any(
                move.is_apart_from(other) and move.record.moved_key != other.record.moved_key
                for other in moves
            )
        ]

    def moved_statements(self, move: KeyChange) -> list[KeyChange]:
        """List a moved count wherever it has gone since, with the corrections made to it."""
        ids = {move.event.entry_id}
        places = [move.record.moved_key]
        found = []
        for place in places:
            for each in self.statements.get(place, ()):
                replaced = [
                    change.record.replaces for change in each.event.changes if each.is_entry
                ]
                if each.action != "set" or not (each.event is move.event or ids & set(replaced)):
                    continue
                ids.add(each.event.entry_id)
                if each.record.moved_key is None:
                    found.append(each)
                elif each.record.moved_key not in places:
                    places.append(each.record.moved_key)
        return found

    def _is_move_in_effect(self, move: KeyChange) -> bool:
        """Say whether a moved count is still undeleted in the place that it was moved to."""
        return not any(
            move.reference in each.change.targets and self.counts(each.event)
            for each in self.statements.get(move.record.moved_key, ())
        )

    def _without_overruled_moves(self, active: list[KeyChange]) -> list[KeyChange]:
        """Keep a count that was moved to two places only in the place of the later move."""
        if not any(each.is_entry for each in active):
            return active
        overruled = []
        for key in self._moved_keys:
            moves = self.moves_made_apart(key)
            for move in moves:
                if move.record.moved_key != moves[-1].record.moved_key:
                    overruled += self.moved_statements(move)
        return [each for each in active if each not in overruled]


def is_older(one: Event | ComparedFile, other: Event) -> bool:
    """Say whether a file is known to be an older copy than another, by its name or by its end."""
    assert one.source is not None and other.source is not None
    end = one.source.filled_until or datetime.min
    other_end = other.source.filled_until or datetime.min
    return one.name in other.follows or end < other_end


def line_in_later_copy(line: int | None, copy: Event) -> int | None:
    """Give the line on which a later copy repeats a row."""
    if line is None or not copy.line_shifts:
        return line
    at = bisect_right(copy.line_shifts, line, key=lambda shift: shift[0])
    return max(line + copy.line_shifts[at - 1][1], 0) if at else line


def _may_correct(correction: KeyChange, statement: KeyChange) -> bool:
    """Say whether one may correct the other: an entry always, a file only an older file."""
    if correction.is_entry:
        return True
    return not statement.is_entry and is_older(statement.event, correction.event)


def is_superseded(statement: KeyChange, name: str, stating: list[KeyChange]) -> bool:
    """Say whether a value that it gave way to counts, and was not already replaced at the time."""
    known = [each for each in stating if statement.knew(each)]
    return any(
        stronger.reference in statement.gives_way(name)
        and not any(each.replaces(stronger, name) for each in known)
        for stronger in known
    )


def _usual_minutes(active: list[KeyChange]) -> float | None:
    """Give the period in force when a file first filled the record."""
    files = [each for each in active if each.event.source]
    first = next((each for each in files if each.record.is_filled), files[0] if files else None)
    return first.event.source.usual_minutes if first and first.event.source else None

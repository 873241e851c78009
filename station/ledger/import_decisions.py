"""Decide, once, what a new file changes, and write that in its event.

The event records what it knew, where it gives way and what it deletes. `replay.py` applies that,
and defines the terms used here.
"""

from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from propcache import cached_property

from ingest.problems import Fault, Problem
from ingest.records import Unfilled
from ingest.remedies import build_remedy, option
from station.ledger import reviewed_tables
from station.ledger.corrected_files import (
    FileRows,
    blanked_records,
    extends_earlier_file,
    missing_rows,
)
from station.ledger.entry_decisions import known_references, last_imported
from station.ledger.events import Event, RecordChange
from station.ledger.incomplete_days import days_mended
from station.ledger.known_events import FileRow, KnownEvents
from station.ledger.records.base import KeptValue
from station.ledger.replay import KeyChange

_LISTED_LEFTOVERS = 20


@dataclass
class ImportDecision:
    event: Event
    #: Where the file was not followed, and why.
    problems: list[Problem] = field(default_factory=list)


def decide_import(
    known: KnownEvents,
    file: Event,
    *,
    in_place_of: Event | None = None,
    is_from_rows: bool = False,
) -> ImportDecision:
    """Decide what a file adds, changes and deletes. `file.changes` hold all of its records.

    `in_place_of` is the same file's earlier reading, whose place it keeps, so that it undoes no
    later change. With `is_from_rows` its effect is already known: it erases, and deletes nothing.
    """
    return _ImportDecider(known, file, in_place_of, is_from_rows).decide()


class _ImportDecider:
    def __init__(
        self, known: KnownEvents, file: Event, in_place_of: Event | None, is_from_rows: bool
    ) -> None:
        assert file.source is not None
        self.known = known
        self.kind = known.kind
        self.file = file
        self.source = file.source
        self.in_place_of = in_place_of
        self.is_from_rows = is_from_rows
        #: A file that is forced in a second time continues no copy: it stores every row again.
        self._is_forced_again = bool(file.rereads) and in_place_of is None
        self.offered: dict[Hashable, RecordChange[Any]] = {c.record.key: c for c in file.changes}
        records = {key: change.record for key, change in self.offered.items()}
        self.rows = FileRows(self.kind, file.source, records, known.rules)
        self.problems: list[Problem] = []
        self._answer = reviewed_tables.answer_of(file.source)
        #: The keys of an earlier sonar table's recordings that this one lacks, and leaves.
        self._lacks: set[Any] = set()
        #: The other imports of this kind about the same time.
        self.files = [
            each
            for each in known.files_overlapping(file.first, file.last)
            if each.source and each.source.kind == self.source.kind and each.name != file.name
        ]
        #: Those of them that no later copy continues, and those about the same species or bank.
        self._uncontinued = [each for each in self.files if not known.has_later_copy(each)]
        self.latest = [each for each in self._uncontinued if self._has_same_subjects(each)]

    def decide(self) -> ImportDecision:
        """Find what the file deletes, what it only repeats, and where the rest gives way."""
        deletions = self._deletions()
        base, repeated, line_shifts = self._copy_to_continue()
        changes = [
            self._with_gives_way(key, change)
            for key, change in self.offered.items()
            if key not in repeated
        ]
        if base:
            self._adjust_for_continued_copy(deletions, base)
        changes += sorted(deletions.values(), key=lambda change: change.record.about())

        lacks = self._lacks - {key for key, each in deletions.items() if each.action == "delete"}
        filled_until = self.rows.end if self.rows.filled else None
        files_known = {each.reference for each in self._uncontinued}
        event = replace(
            self.file,
            changes=changes,
            source=replace(self.source, filled_until=filled_until),
            knew=known_references(self.known, changes) | files_known,
            continues=base.reference if base else None,
            line_shifts=line_shifts,
            lacks=sorted(lacks) or (),
            mends=days_mended(self.known, self.file, self.rows, base),
            follows=sorted({*self.file.follows, *self._files_reaching_as_far()}),
        )
        return ImportDecision(event, self.problems)

    def _adjust_for_continued_copy(
        self, deletions: dict[Hashable, RecordChange[Any]], base: Event
    ) -> None:
        """Omit the copy's rows that this file lacks, and repeat none of the copy's deletions."""
        inherited = self.known.content(base)
        for key in inherited.keys() - self.offered.keys():
            earlier = inherited[key].statement
            if earlier.action != "delete":
                deletions.setdefault(key, RecordChange(earlier.record, action="omit"))
            elif key in deletions and set(deletions[key].targets) <= set(earlier.change.targets):
                del deletions[key]

    def _has_same_subjects(self, file: Event) -> bool:
        subjects = self.known.file_rows(file).subjects
        return not subjects or not subjects.isdisjoint(self.rows.subjects)

    def _files_reaching_as_far(self) -> list[str]:
        until = self.rows.end
        copies = [c for file in self.latest for c in (file, *self.known.earlier_copies(file))]
        return sorted(
            {
                each.name
                for each in copies
                if each.source and (each.source.filled_until or until) >= until
                if not self._came_later(each)
            }
        )

    def _came_later(self, event: Event) -> bool:
        """Say whether an event came after the reading whose place this one takes."""
        return self.in_place_of is not None and event.position > self.in_place_of.position

    def _came_together(self, event: Event) -> bool:
        return event.source is not None and event.source.batch == self.source.batch

    # What it repeats.

    def _copy_to_continue(self) -> tuple[Event | None, set[Hashable], list[tuple[int, int]]]:
        """Choose the file that this one continues, so that only the difference is stored.

        Returns that file, the keys that this one repeats, and how far their lines have moved.
        """
        candidates = (
            [self.in_place_of] if self.in_place_of else filter(self.known.counts, self.latest)
        )
        best: tuple[Event | None, set[Hashable], list[tuple[int, int]]] = None, set(), []
        # An answer about lacking recordings must not inherit what the earlier reading deleted.
        if self._is_forced_again or (self.in_place_of and self._answer):
            return best
        for file in candidates:
            if file.fault or (file.first == file.last and not self.in_place_of):
                continue
            theirs = self.known.file_rows(file)
            is_template = not theirs.filled and theirs.subjects == self.rows.subjects
            if not (self.in_place_of or is_template or extends_earlier_file(self.rows, theirs)):
                continue
            repeated, line_shifts = self._repeated_rows(self.known.content(file))
            lacking = len(theirs.records.keys() - self.offered.keys())
            is_older = theirs.end > self.rows.end and self._is_older_copy
            if len(repeated) > max(len(best[1]), lacking) and (self.in_place_of or not is_older):
                best = file, repeated, line_shifts
        return best

    def _repeated_rows(
        self, rows: dict[Hashable, FileRow]
    ) -> tuple[set[Hashable], list[tuple[int, int]]]:
        repeated = set()
        shifts: dict[int, int] = {}
        for key, change in self.offered.items():
            row = rows.get(key)
            if (
                row is None
                or row.statement.action != "set"
                or row.statement.record != change.record
            ):
                continue
            if not (self.in_place_of or self._is_unchallenged(row.statement, key)):
                continue
            if row.line is not None and change.line is not None:
                shift = change.line - row.line
                if shifts.setdefault(row.line, shift) != shift:
                    continue
            repeated.add(key)
        steps = []
        last_shift = 0
        for line, shift in sorted(shifts.items()):
            if shift != last_shift:
                steps.append((line, shift))
                last_shift = shift
        return repeated, steps

    def _is_unchallenged(self, statement: KeyChange, key: Hashable) -> bool:
        """Say whether no other file deleted or replaced a row, or outranks and contradicts it."""
        for other in self.known.statements[key]:
            # A typed count may have held this row back, and have since been taken away.
            is_emptied = other.is_entry and other.knew(statement) and not other.record.is_filled
            if is_emptied and statement.change.gives_way:
                return False
            if other is statement or other.is_entry:
                continue
            if other.action == "delete" and statement.reference in other.change.targets:
                return False
            if other.action != "set":
                continue
            for name, value in other.fields.items():
                if name not in statement.fields:
                    continue
                if other.replaces(statement, name):
                    return False
                gave_way = other.reference in statement.gives_way(name)
                if gave_way and not self._agree(statement.fields[name], value):
                    return False
        return True

    def _agree(self, one: Any, other: Any) -> bool:
        is_blank = self.kind.is_blank
        return (is_blank(one) and is_blank(other)) or self.kind.agree(one, other)

    # What it replaces.

    def _with_gives_way(self, key: Hashable, change: RecordChange[Any]) -> RecordChange[Any]:
        """Add to one of the file's rows the earlier statements that it gives way to."""
        if key not in self.known.statements:
            return change
        earlier = [each for each in self.known.statements[key] if each.action == "set"]
        earlier = [each for each in earlier if each.reference not in self.file.rereads]
        gives_way: dict[str, list[str]] = {}
        changes_a_field = False
        # Dependent fields go last, since they follow the file only if another field does.
        fields = change.record.fields().items()
        for name, value in sorted(fields, key=lambda each: each[0] in self.kind.dependent_fields):
            stating = [each for each in earlier if each.states(name)]
            if not stating:
                changes_a_field = True
                continue
            kept = self._kept_statements(change, name, value, stating, changes_a_field)
            live = self.known.resolve(key).live.get(name, ())
            changes_a_field = changes_a_field or not any(each in kept for each in live)
            if kept:
                gives_way[name] = [each.reference for each in kept]
        if self.in_place_of and any(
            each.action == "delete" and self._came_later(each.event)
            for each in self.known.statements.get(key, ())
        ):
            return RecordChange(change.record, action="omit")
        return (
            RecordChange(change.record, change.line, gives_way=gives_way) if gives_way else change
        )

    def _kept_statements(
        self,
        change: RecordChange[Any],
        name: str,
        value: Any,
        stating: list[KeyChange],
        changes_a_field: bool,
    ) -> list[KeyChange]:
        """List the earlier statements of one field that the file does not replace."""
        resolved = self.known.resolve(change.record.key)
        live = resolved.live.get(name, ())
        decisions = {
            each: self._keeps_earlier_value(change, name, value, each, stating, changes_a_field)
            for each in stating
        }
        if live and (kept := decisions.get(live[-1])) and kept.why:
            self.problems.append(Problem.of(change.line, kept.why))
        # Repeating one side of a conflict does not settle it.
        is_one_side = name in resolved.disputed_fields and any(
            self._agree(value, each.value(name)) for each in live
        )
        return [each for each in stating if decisions[each] or (is_one_side and each in live)]

    def _keeps_earlier_value(
        self,
        change: RecordChange[Any],
        name: str,
        value: Any,
        earlier: KeyChange,
        stating: list[KeyChange],
        changes_a_field: bool,
    ) -> KeptValue | None:
        """Decide whether one earlier value is kept against the file's. None replaces it."""
        kind = self.kind
        old = earlier.value(name)
        if self._is_forced_again and not earlier.is_entry and value == old:
            return None
        together = self._came_together(earlier.event)
        kept = kind.keeps(value, old, forced=self.source.forced, same_import=together)
        if kept or self._came_later(earlier.event):
            return kept or KeptValue()

        # A person's entry is kept in the fields that the person altered.
        if earlier.is_entry and kind.entries_stand:
            current = self.known.current(change.record.key)
            is_from_a_file = current is not None and current.event.source is not None
            # Format 6 forgot an entry once a file had changed any of its fields.
            is_forgotten = is_from_a_file and self.known.rules.as_in_0006
            if name in kind.dependent_fields:
                return None if changes_a_field or is_forgotten else KeptValue()
            if kind.is_blank(value) and (name not in earlier.fields or kind.is_blank(old)):
                return None if is_forgotten else KeptValue()
            if self._was_altered(earlier, name):
                is_new_value = not kind.is_blank(value) and not any(
                    self._agree(value, each.value(name)) for each in last_imported(stating, name)
                )
                return KeptValue(change.record.overruled(name, old) if is_new_value else None)

        if kind.is_blank(value) and not kind.is_blank(old):
            return self._keeps_against_blank(change, name, together)

        # An older copy does not undo a newer copy's correction.
        if self._is_older_copy and self._was_corrected(name, value, earlier, stating):
            return KeptValue(
                Fault.of(
                    "corrected_since",
                    f"{change.record.about()}: this has {change.record.shown()}, which a longer "
                    "copy has since corrected, and that stands",
                    build_remedy("use ", option("force"), " if this one is right"),
                )
            )
        return None

    def _was_altered(self, entry: KeyChange, name: str) -> bool:
        """Say whether a person gave a field its value, or took a file's value out of it."""
        if name in entry.fields:
            held = {each.reference for each in self._value_statements(entry.record.key)}
            return held.isdisjoint(entry.gives_way(name))
        seen = [each for each in self._value_statements(entry.record.key) if entry.knew(each)]
        is_emptied = not entry.record.is_filled
        names = {name for each in seen for name in each.record.subjects} if is_emptied else {name}
        imported = [
            each.value(name)
            for name in names
            for each in last_imported([each for each in seen if each.states(name)], name)
        ]
        if is_emptied and self.known.rules.as_in_0006 and Unfilled.BLANK in imported:
            return True
        return not all(map(self.kind.is_blank, imported))

    def _value_statements(self, key: Hashable) -> Sequence[KeyChange]:
        """List a key's values, the withdrawn among them, since those may be restored."""
        if self.known.rules.as_in_0006:
            return self.known.resolve(key).active
        return [each for each in self.known.statements.get(key, ()) if each.action == "set"]

    def _keeps_against_blank(
        self, change: RecordChange[Any], name: str, together: bool
    ) -> KeptValue | None:
        """Decide whether a value is kept where the file is blank. None erases it."""
        if self.is_from_rows:
            return None
        is_guarded = not (self.known.rules.as_in_0006 or self.source.forced)
        if not self._is_revision or (together and is_guarded):
            return KeptValue()
        first, last = self.rows.filled_span
        time = change.record.time
        is_outside = not first.date() <= time.date() <= last.date()
        if is_outside or (time > self.rows.end and self._is_older_copy):
            return KeptValue(
                "blank here, outside the time that this sheet fills, but an earlier sheet "
                f"had {name} for this row, which stands; is this an older copy?"
            )
        if self._is_older_copy and self._was_blank_before(change, name):
            return KeptValue()
        return None

    def _was_blank_before(self, change: RecordChange[Any], name: str) -> bool:
        earlier = self.known.resolve(change.record.key).active
        return any(name in e.fields and self.kind.is_blank(e.fields[name]) for e in earlier)

    def _was_corrected(
        self, name: str, value: Any, correction: KeyChange, stating: list[KeyChange]
    ) -> bool:
        return any(
            correction.replaces(each, name) and self.kind.agree(value, each.value(name))
            for each in stating
            if not (each.is_entry or correction.is_entry)
        )

    @cached_property
    def _is_revision(self) -> bool:
        """Say whether this fills a cell that an earlier sheet did. Only then do blanks erase."""
        is_blank = self.kind.is_blank
        for key in self.rows.filled:
            cells = self.rows.records[key].fields()
            for each in self._value_statements(key):
                names = [] if each.is_entry else each.record.subjects
                if any(not (is_blank(cells.get(n)) or is_blank(each.fields[n])) for n in names):
                    return True
        return False

    @cached_property
    def _is_older_copy(self) -> bool:
        """Say whether an earlier version goes on for more than a few rows past this one's end."""
        rules = self.known.rules
        if self.source.forced or rules.as_in_0006:
            return False
        last = self.rows.end
        for file in filter(self.known.counts, self.latest):
            theirs = self.known.file_rows(file)
            if theirs.end > last and extends_earlier_file(theirs, self.rows):
                beyond = missing_rows(theirs, self.rows).kept + blanked_records(theirs, self.rows)
                if sum(record.time > last for record in beyond) > rules.few_rows:
                    return True
        return False

    # What it deletes.

    def _deletions(self) -> dict[Hashable, RecordChange[Any]]:
        """Find the rows of earlier versions that this file deletes by leaving them out."""
        if self.is_from_rows:
            return {}
        deletions: dict[Hashable, RecordChange[Any]] = {}
        still_count: list[tuple[Event, list[Any]]] = []
        for file, keys in self._files_to_compare():
            deleted, kept = missing_rows(self.known.file_rows(file), self.rows)
            if self.source.kind == reviewed_tables.SONAR_TABLE and not self.known.rules.as_in_0006:
                deleted, kept = self._with_lacking_recordings(file, deleted, kept)
            for record in deleted:
                if keys is not None and record.key not in keys:
                    continue
                targets = self._deletion_targets(file, record.key)
                if targets:
                    earlier = deletions[record.key].targets if record.key in deletions else ()
                    targets = sorted({*earlier, *targets})
                    deletions[record.key] = RecordChange(record, action="delete", targets=targets)
            if self.known.counts(file):
                still_count.append((file, [r for r in kept if keys is None or r.key in keys]))
        self._report_leftover_rows(still_count, set(deletions))
        return deletions

    def _with_lacking_recordings(
        self, file: Event, deleted: list[Any], kept: list[Any]
    ) -> tuple[list[Any], list[Any]]:
        """Follow the person's answer on the recordings that a sonar table lacks, or ask for one.

        Returns the records to delete, and the others that are to be listed.
        """
        assert file.source is not None
        lacking = reviewed_tables.lacking_recordings(self.known.file_rows(file), self.rows)
        in_question = {record.key for record in lacking}
        others = [record for record in kept if record.key not in in_question]
        if self._answer == "withdraw":
            return [*deleted, *lacking], others
        if self._answer == "keep":
            self._lacks |= in_question
            return [], []
        decided = self._lacks | {record.key for record in deleted}
        content = self.known.content(file)
        asked = [
            record
            for record in lacking
            if record.key not in decided
            and content[record.key].statement in self.known.resolve(record.key).all_live()
        ]
        if asked:
            self._lacks.update(record.key for record in asked)
            question = reviewed_tables.question(asked, file.source.file_name)
            self.problems.append(Problem.of(None, question))
        return deleted, others

    def _report_leftover_rows(
        self, still_count: list[tuple[Event, list[Any]]], listed: set[Hashable]
    ) -> None:
        """Warn, once each, of earlier files' active rows that this lacks but does not delete."""
        for file, kept in still_count:
            content = self.known.content(file)
            kept = [
                record
                for record in kept
                if record.key not in listed
                and content[record.key].statement in self.known.resolve(record.key).active
            ]
            listed.update(record.key for record in kept)
            if kept:
                self.problems.append(Problem.of(None, _leftover_rows_fault(kept, file)))

    def _files_to_compare(self) -> Iterable[tuple[Event, Collection[Hashable] | None]]:
        """List the latest copies, and earlier ones for the keys that their successors lack."""
        known = self.known
        for file in self.files:
            if self._came_together(file) or self._came_later(file):
                continue
            if file in self.latest:
                yield file, None
                continue
            later = [known.statements_of[copy] for copy in known.copies.get(file.reference, ())]
            lacking = {key for each in later for key in each if each[key].action != "set"}
            if lacking - self.offered.keys():
                yield file, lacking

    def _deletion_targets(self, file: Event, key: Hashable) -> list[str]:
        targets = rows_of_copies(self.known, file, key)
        if not self.known.counts(file):
            targets = [each for each in targets if not self.known.source_of(each, key)]
        return [each.reference for each in targets]


def rows_of_copies(known: KnownEvents, file: Event, key: Hashable) -> list[KeyChange]:
    """List a key's statements in a file and its other copies, which are deleted together."""
    rows = known.file_rows(file)
    own = {file, *known.earlier_copies(file)}

    def is_copy(other: Event) -> bool:
        is_near = other.overlaps(file.first, file.last)
        return is_near and extends_earlier_file(rows, known.file_rows(other))

    found = []
    for each in known.statements[key]:
        if each.action != "set":
            continue
        if each.event.source:
            holders = [] if each.event in own else [each.event, *_repeated_by(known, each, key)]
            if all(holder in own or is_copy(holder) for holder in holders):
                found.append(each)
        elif each.event.settles_conflict and _only_chose(each, found):
            found.append(each)
    return found


def _repeated_by(known: KnownEvents, row: KeyChange, key: Hashable) -> list[Event]:
    """List the later files that count, and that repeat a row without saying it again."""
    copies = [row.event]
    for copy in copies:
        later = known.copies.get(copy.reference, ())
        copies += [e for e in later if e not in copies and key not in known.statements_of[e]]
    return [each for each in copies[1:] if known.counts(each)]


def _only_chose(settlement: KeyChange, rows: list[KeyChange]) -> bool:
    """Say whether a conflict was settled by choosing one of these rows, with nothing typed."""
    kind = settlement.record
    names = set(settlement.fields).difference(kind.minor_fields, kind.dependent_fields)
    chosen = {reference for name in names for reference in settlement.gives_way(name)}
    return all(map(settlement.gives_way, names)) and any(e.reference in chosen for e in rows)


def _leftover_rows_fault(records: list[Any], earlier: Event) -> Fault:
    assert earlier.source is not None
    things = [record.about() for record in records[:_LISTED_LEFTOVERS]]
    if len(records) > _LISTED_LEFTOVERS:
        things.append(f"and {len(records) - _LISTED_LEFTOVERS:,} more")
    return Fault.of(
        "earlier_rows_stand",
        f"an earlier version, {earlier.source.file_name}, has rows that this one lacks, "
        f"which still count ({'; '.join(things)})",
        build_remedy(
            "if they were meant to go, import this again with ",
            option("force"),
            ", or withdraw that import",
        ),
    )

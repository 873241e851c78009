"""Work out what an import's files add, change and delete, given the events that a site holds."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal
from uuid import UUID, uuid4

from ingest import Problem, Unreadable
from ingest.problems import Fault
from ingest.remedies import option_label
from station.field.importing import cross_checks
from station.field.importing.earlier_readings import (
    OtherReadings,
    Replacement,
    replaced_since,
    superseded_problem,
    with_minutes,
    with_new_period,
)
from station.field.importing.pending import ImportContext, PendingEvent, PendingFile
from station.ledger.event_names import file_part
from station.ledger.event_validation import fault_in_words
from station.ledger.event_window import EventWindow
from station.ledger.events import Event, in_order
from station.ledger.import_decisions import decide_import
from station.ledger.records.base import Span, joined
from station.ledger.records.recordings import SonarRecord, what_was_seen
from station.ledger.replay import KeyChange
from station.ledger.reviewed_tables import ANSWER, answer_of
from station.ledger.withdrawal import add_withdrawals

Pair = tuple[PendingFile, PendingEvent]
Novelty = Literal["new", "forced", "unchanged", "read anew", "restored", "left withdrawn"]


@dataclass
class FileEffects:
    """What one file changed, for the person who imported it."""

    added: int = 0
    changes: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    #: Whether it changed anything at all, a blank or a source included.
    has_effect: bool = False
    #: It was imported before, and later files have replaced some of its values.
    is_superseded: bool = False


@dataclass
class ImportPlan:
    """All that an import adds. Its windows are by record kind, and hold the new events."""

    windows: dict[str, EventWindow]
    effects: dict[PendingEvent, FileEffects] = field(default_factory=dict)
    import_ids: dict[PendingEvent, UUID] = field(default_factory=dict)
    #: The pending events whose file the site has not had before.
    first_seen: list[Pair] = field(default_factory=list)


class EarlierImports:
    """Compares each file with the imports that a site already has."""

    def __init__(self, windows: Mapping[str, EventWindow]) -> None:
        self._windows = windows
        self._readings: dict[tuple[str, str], list[Event]] = defaultdict(list)
        self._withdrawals: dict[str, Event] = {}
        self._import_ids: dict[str, UUID | None] = {}
        self._sonar_files: dict[str, dict[str, Event]] = defaultdict(dict)
        for window in windows.values():
            known = window.known
            for event in sorted(window.stored, key=in_order):
                if not event.source or event.reference in known.reread:
                    continue
                self._readings[event.family, event.name].append(event)
                self._import_ids[event.name] = event.import_id
                if withdrawal := known.withdrawal_of(event.name):
                    self._withdrawals[event.name] = withdrawal
                if window.kind is SonarRecord and not event.fault:
                    self._sonar_files[file_part(event.name)][event.name] = event

    def novelty(self, file: PendingFile, pending: PendingEvent) -> Novelty:
        if pending.name not in self._import_ids:
            return "new"
        if pending.options.force and not (pending.name in self._withdrawals and file.parsed.found):
            return "forced"
        if pending.name in self._withdrawals:
            # A folder that is imported every day must not bring a mistake back every day.
            return "left withdrawn" if file.parsed.found else "restored"
        return "unchanged" if all(map(self.says_the_same, pending.events)) else "read anew"

    def says_the_same(self, event: Event) -> bool:
        """Say whether a file reads as before. A new species, heading or period changes that."""
        known = self._windows[event.family].known
        now = _as_read(event, (change.record for change in event.changes))
        return any(
            now == _as_read(held, known.file_rows(held).records.values())
            for held in self.readings(event)
            if held.source and event.source
            if held.source.incomplete_days == event.source.incomplete_days
            if answer_of(event.source) in (None, answer_of(held.source))
        )

    def readings(self, event: Event) -> list[Event]:
        """List the events in force from earlier imports of this file, at most one per station."""
        return self._readings.get((event.family, event.name), [])

    def import_id(self, name: str) -> UUID | None:
        return self._import_ids.get(name)

    def withdrawal(self, name: str) -> Event | None:
        return self._withdrawals.get(name)

    def on_another_bank(self, pending: PendingEvent) -> list[Event]:
        """List the same file's imports on other banks, which `--bank` corrects.

        Two banks' files without fish can be the same to the byte, so those are left alone.
        """
        if pending.options.bank is None or not pending.summary.read.get("targets"):
            return []
        same_file = self._sonar_files.get(file_part(pending.name), {})
        others = same_file.keys() - {pending.name} - self._withdrawals.keys()
        return [same_file[name] for name in sorted(others)]


def accepted(files: Sequence[PendingFile]) -> list[Pair]:
    return [
        (file, pending)
        for file in files
        if not file.refusal
        for pending in file.sheets
        if pending.name
    ]


def spans_by_record_kind(files: Sequence[PendingFile]) -> dict[str, Span]:
    spans: dict[str, list[Span]] = defaultdict(list)
    for _, pending in accepted(files):
        for event in pending.events:
            spans[event.family].append((event.first, event.last))
    return {family: joined(each) for family, each in spans.items()}


def plan_import(
    windows: Mapping[str, EventWindow], files: Sequence[PendingFile], context: ImportContext
) -> ImportPlan:
    """Add the files' events to the windows. Also fills in each summary, or refuses the file."""
    earlier = EarlierImports(windows)
    novelty = {pending: earlier.novelty(file, pending) for file, pending in accepted(files)}
    new = [pair for pair in accepted(files) if novelty[pair[1]] in ("new", "forced")]
    cross_checks.refuse_disagreeing_files(new)

    others = OtherReadings(windows, {pending.name for pending in novelty})
    replacements = {
        pending: others.replaced_by(pending)
        for file, pending in accepted(files)
        if pending.events and _may_replace(file, novelty[pending])
    }

    # A file that is refused part-way must leave no trace, so the others start again without it.
    while True:
        pairs = accepted(files)
        plan = ImportPlan({family: window.as_read() for family, window in windows.items()})
        _Planner(plan, earlier, replacements, context).work_out(pairs, novelty)
        if len(accepted(files)) == len(pairs):
            break
    for pending, effects in plan.effects.items():
        _summarise(pending, effects, plan.import_ids.get(pending))
    return plan


def _may_replace(file: PendingFile, novelty: Novelty) -> bool:
    """Say whether this reading is the one that is meant. A folder imported daily chooses none."""
    return not (file.parsed.found and novelty in ("unchanged", "left withdrawn"))


@dataclass
class _Planner:
    plan: ImportPlan
    earlier: EarlierImports
    replacements: Mapping[PendingEvent, Replacement]
    context: ImportContext

    def work_out(self, pairs: list[Pair], novelty: dict[PendingEvent, Novelty]) -> None:
        plan = self.plan
        distinct: dict[str, Pair] = {}
        for file, pending in pairs:
            plan.effects[pending] = FileEffects()
            if pending.events:
                distinct.setdefault(pending.name, (file, pending))
        for file, pending in distinct.values():
            plan.import_ids[pending] = self.earlier.import_id(pending.name) or uuid4()
            if self.earlier.import_id(pending.name) is None:
                plan.first_seen.append((file, pending))

        replaced = {
            pending: self._withdraw_other_readings(pending, self.replacements[pending])
            for _, pending in distinct.values()
            if any(self.replacements.get(pending, ()))
        }
        # Earlier imports are updated first, since new ones are applied on top of them.
        for step in (self._update_earlier_import, self._add_new_import):
            for file, pending in distinct.values():
                try:
                    step(pending, novelty[pending])
                except Unreadable as why:
                    file.refuse(pending, why, plan.effects[pending].problems)
        for pending, before in replaced.items():
            self._describe_replacement(pending, before)
        for file, pending in pairs:
            if pending.options.strict:
                problems = plan.effects[pending].problems
                if (problems or pending.summary.problems) and not file.refusal:
                    refuses = "refuses a file that has any problem; nothing was stored"
                    why_not = Fault.of(
                        "strict_refusal",
                        f"--strict {refuses}",
                        cause_on_a_page=f"{option_label('strict')} {refuses}",
                    )
                    file.refuse(pending, Unreadable(why_not), problems)
        for _, pending in pairs:
            if novelty[pending] == "unchanged":
                self._report_if_superseded(pending)

    def _withdraw_other_readings(
        self, pending: PendingEvent, replacement: Replacement
    ) -> dict[str, dict[Hashable, Any]]:
        """Withdraw the readings that this one replaces. Gives the values before, by record kind."""
        self.plan.effects[pending].problems += replacement.problems
        before: dict[str, dict[Hashable, Any]] = defaultdict(dict)
        if not replacement.events:
            return before
        for event in (*replacement.events, *pending.events):
            window = self.plan.windows[event.family]
            keys = (
                window.known.content(event) if event.id else [c.record.key for c in event.changes]
            )
            before[event.family] |= _values(window, keys)
        signed = self.context.recorded_by, self.context.now
        why = "The file was read again with another meaning"
        for event in replacement.events:
            window = self.plan.windows[event.family]
            add_withdrawals(window, [event.name], "withdrawal", *signed, why, pending.name)
        return before

    def _describe_replacement(
        self, pending: PendingEvent, before: Mapping[str, Mapping[Hashable, Any]]
    ) -> None:
        """Describe the two steps, of withdrawing one reading and adding another, as one."""
        if not before:
            return
        replaced = self.replacements[pending].events
        held = [self.plan.windows[each.family].known.file_rows(each) for each in replaced]
        subjects = " and ".join(sorted({name for rows in held for name in rows.subjects}))
        first = min(each.first for each in replaced)
        effects = FileEffects(problems=self.plan.effects[pending].problems)
        effects.changes.append(
            f"its reading: the earlier one, as {subjects or held[0].source.kind} from "
            f"{first:%Y-%m-%d}, no longer counts"
        )
        for family, values in before.items():
            self._describe_changes(effects, self.plan.windows[family], values, {})
        self.plan.effects[pending] = effects

    def _report_if_superseded(self, pending: PendingEvent) -> None:
        replaced = [
            found
            for event in pending.events
            for reading in self.earlier.readings(event)[-1:]
            for found in replaced_since(self.plan.windows[event.family].known, reading)
        ]
        if replaced:
            effects = self.plan.effects[pending]
            effects.is_superseded = True
            effects.problems.append(superseded_problem(replaced))

    def _update_earlier_import(self, pending: PendingEvent, novelty: Novelty) -> None:
        effects = self.plan.effects[pending]
        windows = self.plan.windows
        signed = self.context.recorded_by, self.context.now
        withdrawal = self.earlier.withdrawal(pending.name)
        if withdrawal:
            was = f"it was withdrawn by {withdrawal.recorded_by} ({withdrawal.reason})"
            if novelty == "left withdrawn":
                why = f"{was}, and stays so; name the file itself to bring it back"
                effects.problems.append(Problem(None, why))
                return
            effects.changes.append(f"{was}, and now counts again")
            for event in pending.events:
                window = windows[event.family]
                held = [window.known.content(each) for each in self.earlier.readings(event)]
                statements = {key: row.statement for rows in held for key, row in rows.items()}
                before = _values(window, statements)
                add_withdrawals(window, [pending.name], "restoration", *signed, "Imported again")
                self._describe_changes(effects, window, before, statements)

        for moved in self.earlier.on_another_bank(pending):
            window = windows[SonarRecord.kind]
            why = f"Imported again on the {pending.options.bank} bank"
            add_withdrawals(window, [moved.name], "withdrawal", *signed, why, pending.name)
            banks = " and ".join(sorted(window.known.file_rows(moved).subjects))
            effects.changes.append(f"moved from the {banks} bank")

        if novelty in ("read anew", "restored"):
            for event in pending.events:
                if not self.earlier.says_the_same(event):
                    sound = [each for each in self.earlier.readings(event) if not each.fault]
                    self._add(pending, event, in_place_of=sound[-1] if sound else None)

    def _add_new_import(self, pending: PendingEvent, novelty: Novelty) -> None:
        effects = self.plan.effects[pending]
        if novelty in ("new", "forced"):
            for event in pending.events:
                known = self.plan.windows[event.family].known
                effects.problems += cross_checks.problems_with_stored_data(
                    known, event, self.context.site
                )
                effects.changes += cross_checks.added_sections(known, event)
                self._add(pending, event)
                cross_checks.refuse_whole_river_beside_sections(known)

    def _add(
        self, pending: PendingEvent, undecided: Event, in_place_of: Event | None = None
    ) -> None:
        """Decide a file's event and add it, at the position of `in_place_of` if that is given."""
        window = self.plan.windows[undecided.family]
        effects = self.plan.effects[pending]
        readings = self.earlier.readings(undecided)
        event = replace(
            undecided,
            import_id=self.plan.import_ids[pending],
            rereads=[each.reference for each in readings],
        )
        if in_place_of and in_place_of.source and event.source:
            kept = in_place_of.source
            answer = answer_of(event.source) or answer_of(kept)
            if answer != answer_of(kept):
                effects.changes.append(f"its answer on the recordings that it lacks: {answer}")
            options = event.source.options | ({ANSWER: answer} if answer else {})
            event.source = replace(
                event.source, batch=kept.batch, forced=kept.forced, options=options
            )
        if readings and not readings[-1].fault:
            event = with_new_period(window.known, event, readings[-1])

        before = _values(window, (key for each in readings for key in window.known.content(each)))
        if not in_place_of:
            window.known.pass_over(event.rereads)
        decision = decide_import(window.known, event, in_place_of=in_place_of)
        before = _values(window, (each.record.key for each in decision.event.changes)) | before
        try:
            window.add(decision.event, position=in_place_of.position if in_place_of else None)
        except ValueError as fault:
            raise Unreadable(fault_in_words(fault)) from None
        effects.problems += decision.problems
        if decision.event.lacks:
            effects.has_effect = True
        statements = window.known.statements_of[decision.event]
        file_kind = event.source.kind if event.source else None
        self._describe_changes(effects, window, before, statements, file_kind)

    def _describe_changes(
        self,
        effects: FileEffects,
        window: EventWindow,
        before: Mapping[Hashable, Any],
        statements: Mapping[Hashable, KeyChange],
        file_kind: str | None = None,
    ) -> None:
        """Describe how these keys now differ from before, given what the file says of them."""
        for key, old in before.items():
            current = window.known.current(key)
            new = current.record if current else None
            if old is new or (old and new and old.content == new.content):
                continue
            effects.has_effect = True
            if new is None or (key in statements and statements[key].action == "delete"):
                if old and old.is_filled:
                    gone = statements[key].record if key in statements else old
                    effects.removed.append(f"{gone.about()}: {gone.shown()}")
                continue
            changes = new.changes_from(old, self.context.site.settings) if old else []
            effects.changes += [new.about() + change for change in changes]
            if not changes and _gains_a_value(old, new):
                effects.added += new.rows_in_file(file_kind)


def _values(window: EventWindow, keys: Iterable[Hashable]) -> dict[Hashable, Any]:
    known = window.known
    currents = {key: known.current(key) if key in known.statements else None for key in keys}
    return {key: current.record if current else None for key, current in currents.items()}


def _gains_a_value(old: Any, new: Any) -> bool:
    if old is None:
        return bool(new.is_filled)
    had = old.fields()
    return any(new.is_blank(had.get(name)) > new.is_blank(v) for name, v in new.fields().items())


def _as_read(event: Event, records: Iterable[Any]) -> dict[Hashable, Any]:
    assert event.source is not None
    minutes = event.source.usual_minutes
    return {record.key: _content(with_minutes(record, minutes)) for record in records}


def _content(record: Any) -> Any:
    if isinstance(record, SonarRecord):
        # A count file's path is its own name, which changes when its folder does.
        return what_was_seen(record.recording), record.recording.origin
    return record.content


def _summarise(pending: PendingEvent, effects: FileEffects, import_id: UUID | None) -> None:
    summary = pending.summary
    summary.id = import_id
    summary.added = effects.added
    summary.changes = effects.changes
    summary.removed = effects.removed
    distinct: dict[Problem, None] = dict.fromkeys([*summary.problems, *effects.problems])
    summary.problems = sorted(distinct, key=lambda each: each.line or 0)
    if effects.has_effect or effects.changes:
        summary.status = "imported"
    elif effects.is_superseded:
        summary.status = "superseded"

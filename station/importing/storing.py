"""Working out what an import's files change, and the rows that store it."""

from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any
from uuid import UUID, uuid4

from ingest import Problem, Unreadable
from station.importing.earlier_imports import Earlier, Standing
from station.importing.offers import Occasion, Offer, OfferedFile
from station.importing.overruns import report_overruns
from station.importing.rivals import refuse_rivals
from station.importing.twins import twins_on_other_banks, twins_on_other_dates
from station.ledger.book import Book
from station.ledger.changes import Change
from station.ledger.chapter import Chapter, joined
from station.ledger.events import Event
from station.ledger.families import FAMILIES, RECORDINGS
from station.ledger.families.family import Family, Notes, Span
from station.ledger.taking_back import add_verdicts
from station.ledger.writing import Versions, prepare_events, versions_for
from station.store import sources

_Pair = tuple[OfferedFile, Offer]


@dataclass
class Plan:
    """All that an import adds."""

    occasion: Occasion
    chapters: dict[Family, Chapter]
    books: dict[Family, Book] = field(default_factory=dict)
    notes: dict[Offer, Notes] = field(default_factory=dict)
    import_ids: dict[Offer, UUID] = field(default_factory=dict)
    #: The offers whose file the site has not had before.
    first_seen: list[_Pair] = field(default_factory=list)
    versions: list[Versions] = field(default_factory=list)

    @property
    def years(self) -> set[int]:
        return {year for each in self.versions for year in each.years}

    def prepare(self, change: Change) -> None:
        occasion = self.occasion
        rows = [
            {
                "id": self.import_ids[offer],
                "site_id": occasion.site.id,
                "recorded_by": occasion.recorded_by,
                "recorded_at": occasion.now,
                "fingerprint": offer.name,
                "sha256": file.parsed.packed.sha256,
                "file_name": file.parsed.name,
                "sheet": offer.summary.sheet,
                "kind": offer.summary.kind,
            }
            for file, offer in self.first_seen
        ]
        files = [file.parsed.packed for file, _ in self.first_seen]
        sources.add_imports(change.writes, files, rows)
        for chapter in self.chapters.values():
            prepare_events(change.writes, occasion.site, chapter.new)
        for each in self.versions:
            each.prepare(change.connection, change.writes)


def plan_import(change: Change, files: Sequence[OfferedFile], occasion: Occasion) -> Plan:
    """Put an import in a change. Also fills in each file's summary, or refuses the file."""
    connection = change.connection
    spans: dict[Family, list[Span]] = defaultdict(list)
    for _, offer in _accepted(files):
        for event in offer.events:
            spans[FAMILIES[event.family]].append((event.first, event.last))
    chapters = {family: change.chapter(family, joined(each)) for family, each in spans.items()}
    earlier = Earlier(chapters.values())
    standings = {offer: earlier.standing(file, offer, occasion) for file, offer in _accepted(files)}
    refuse_rivals([pair for pair in _accepted(files) if standings[pair[1]] in ("new", "forced")])
    for _, offer in _accepted(files):
        for event in offer.events if standings[offer] == "new" else ():
            offer.summary.problems += twins_on_other_dates(connection, event, occasion.site)
    report_overruns(connection, occasion.site, [offer for _, offer in _accepted(files)])

    # A file that is refused part-way must leave no trace, so the others start again without it.
    while True:
        accepted = _accepted(files)
        plan = Plan(occasion, {family: each.as_read() for family, each in chapters.items()})
        _work_out(plan, accepted, standings, earlier)
        if len(_accepted(files)) == len(accepted):
            break

    for family, chapter in plan.chapters.items():
        if chapter.new:
            plan.versions.append(versions_for(connection, chapter, plan.books[family]))
    for offer, notes in plan.notes.items():
        _summarise(offer, notes, plan.import_ids.get(offer))
    plan.prepare(change)
    return plan


def _accepted(files: Sequence[OfferedFile]) -> list[_Pair]:
    return [
        (file, offer) for file in files if not file.refusal for offer in file.offers if offer.name
    ]


def _work_out(
    plan: Plan, accepted: list[_Pair], standings: dict[Offer, Standing], earlier: Earlier
) -> None:
    occasion = plan.occasion
    for _, offer in accepted:
        plan.notes[offer] = Notes(occasion.site.settings)
    revisited = [offer for _, offer in accepted if standings[offer] in ("read anew", "restored")]
    before = {family: each.book() for family, each in plan.chapters.items()} if revisited else {}

    # What changes an earlier import's own effect comes first, since all else is laid over it.
    seen: set[str] = set()
    to_take: list[_Pair] = []
    for file, offer in accepted:
        if offer.name in seen or not offer.events:
            continue
        seen.add(offer.name)
        plan.import_ids[offer] = earlier.import_id(offer.name) or uuid4()
        if earlier.import_id(offer.name) is None:
            plan.first_seen.append((file, offer))
        _revisit(plan, offer, standings[offer], earlier)
        if standings[offer] in ("new", "forced"):
            to_take.append((file, offer))

    forced = [offer.name for _, offer in to_take if standings[offer] == "forced"]
    plan.books = {family: each.book(forced) for family, each in plan.chapters.items()}
    for offer in revisited:
        _note_differences(plan, offer, before)
    for file, offer in to_take:
        try:
            _take(plan, offer, earlier)
        except Unreadable as why:
            file.refuse(offer, why, plan.notes[offer].problems)
    for file, offer in accepted:
        problems = plan.notes[offer].problems
        if occasion.options.strict and (problems or offer.summary.problems) and not file.refusal:
            why_not = "--strict refuses a file that has any problem; nothing was stored"
            file.refuse(offer, Unreadable(why_not), problems)


def _revisit(plan: Plan, offer: Offer, standing: Standing, earlier: Earlier) -> None:
    occasion = plan.occasion
    notes = plan.notes[offer]
    signed = occasion.recorded_by, occasion.now
    withdrawal = earlier.withdrawal(offer.name)
    if withdrawal:
        was = f"it was withdrawn by {withdrawal.recorded_by} ({withdrawal.reason})"
        if standing == "left withdrawn":
            notes.report(None, f"{was}, and stays so; name the file itself to bring it back")
            return
        notes.changes.append(f"{was}, and now counts again")
        for chapter in plan.chapters.values():
            add_verdicts(chapter, [offer.name], "restoration", *signed, "Imported again")

    for moved in earlier.on_another_bank(offer, occasion):
        why = f"Imported again on the {occasion.options.bank} bank"
        add_verdicts(plan.chapters[RECORDINGS], [moved.name], "withdrawal", *signed, why)
        notes.changes.append(f"moved from the {moved.claims[0].bank} bank")

    if standing in ("read anew", "restored"):
        for event in offer.events:
            held = earlier.reading(event)
            if held is None or not earlier.says_the_same(event):
                _add(plan, offer, _in_place_of(event, held), held, in_place_of=held)


def _in_place_of(event: Event, held: Event | None) -> Event:
    """A better reading of a file keeps its place, so that it never undoes a later change."""
    event = copy(event)
    if held and held.source and event.source:
        event.source = replace(event.source, batch=held.source.batch, forced=held.source.forced)
    return event


def _take(plan: Plan, offer: Offer, earlier: Earlier) -> None:
    notes = plan.notes[offer]
    for event in offer.events:
        family = FAMILIES[event.family]
        book = plan.books[family]
        if family is RECORDINGS:
            notes.problems += twins_on_other_banks(event, book, plan.occasion.site)
        taken = book.take(_add(plan, offer, copy(event), earlier.reading(event)))
        notes.added += taken.added
        notes.changes += taken.changes
        notes.removed += taken.removed
        notes.problems += taken.problems
        notes.has_effect |= taken.has_effect
        family.check(book.held)


def _add(
    plan: Plan, offer: Offer, event: Event, held: Event | None, in_place_of: Event | None = None
) -> Event:
    event.attempt = held.attempt + 1 if held else 0
    event.import_id = plan.import_ids[offer]
    return plan.chapters[FAMILIES[event.family]].add(event, in_place_of=in_place_of)


def _note_differences(plan: Plan, offer: Offer, before: dict[Family, Book]) -> None:
    notes = plan.notes[offer]
    for event in offer.events:
        family = FAMILIES[event.family]
        for claim in event.claims:
            old = _filled(family, before[family], claim)
            new = _filled(family, plan.books[family], claim)
            if old is None and new is not None:
                notes.added += family.size(claim)
            elif new is not None and family.shown(old) != family.shown(new):
                notes.changes.append(f"{family.about(claim)}{family.change(old, new)}")


def _filled(family: Family, book: Book, claim: Any) -> Any:
    held = book.held.get(family.key(claim))
    return held.value if held and family.is_filled(held.value) else None


def _summarise(offer: Offer, notes: Notes, import_id: UUID | None) -> None:
    summary = offer.summary
    summary.id = import_id
    summary.added = notes.added
    summary.changes = notes.changes
    summary.removed = notes.removed
    distinct: dict[Problem, None] = dict.fromkeys([*summary.problems, *notes.problems])
    summary.problems = sorted(distinct, key=lambda each: each.line or 0)
    if notes.has_effect or notes.added or notes.changes or notes.removed:
        summary.status = "imported"

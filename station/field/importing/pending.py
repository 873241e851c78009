"""Convert parsed files to pending events."""

import secrets
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from ingest import Problem, Reading, ReadOptions, Unreadable
from ingest.problems import UNREAD
from station.field.importing.incomplete_days import check_enough_is_left, incomplete_days
from station.field.importing.options import ImportOptions, RecordFilter
from station.field.importing.parsing import ParsedFile
from station.field.importing.site_records import changes_for_site
from station.field.importing.summary import FileSummary
from station.ledger.event_names import fingerprint, import_name
from station.ledger.events import Event, ImportedFile, span_of
from station.ledger.records.recordings import SonarRecord
from station.store.sites import Site


@dataclass(eq=False)
class PendingEvent:
    """One file, or one sheet of a workbook, as an event for each kind of record in it."""

    summary: FileSummary
    #: The import's options, or those that were given for this file alone.
    options: ImportOptions
    name: str = ""
    events: list[Event] = field(default_factory=list)


@dataclass(eq=False)
class PendingFile:
    """A file's pending events. Its sheets are stored together, or none is."""

    parsed: ParsedFile
    sheets: list[PendingEvent] = field(default_factory=list)
    refusal: FileSummary | None = None

    def refuse(
        self, pending: PendingEvent, why: Unreadable, found: list[Problem] | None = None
    ) -> None:
        summary = pending.summary
        problems = [*summary.problems, *(found or []), why.problem]
        self.refusal = summary.refused(problems)

    @property
    def summaries(self) -> list[FileSummary]:
        return [self.refusal] if self.refusal else [pending.summary for pending in self.sheets]


def new_batch() -> str:
    """Make a name for files that are imported together."""
    return secrets.token_hex(4)


@dataclass(frozen=True)
class ImportContext:
    """What all the files of one import have in common."""

    site: Site
    options: ImportOptions
    read_options: ReadOptions
    recorded_by: str
    now: datetime
    batch: str = field(default_factory=new_batch)


def pending_events(file: ParsedFile, context: ImportContext) -> PendingFile:
    result = PendingFile(file)
    for part in file.parts:
        pending = PendingEvent(FileSummary.of(file.name, part), context.options)
        result.sheets.append(pending)
        if part.kind == UNREAD:
            continue
        try:
            _fill(pending, file, part, context)
        except Unreadable as why:
            if _is_side_sheet(part, file.parts):
                skipped = Problem.of(why.line, why.fault.at("this sheet was skipped"))
                unread: Reading[Any] = Reading(UNREAD, [], [skipped], part.sheet)
                unread.problems += part.problems
                result.sheets[-1] = PendingEvent(FileSummary.of(file.name, unread), context.options)
                continue
            result.refuse(pending, why)
            break
    return result


def _is_side_sheet(part: Reading[Any], parts: list[Reading[Any]]) -> bool:
    """Say whether a sheet holds less than its workbook's main one, and is laid out otherwise."""
    main = max(parts, key=lambda each: len(each.records))
    headings = [use.heading for use in part.columns]
    is_like_main = headings == [use.heading for use in main.columns]
    return len(part.records) < len(main.records) and not is_like_main


def _fill(
    pending: PendingEvent, file: ParsedFile, part: Reading[Any], context: ImportContext
) -> None:
    site = context.site
    options = context.options
    summary = pending.summary
    intake = RecordFilter(site, options, summary, context.now, file.full_name)
    changes = changes_for_site(intake, part.records)
    if summary.problems and not any(summary.read.values()):
        raise Unreadable("nothing in it could be used, so nothing was stored")
    if not options.force:
        check_enough_is_left(part, site.settings.species)

    banks = [change.record.bank for change in changes.get(SonarRecord.kind, ())]
    pending.name = import_name(fingerprint(file.packed.sha256, part, context.read_options), banks)
    source = ImportedFile(
        file.name,
        part.sheet,
        part.kind,
        file.packed.sha256,
        context.batch,
        site.settings.period_minutes,
        options.force,
        options.said_of_the_file,
        incomplete_days=incomplete_days(part, site.settings.species),
    )
    for family, of_family in changes.items():
        first, last = span_of(of_family)
        event = Event(
            kind="import",
            family=family,
            name=pending.name,
            first=first,
            last=last,
            recorded_by=context.recorded_by,
            recorded_at=context.now,
            source=source,
            changes=of_family,
        )
        pending.events.append(event)

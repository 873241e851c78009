"""Convert parsed files to events that have yet to be decided."""

import secrets
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from ingest import Problem, Reading, ReadOptions, Unreadable
from ingest.problems import UNREAD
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
    """One file, or one sheet of a workbook, as an event for each family that it speaks of."""

    summary: FileSummary
    name: str = ""
    events: list[Event] = field(default_factory=list)


@dataclass(eq=False)
class PendingFile:
    """Its sheets are stored together, or none is."""

    parsed: ParsedFile
    offers: list[PendingEvent] = field(default_factory=list)
    refusal: FileSummary | None = None

    def refuse(
        self, offer: PendingEvent, why: Unreadable, found: list[Problem] | None = None
    ) -> None:
        summary = offer.summary
        problems = [*summary.problems, *(found or []), why.problem]
        self.refusal = summary.refused(problems)

    @property
    def summaries(self) -> list[FileSummary]:
        return [self.refusal] if self.refusal else [offer.summary for offer in self.offers]


@dataclass(frozen=True)
class ImportContext:
    """What all the files of one import have in common."""

    site: Site
    options: ImportOptions
    read_options: ReadOptions
    recorded_by: str
    now: datetime
    batch: str = field(default_factory=lambda: secrets.token_hex(4))


def pending_events(file: ParsedFile, occasion: ImportContext) -> PendingFile:
    result = PendingFile(file)
    for part in file.parts:
        offer = PendingEvent(FileSummary.of(file.name, part))
        result.offers.append(offer)
        if part.kind == UNREAD:
            continue
        try:
            _fill(offer, file, part, occasion)
        except Unreadable as why:
            result.refuse(offer, why)
            break
    return result


def _fill(
    offer: PendingEvent, file: ParsedFile, part: Reading[Any], occasion: ImportContext
) -> None:
    site = occasion.site
    options = occasion.options
    summary = offer.summary
    intake = RecordFilter(site, options, summary, occasion.now, file.full_name)
    changes = changes_for_site(intake, part.records)
    if summary.problems and not any(summary.read.values()):
        raise Unreadable("nothing in it could be used, so nothing was stored")

    banks = [change.record.bank for change in changes.get(SonarRecord.kind, ())]
    offer.name = import_name(fingerprint(file.packed.sha256, part, occasion.read_options), banks)
    source = ImportedFile(
        file.name,
        part.sheet,
        part.kind,
        file.packed.sha256,
        occasion.batch,
        site.settings.period_minutes,
        options.force,
        options.said_of_the_file,
    )
    for family, of_family in changes.items():
        first, last = span_of(of_family)
        event = Event(
            kind="import",
            family=family,
            name=offer.name,
            first=first,
            last=last,
            recorded_by=occasion.recorded_by,
            recorded_at=occasion.now,
            source=source,
            changes=of_family,
        )
        offer.events.append(event)

"""Storing a parsed file. A new kind of record is one more entry in `_STORE`."""

from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial
from hashlib import sha256
from typing import Any
from uuid import uuid4

from sqlalchemy import Connection

from ingest import Problem, Reading, Unreadable
from ingest.problems import UNREAD
from ingest.records import (
    Carcass,
    DayCount,
    PriorsFile,
    Recording,
    ReportedDay,
    SectionCount,
    SheetPeriod,
    ShiftNote,
    TimingCount,
)
from station.importing.boat_surveys import store_sections
from station.importing.carcass_tables import store_carcasses
from station.importing.day_counts import store_day_counts
from station.importing.intake import ImportOptions, Intake
from station.importing.parsing import ParsedFile
from station.importing.priors_files import store_priors
from station.importing.shift_notes import store_shift_notes
from station.importing.sonar_counts import store_recordings
from station.importing.summary import FileSummary
from station.importing.tower_sheets import store_periods
from station.sites import Site
from station.store import sources
from station.store.tables import reported_days, timing_counts
from station.store.versions import SeasonPart

_STORE: dict[type, Callable[[Intake, Sequence[Any]], None]] = {
    SheetPeriod: store_periods,
    ShiftNote: store_shift_notes,
    Recording: store_recordings,
    ReportedDay: partial(store_day_counts, reported_days),
    TimingCount: partial(store_day_counts, timing_counts),
    Carcass: store_carcasses,
    SectionCount: store_sections,
    PriorsFile: store_priors,
}


def store_file(
    connection: Connection,
    site: Site,
    file: ParsedFile,
    options: ImportOptions,
    recorded_by: str,
    now: datetime,
    touched: set[tuple[int, SeasonPart]],
) -> list[FileSummary]:
    """Store all of a file's sheets, or none."""
    summaries: list[FileSummary] = []
    changed: set[tuple[int, SeasonPart]] = set()
    # One name for every file, so that the statements are prepared once.
    connection.exec_driver_sql("SAVEPOINT one_file")
    try:
        for parsed in file.parts:
            summary = FileSummary(file.name, sheet=parsed.sheet, problems=[*parsed.problems])
            summaries.append(summary)
            if parsed.kind == UNREAD:
                summary.status = "skipped"
                continue
            summary.kind = parsed.kind
            fingerprint = _fingerprint(file, parsed, options)
            known = sources.find_import(connection, site.id, fingerprint)
            intake = Intake(
                connection=connection,
                site=site,
                options=options,
                summary=summary,
                import_id=known or uuid4(),
                seen_before=known is not None and not options.force,
                recorded_by=recorded_by,
                recorded_at=now,
                full_name=file.full_name,
            )
            if not known:
                _add_import(intake, file, fingerprint)
            _store_records(intake, parsed)
            changed |= intake.touched
    except Unreadable as refusal:
        connection.exec_driver_sql("ROLLBACK TO SAVEPOINT one_file")
        changed.clear()
        failed = summaries[-1]
        problems = [*failed.problems, Problem(refusal.line, str(refusal))]
        summaries = [
            FileSummary(file.name, "refused", failed.kind, failed.sheet, problems=problems)
        ]
    connection.exec_driver_sql("RELEASE SAVEPOINT one_file")
    touched |= changed
    return summaries


def _store_records(intake: Intake, parsed: Reading[Any]) -> None:
    summary = intake.summary
    by_kind: dict[type, list[Any]] = {}
    for record in parsed.records:
        by_kind.setdefault(type(record), []).append(record)
    for kind, records in by_kind.items():
        _STORE[kind](intake, records)
    distinct = dict.fromkeys(summary.problems)
    summary.problems = sorted(distinct, key=lambda each: each.line or 0)
    summary.status = "imported" if intake.touched else "unchanged"
    if summary.problems and not any(summary.read.values()):
        raise Unreadable("nothing in it could be used, so nothing was stored")
    if summary.problems and intake.options.strict:
        raise Unreadable("--strict refuses a file that has any problem; nothing was stored")


def _add_import(intake: Intake, file: ParsedFile, fingerprint: str) -> None:
    row = {
        "id": intake.import_id,
        "site_id": intake.site.id,
        "recorded_by": intake.recorded_by,
        "recorded_at": intake.recorded_at,
        "fingerprint": fingerprint,
        "file_name": file.name,
        "sheet": intake.summary.sheet,
        "kind": intake.summary.kind,
    }
    sources.add_import(intake.connection, file.packed, row)


def _fingerprint(file: ParsedFile, parsed: Reading[Any], options: ImportOptions) -> str:
    """Identify a file by its bytes and by what they were taken to mean.

    Early in a season two species' sheets can be identical, and a sheet has no year of its own.
    """
    meaning = [
        file.packed.sha256,
        parsed.kind,
        parsed.sheet,
        options.decimal,
        options.length_unit,
    ]
    records = [record for record in parsed.records if not isinstance(record, ShiftNote)]
    first_and_last = records[:1] + records[-1:]
    for record in first_and_last:
        if isinstance(record, SheetPeriod):
            meaning += [record.start.isoformat(), *sorted(record.cells)]
        elif isinstance(record, DayCount):
            meaning += [record.day.isoformat(), record.species, options.repeated, record.river]
        elif isinstance(record, SectionCount):
            meaning += [record.day.isoformat(), record.species, record.river]
        elif isinstance(record, Carcass):
            meaning += [str(record.day or record.year), record.species, record.river]
        elif isinstance(record, Recording) and parsed.kind != "sonar_table":
            meaning += [record.start.isoformat(), record.end.isoformat()]
        elif isinstance(record, PriorsFile):
            meaning.append(str(record.year or options.year))
    return sha256("\n".join(part or "" for part in meaning).encode()).hexdigest()

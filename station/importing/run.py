"""An import from start to end. A new kind of record is one more entry in `_STORE`."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from hashlib import sha256
from pathlib import Path
from typing import Any
from uuid import uuid4

from sqlalchemy import Connection

from ingest import Problem, Reading, ReadOptions, Unreadable, read_file
from ingest.names import named_in, path_parts
from ingest.problems import Unrecognised
from ingest.records import CLARITY, PriorsFile, Recording, SheetPeriod
from station import presets
from station.fields import checked
from station.importing.intake import ImportOptions, Intake
from station.importing.priors_files import store_priors
from station.importing.sonar_readings import store_recordings
from station.importing.sources import SourceFile, files_at
from station.importing.summary import FileSummary, ImportSummary, Status
from station.importing.tower_sheets import store_periods
from station.sites import Site, find_site, get_site
from station.store import sources
from station.store.database import Database
from station.store.versions import SeasonPart, touch_seasons

_STORE: dict[type, Callable[[Intake, Sequence[Any]], None]] = {
    SheetPeriod: store_periods,
    Recording: store_recordings,
    PriorsFile: store_priors,
}


@dataclass(frozen=True)
class _ReadFile:
    name: str
    packed: sources.Packed
    readings: list[Reading[Any]]


def import_paths(
    db: Database, site: str, paths: Iterable[str | Path], *, recorded_by: str, **options: Any
) -> ImportSummary:
    """Import files from disk. `options` are the command's: `year`, `species`, `bank`, `strict`."""
    return import_files(db, site, files_at(paths), checked(ImportOptions, options), recorded_by)


def import_files(
    db: Database,
    site_name: str,
    files: Iterable[SourceFile],
    options: ImportOptions,
    recorded_by: str,
) -> ImportSummary:
    """Import files of any kind, in any order. A refused file costs that file alone."""
    site = get_site(db, site_name)
    if options.bank:
        site.bank_called(options.bank)
    reading_options = read_options(options, site)
    # Reading comes first, so that counts from the tower do not wait on it.
    read = [_read(file, site, options, reading_options) for file in files]

    summaries: list[FileSummary] = []
    touched: set[tuple[int, SeasonPart]] = set()
    with db.writing() as connection:
        site, now = find_site(connection, site_name, lock=True), db.clock()
        for file in read:
            if isinstance(file, FileSummary):
                summaries.append(file)
            else:
                summaries += _store(connection, site, file, options, recorded_by, now, touched)
        for year, part in sorted(touched):
            touch_seasons(connection, site.id, [year], part, now)
    return ImportSummary(site.name, summaries)


def read_options(options: ImportOptions, site: Site | None) -> ReadOptions:
    species = options.species and options.species.lower()
    if site and species and species != CLARITY:
        species = site.species_called(species)
    return ReadOptions(
        **options.model_dump(include={"year", "date_order", "decimal", "length_unit"}),
        species=species,
        hours_per_shift=site.settings.design.hours_per_shift if site else None,
        species_names=site.settings.species_names if site else presets.SPECIES_ALIASES,
        place_names=[*presets.SITES, *([site.name] if site else [])],
    )


def _read(
    file: SourceFile, site: Site, options: ImportOptions, reading_options: ReadOptions
) -> _ReadFile | FileSummary:
    name = re.sub(r"[\x00-\x1f\ud800-\udfff]", "?", file.name)
    try:
        content = file.read()
        readings = read_file(name, content, reading_options)
    except Unreadable as refusal:
        status: Status = (
            "skipped" if file.found and isinstance(refusal, Unrecognised) else "refused"
        )
        return FileSummary(name, status, problems=[Problem(refusal.line, str(refusal))])
    if not options.force and (river := _other_river(name, site, readings)):
        why = f"its name says {river}, not {site.name}; use --force if it does belong here"
        return FileSummary(
            name, "skipped" if file.found else "refused", problems=[Problem(None, why)]
        )
    return _ReadFile(name, sources.Packed.of(content), readings)


def _other_river(name: str, site: Site, readings: list[Reading[Any]]) -> str | None:
    """Another river's sheet would pass for a newer version of this one's, and replace it."""
    if site.name not in presets.SITES:
        return None
    if not any(isinstance(r, SheetPeriod) for each in readings for r in each.records[:1]):
        return None
    rivers = named_in(path_parts(name)[-1], dict.fromkeys(presets.SITES, ()))
    return None if site.name in rivers else min(rivers, default=None)


def _store(
    connection: Connection,
    site: Site,
    file: _ReadFile,
    options: ImportOptions,
    recorded_by: str,
    now: datetime,
    touched: set[tuple[int, SeasonPart]],
) -> list[FileSummary]:
    """Store all of a file's readings, or none."""
    intakes: list[Intake] = []
    savepoint = connection.begin_nested()
    try:
        for reading in file.readings:
            summary = FileSummary(file.name, kind=reading.kind, sheet=reading.sheet)
            summary.problems += reading.problems
            fingerprint = _fingerprint(file, reading, options)
            known = sources.find_import(connection, site.id, fingerprint)
            seen_before = known is not None and not options.force
            intake = Intake(
                connection, site, options, summary, known or uuid4(), seen_before, recorded_by, now
            )
            intakes.append(intake)
            if not known:
                _add_import(intake, file, fingerprint)
            _store_reading(intake, reading)
    except Unreadable as refusal:
        savepoint.rollback()
        failed = intakes[-1].summary
        problems = [*failed.problems, Problem(refusal.line, str(refusal))]
        return [FileSummary(file.name, "refused", failed.kind, failed.sheet, problems=problems)]
    savepoint.commit()
    touched.update(*(intake.touched for intake in intakes))
    return [intake.summary for intake in intakes]


def _store_reading(intake: Intake, reading: Reading[Any]) -> None:
    summary = intake.summary
    for kind in dict.fromkeys(map(type, reading.records)):
        _STORE[kind](intake, [record for record in reading.records if type(record) is kind])
    summary.problems = sorted(dict.fromkeys(summary.problems), key=lambda each: each.line or 0)
    summary.status = "imported" if intake.touched else "unchanged"
    if summary.problems and not any(summary.read.values()):
        raise Unreadable("nothing in it could be used, so nothing was stored")
    if summary.problems and intake.options.strict:
        raise Unreadable("--strict refuses a file that has any problem; nothing was stored")


def _add_import(intake: Intake, file: _ReadFile, fingerprint: str) -> None:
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


def _fingerprint(file: _ReadFile, reading: Reading[Any], options: ImportOptions) -> str:
    """Identify a file by its bytes and by what they were taken to mean.

    Early in a season two species' sheets can be identical, and a sheet has no year of its own.
    """
    meaning = [
        file.packed.sha256,
        reading.kind,
        reading.sheet,
        options.decimal,
        options.length_unit,
    ]
    for record in reading.records[:1] + reading.records[-1:]:
        if isinstance(record, SheetPeriod):
            meaning += [record.start.isoformat(), *sorted(record.cells)]
        elif isinstance(record, PriorsFile):
            meaning.append(str(record.year or options.year))
    return sha256("\n".join(part or "" for part in meaning).encode()).hexdigest()

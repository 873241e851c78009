"""Make the names by which events refer to one another."""

from collections.abc import Iterable
from hashlib import sha256
from typing import Any

from ingest import Reading, ReadOptions
from ingest.records import (
    ROSTER,
    DayCount,
    GaugeValue,
    PriorsFile,
    Recording,
    SampledCarcass,
    SectionCount,
    SeriesFigure,
    SheetPeriod,
    ShiftNote,
)

_FILE_PART = 16


def fingerprint(file_sha256: str, parsed: Reading[Any], options: ReadOptions) -> str:
    """Identify a file by its bytes and by what they were taken to mean.

    Early in a season two species' sheets can be identical, and a sheet has no year of its own.
    Stored imports hold this hash, so what goes into it must not change.
    """
    meaning = [file_sha256, parsed.kind, parsed.sheet, options.decimal, options.length_unit]
    records = [record for record in parsed.records if not isinstance(record, ShiftNote)]
    if parsed.kind == ROSTER:
        records = parsed.records
    first_and_last = records[:1] + records[-1:]
    for record in first_and_last:
        if isinstance(record, SheetPeriod):
            meaning += [record.start.isoformat(), *sorted(record.cells)]
        elif isinstance(record, DayCount):
            meaning += [record.day.isoformat(), record.species, options.repeated, record.river]
        elif isinstance(record, SectionCount):
            meaning += [record.day.isoformat(), record.species, record.river]
        elif isinstance(record, SampledCarcass):
            meaning += [str(record.day or record.year), record.species, record.river]
        elif isinstance(record, Recording) and parsed.kind != "sonar_table":
            meaning += [record.start.isoformat(), record.end.isoformat()]
        elif isinstance(record, ShiftNote):
            meaning += [record.day.isoformat(), str(record.shift), record.observer]
        elif isinstance(record, GaugeValue):
            meaning.append(record.time.isoformat())
        elif isinstance(record, SeriesFigure):
            meaning += [str(record.year), record.species, options.repeated, record.river]
        elif isinstance(record, PriorsFile):
            meaning.append(str(record.year or options.year))
    return sha256("\n".join(part or "" for part in meaning).encode()).hexdigest()


def import_name(file_fingerprint: str, banks: Iterable[str] = ()) -> str:
    """Sonar counts are another import on another bank."""
    on_banks = " ".join(sorted(set(banks)))
    return file_fingerprint[:_FILE_PART] + (_short_hash(on_banks)[:4] if on_banks else "")


def file_part(name: str) -> str:
    """What the names of one file on different banks have in common."""
    return name[:_FILE_PART]


def entry_name(*identity: object) -> str:
    return _short_hash(" ".join(map(str, identity)))


def _short_hash(text: str) -> str:
    return sha256(text.encode()).hexdigest()[:16]

"""Looking at a file without storing it."""

from contextlib import ExitStack
from dataclasses import replace
from datetime import date, datetime, time
from pathlib import Path
from typing import Any

from ingest import Problem, Reading, ReadOptions, Unreadable, read_file
from ingest.limits import MAX_RECORDING_MINUTES
from ingest.problems import UNREAD, MinutesNeeded, YearNeeded
from ingest.records import OBSERVED_BASES, Carcass, DayCount, Recording, SectionCount, SheetPeriod
from station.archive.unpacking import read_archive
from station.errors import Invalid
from station.fields import checked
from station.importing.detecting import kind_on_disk
from station.importing.intake import ImportOptions
from station.importing.parsing import read_options, unread
from station.importing.sources import SourceFile, files_at, unpacked
from station.importing.summary import FileSummary
from station.sites import Site

_ANY_LEAP_YEAR = 2000
_NO_YEAR = {"start": None, "end": None, "note": "the dates have no year; import needs --year"}
_NO_END = {"end": None, "note": "the file gives no end; import takes one period, or --minutes"}


def inspect_path(path: Path, site: Site | None = None, **options: Any) -> dict[str, Any]:
    """Say what a file is, what it spans and holds, and what is wrong with it.

    A workbook of several sheets, a zip file or a folder is described by its `parts`.
    """
    reading_options = read_options(checked(ImportOptions, options), site)
    parts: list[dict[str, Any]] = []
    with ExitStack() as stack:
        for file in unpacked(files_at([path]), stack):
            try:
                parts += _parts(file, reading_options)
            except Unreadable as refusal:
                summary = unread(file, refusal)
                if file.name == str(path):
                    raise Invalid(summary.located(summary.problems[0])) from None
                reading: Reading[Any] = Reading(UNREAD, [], summary.problems, refusal.sheet)
                parts.append({"file": summary.file} | _describe(reading))
    if len(parts) == 1:
        return parts[0]
    is_workbook = all(part["file"] == str(path) for part in parts)
    problems = [
        Problem(
            problem.line,
            f"{FileSummary(part['file'], sheet=part.get('sheet')).name}: {problem.message}",
        )
        for part in parts
        for problem in part["problems"]
    ]
    return {
        "file": str(path),
        "kind": "workbook" if is_workbook else "folder" if path.is_dir() else "zip",
        "start": min(filter(None, (part["start"] for part in parts)), default=None),
        "end": max(filter(None, (part["end"] for part in parts)), default=None),
        "problems": problems,
        "parts": parts,
    }


def _parts(file: SourceFile, options: ReadOptions) -> list[dict[str, Any]]:
    named = {"file": file.printable_name}
    if file.archive:
        archive = read_archive(file.name, file.archive)
        held = {"site": archive.site_name, "year": archive.year} | archive.rows_by_table
        return [named | _describe(Reading("archive")) | held]
    if file.path and kind_on_disk(file.path):
        from ingest.recordings import open_recording

        return [named | open_recording(file.path).summary()]
    content = file.read()
    unknown: dict[str, Any] = {}
    try:
        readings = read_file(file.name, content, options)
    except YearNeeded:
        unknown = _NO_YEAR
        readings = read_file(file.name, content, replace(options, year=_ANY_LEAP_YEAR))
    except MinutesNeeded:
        unknown = _NO_END
        readings = read_file(file.name, content, replace(options, minutes=MAX_RECORDING_MINUTES))
    return [named | _describe(reading) | unknown for reading in readings]


def _describe(reading: Reading[Any]) -> dict[str, Any]:
    times: list[datetime] = []
    days: list[date] = []
    held: dict[str, Any] = {}
    if periods := [r for r in reading.records if isinstance(r, SheetPeriod)]:
        times += [period.start for period in periods if not period.is_blank]
        held = {"hours": len(times), "holds": sorted({n for p in periods for n in p.cells if n})}
    if recordings := [r for r in reading.records if isinstance(r, Recording)]:
        times += [edge for recording in recordings for edge in (recording.start, recording.end)]
        directions = [target.direction for each in recordings for target in each.targets]
        held = {
            "recordings": len(recordings),
            "up": directions.count("up"),
            "down": directions.count("down"),
            "unknown": directions.count(None),
        }
    if counts := [r for r in reading.records if isinstance(r, DayCount)]:
        days = [count.day for count in counts]
        observed = [count.fish for count in counts if count.basis in OBSERVED_BASES]
        holds = sorted({count.species for count in counts} - {""})
        held = {"days": len(observed), "fish": sum(observed), "holds": holds}
    if fish := [r for r in reading.records if isinstance(r, Carcass)]:
        days = [each.day for each in fish if each.day]
        held = {"carcasses": len(fish), "holds": sorted({each.species for each in fish} - {""})}
    if sections := [r for r in reading.records if isinstance(r, SectionCount)]:
        days = [each.day for each in sections]
        held = {"sections": len(sections), "holds": sorted({s.species for s in sections} - {""})}
    times += [datetime.combine(day, time()) for day in days]
    span = {"start": min(times, default=None), "end": max(times, default=None)}
    sheet = {"sheet": reading.sheet} if reading.sheet else {}
    return sheet | {"kind": reading.kind} | span | held | {"problems": reading.problems}

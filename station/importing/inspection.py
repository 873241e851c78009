"""Looking at a file without storing it."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from ingest import Problem, Reading, Unreadable, read_file
from ingest.problems import YearNeeded
from ingest.records import Recording, SheetPeriod
from station.errors import Invalid
from station.fields import checked
from station.importing.intake import ImportOptions
from station.importing.run import read_options
from station.importing.sources import files_at
from station.importing.summary import FileSummary

_ANY_LEAP_YEAR = 2000


def inspect_path(path: Path, **options: Any) -> dict[str, Any]:
    """Say what a file is, what it spans and holds, and what is wrong with it."""
    [file] = files_at([path])
    reading_options, dated = read_options(checked(ImportOptions, options), None), True
    try:
        content = file.read()
        try:
            readings = read_file(file.name, content, reading_options)
        except YearNeeded:
            dated = False
            readings = read_file(file.name, content, replace(reading_options, year=_ANY_LEAP_YEAR))
    except Unreadable as refusal:
        raise Invalid(FileSummary(file.name).located(Problem(refusal.line, str(refusal)))) from None
    found = _describe(readings[0])
    if not dated:
        found |= {"start": None, "end": None, "note": "the dates have no year; import needs --year"}
    return {"file": file.name} | found


def _describe(reading: Reading[Any]) -> dict[str, Any]:
    times: list[datetime] = []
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
    span = {"start": min(times, default=None), "end": max(times, default=None)}
    return {"kind": reading.kind} | span | held | {"problems": reading.problems}

"""Describe a file without storing it."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import replace
from datetime import date, datetime, time
from pathlib import Path
from typing import Any

from ingest import Problem, Reading, ReadOptions, Unreadable, read_file
from ingest.cells.species import UNNAMED
from ingest.limits import MAX_RECORDING_MINUTES
from ingest.problems import UNREAD, MinutesNeeded, YearNeeded
from ingest.recordings.time_spans import subtract_spans
from ingest.records import (
    OBSERVED_BASES,
    DayCount,
    GaugeValue,
    Recording,
    SampledCarcass,
    SectionCount,
    SeriesFigure,
    SheetPeriod,
    ShiftNote,
)
from station.errors import Invalid
from station.field.archive.unpacking import read_archive
from station.field.importing.options import ImportOptions
from station.field.importing.parsing import read_options, unreadable_file
from station.field.importing.sonar_recordings import kind_on_disk
from station.field.importing.sources import SourceFile, files_at, unpacked
from station.field.importing.summary import FileSummary
from station.store.sites import Site
from station.validation import validate_input

_Contents = tuple[list[datetime], dict[str, Any]]
_ANY_LEAP_YEAR = 2000
_NO_YEAR = {"start": None, "end": None, "note": "the dates have no year; import needs --year"}
_NO_END = {"end": None, "note": "the file gives no end; import takes one period, or --minutes"}


def inspect_path(path: Path, site: Site | None = None, **options: Any) -> dict[str, Any]:
    """Say what a file is, what it spans and holds, and what is wrong with it.

    A workbook of several sheets, a zip file or a folder is described by its `parts`.
    """
    chosen = validate_input(ImportOptions, options)
    parts: list[dict[str, Any]] = []
    with ExitStack() as stack:
        files = list(unpacked(files_at([path]), stack))
        reading_options = read_options(chosen, site, among_files=len(files) > 1)
        for file in files:
            try:
                parts += _parts(file, reading_options)
            except Unreadable as refusal:
                summary = unreadable_file(file, refusal)
                if file.name == str(path):
                    raise Invalid(summary.located(summary.problems[0])) from None
                unparsed: Reading[Any] = Reading(UNREAD, [], summary.problems, refusal.sheet)
                parts.append({"file": summary.file} | _describe(unparsed))
    if len(parts) == 1:
        return parts[0]
    return _describe_whole(path, parts)


def _describe_whole(path: Path, parts: list[dict[str, Any]]) -> dict[str, Any]:
    if all(part["file"] == str(path) for part in parts):
        kind = "workbook"
    elif path.is_dir():
        kind = "folder"
    else:
        kind = "zip"
    problems = []
    for part in parts:
        name = FileSummary(part["file"], sheet=part.get("sheet")).name
        for problem in part["problems"]:
            problems.append(Problem.of(problem.line, problem.fault.at(name)))
    starts = [part["start"] for part in parts if part["start"]]
    ends = [part["end"] for part in parts if part["end"]]
    return {
        "file": str(path),
        "kind": kind,
        "start": min(starts, default=None),
        "end": max(ends, default=None),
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
        return [named | _describe_recording(file.path)]
    content = file.read()
    unknown: dict[str, Any] = {}
    try:
        sheets = read_file(file.name, content, options)
    except YearNeeded:
        unknown = _NO_YEAR
        sheets = read_file(file.name, content, replace(options, year=_ANY_LEAP_YEAR))
    except MinutesNeeded:
        unknown = _NO_END
        sheets = read_file(file.name, content, replace(options, minutes=MAX_RECORDING_MINUTES))
    return [named | _describe(sheet) | unknown for sheet in sheets]


def _describe_recording(path: Path) -> dict[str, Any]:
    from ingest.recordings import open_recording
    from station.detection.blindness import find_blind

    recording = open_recording(path)
    blind = find_blind(recording)
    watched_s = subtract_spans(recording.watched_s, [stretch[:2] for stretch in blind])
    return recording.summary() | {
        "seconds_watched": sum(end - start for start, end in watched_s),
        "problems": [*recording.problems, *(stretch.problem for stretch in blind)],
    }


def _describe(parsed: Reading[Any]) -> dict[str, Any]:
    times, held = _contents(parsed.records)
    described: dict[str, Any] = {}
    if parsed.sheet:
        described["sheet"] = parsed.sheet
    described["kind"] = parsed.kind
    described["start"] = min(times, default=None)
    described["end"] = max(times, default=None)
    if parsed.columns:
        held |= {"columns": parsed.columns, "rows_left": parsed.rows_left}
    return described | held | {"problems": parsed.problems}


def _contents(records: list[Any]) -> _Contents:
    """Summarise the times that the records cover, and how much they hold."""
    for kind, describe in _DESCRIBE.items():
        of_kind = [record for record in records if isinstance(record, kind)]
        if of_kind:
            return describe(of_kind)
    return [], {}


def _periods(periods: list[SheetPeriod]) -> _Contents:
    starts = [period.start for period in periods if not period.is_blank]
    names = [name for period in periods for name in period.cells]
    return starts, {"hours": len(starts), "holds": _named(names)}


def _recordings(recordings: list[Recording]) -> _Contents:
    starts = [recording.start for recording in recordings]
    ends = [recording.end for recording in recordings]
    directions = [target.direction for each in recordings for target in each.targets]
    held = {
        "recordings": len(recordings),
        "up": directions.count("up"),
        "down": directions.count("down"),
        "unknown": directions.count(None),
    }
    return starts + ends, held


def _day_counts(counts: list[DayCount]) -> _Contents:
    observed = [count.fish for count in counts if count.basis in OBSERVED_BASES]
    species = _named(count.species for count in counts)
    held = {"days": len(observed), "fish": sum(observed), "holds": species}
    return _midnights(count.day for count in counts), held


def _carcasses(fish: list[SampledCarcass]) -> _Contents:
    held = {"carcasses": len(fish), "holds": _named(each.species for each in fish)}
    return _midnights(each.day for each in fish if each.day), held


def _sections(sections: list[SectionCount]) -> _Contents:
    held = {"sections": len(sections), "holds": _named(each.species for each in sections)}
    return _midnights(each.day for each in sections), held


def _escapements(figures: list[SeriesFigure]) -> _Contents:
    held = {"escapements": len(figures), "holds": _named(each.species for each in figures)}
    return _midnights(date(each.year, 1, 1) for each in figures), held


def _gauge_values(values: list[GaugeValue]) -> _Contents:
    """Summarise gauge values. With no site to give a zone, times are as the file wrote them."""
    held = {"values": len(values), "holds": _named(each.measure for each in values)}
    return [each.time.replace(tzinfo=None) for each in values], held


def _shift_notes(notes: list[ShiftNote]) -> _Contents:
    return _midnights(each.day for each in notes), {"shifts": len(notes)}


def _named(names: Iterable[str]) -> list[str]:
    return sorted(set(names) - {UNNAMED})


def _midnights(days: Iterable[date]) -> list[datetime]:
    return [datetime.combine(day, time()) for day in days]


#: A parsed file is described by the first of these kinds of record that it holds.
_DESCRIBE: dict[type, Callable[[list[Any]], _Contents]] = {
    SheetPeriod: _periods,
    Recording: _recordings,
    DayCount: _day_counts,
    SampledCarcass: _carcasses,
    SectionCount: _sections,
    GaugeValue: _gauge_values,
    ShiftNote: _shift_notes,
    SeriesFigure: _escapements,
}

"""Parse one file for a site, before anything is stored."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ingest import Problem, Reading, ReadOptions, Unreadable, read_file
from ingest.given_options import obeyed_nowhere, report_rows_not_chosen
from ingest.problems import Unrecognised
from ingest.records import CLARITY, Recording
from station.field.archive.unpacking import Archive, read_archive
from station.field.importing.options import ImportOptions
from station.field.importing.sources import SourceFile
from station.field.importing.summary import FileSummary, Status
from station.field.importing.wrong_file import WrongFileChecks
from station.settings.read_options import site_read_options, siteless_read_options
from station.store.sites import Site
from station.store.sources import CompressedFile

_PASSED_ON = {"year", "date_order", "decimal", "length_unit", "repeated", "year_from", "minutes"}
_PASSED_ON |= {"sheet", "kind", "stamps", "unlisted", "column", "value", "where"}


@dataclass(frozen=True, slots=True)
class ParsedFile:
    name: str
    #: The name with every folder that is known to lie above it.
    full_name: str
    packed: CompressedFile
    #: One for a text file, and one for each sheet of a workbook.
    parts: list[Reading[Any]]
    #: It was found in a folder or zip file, rather than named.
    found: bool = False

    @property
    def size(self) -> int:
        """How many rows, marks and problems are held."""
        size = 0
        for part in self.parts:
            size += len(part.problems) + len(part.records)
            size += sum(len(each.targets) for each in part.records if isinstance(each, Recording))
        return size


def read_options(
    options: ImportOptions, site: Site | None, *, among_files: bool = False
) -> ReadOptions:
    species = options.species.lower() if options.species else None
    if site and species and species != CLARITY:
        species = site.species_called(species)
    usual = site_read_options(site.name, site.settings) if site else siteless_read_options()
    column_names = {**usual.column_names, **options.column_names}
    passed_on = options.model_dump(include=_PASSED_ON)
    usual = replace(usual, species_overrules_name=options.force, among_files=among_files)
    return replace(usual, species=species, column_names=column_names, **passed_on)


def parse_source(
    file: SourceFile, guards: WrongFileChecks, reading_options: ReadOptions
) -> ParsedFile | FileSummary:
    """Parse a file that has not been read yet, giving its records or the reason for refusal."""
    name = file.printable_name
    try:
        content = file.read()
        parts = read_file(name, content, reading_options)
        own_parts = guards.own_parts(file, parts)
    except Unreadable as refusal:
        return unreadable_file(file, refusal)
    return ParsedFile(name, file.full_name, CompressedFile.of(content), own_parts, file.found)


def refuse_unmatched_options(
    outcomes: Sequence[ParsedFile | FileSummary],
) -> list[ParsedFile | FileSummary]:
    """Refuse the files of one import if a `column`, `value` or `where` is obeyed by none."""
    parts = [part for each in outcomes if isinstance(each, ParsedFile) for part in each.parts]
    unmatched = obeyed_nowhere(parts)
    if any(isinstance(each, FileSummary) and each.status == "refused" for each in outcomes):
        # It may be meant for that file. Rows that a person meant to leave are never stored.
        unmatched = {given: fault for given, fault in unmatched.items() if given[0] == "where"}
    if not unmatched:
        report_rows_not_chosen(parts)
        return list(outcomes)
    problems = [Problem.of(None, fault) for fault in unmatched.values()]
    return [
        FileSummary(each.name, "refused", problems=[*problems])
        if isinstance(each, ParsedFile)
        else each
        for each in outcomes
    ]


def read_source_archive(file: SourceFile, may_restore: bool) -> Archive | FileSummary:
    try:
        if not (may_restore and file.archive):
            raise Unreadable("a season's archive sets up its site, so only an admin may import it")
        return read_archive(file.printable_name, file.archive)
    except Unreadable as refusal:
        return unreadable_file(file, refusal)


def unreadable_file(file: SourceFile, refusal: Unreadable) -> FileSummary:
    status: Status = "refused"
    if file.found and isinstance(refusal, Unrecognised):
        status = "skipped"
    return FileSummary(file.printable_name, status, sheet=refusal.sheet, problems=[refusal.problem])

"""Run an import from start to end: find the files, read them all, then store them."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeVar

from sqlalchemy import Connection

from ingest import Problem
from ingest.limits import MAX_RECORDS
from ingest.options import REPEATABLE
from ingest.problems import Fault, Remedy, quoted
from station.errors import Invalid, NotFound, TooLarge
from station.field.archive.unpacking import Archive
from station.field.importing import cross_checks
from station.field.importing.archive_restore import restore_archive
from station.field.importing.dry_run import dry_run_copy, dry_run_seasons, first_rows, total_changes
from station.field.importing.options import ImportOptions
from station.field.importing.parsing import (
    ParsedFile,
    parse_source,
    read_options,
    read_source_archive,
    refuse_unmatched_options,
)
from station.field.importing.pending import ImportContext, PendingFile, new_batch, pending_events
from station.field.importing.planning import ImportPlan, accepted, plan_import, spans_by_record_kind
from station.field.importing.sonar_recordings import kind_on_disk, read_recordings
from station.field.importing.sources import SourceFile, files_at, unpacked
from station.field.importing.summary import FileSummary, ImportSummary
from station.field.importing.wrong_file import WrongFileChecks
from station.ledger.event_window import EventWindow
from station.ledger.records import RECORD_KINDS
from station.ledger.records.base import joined
from station.ledger.records.recordings import SonarRecord
from station.ledger.records.settings import with_own_settings
from station.ledger.updates import SiteUpdate, make_update
from station.ledger.writing import prepare_window
from station.store import ledger, sources
from station.store.database import Database
from station.store.sites import Site, find_site, get_site, insert_site, list_sites, new_site
from station.validation import validate_input

Item = TypeVar("Item")
Stage = Literal["reading", "detecting", "storing"]
#: Told the stage, how many of its files are done, and how many there are.
Progress = Callable[[Stage, int, int], None]


class _Planned(NamedTuple):
    outcomes: list[PendingFile | FileSummary]
    pending_files: list[PendingFile]
    years: set[int]


def import_paths(
    db: Database,
    site: str | None,
    paths: Iterable[str | Path],
    *,
    recorded_by: str,
    progress: Progress | None = None,
    **options: Any,
) -> ImportSummary:
    """Import files, folders and zip files from disk, in any order.

    A file's kind is told from its content. A refused file costs that file alone, and a file that
    was imported before changes nothing.

    Parameters
    ----------
    db : Database
        The station's database.
    site : str or None
        The site's name. A season's archive makes its site if need be, and names it if this is None.
    paths : iterable of str or pathlib.Path
        Files, folders and zip files.
    recorded_by : str
        Who is importing, which is kept with every row.
    progress : callable, optional
        Called with the stage ("reading", "detecting" or "storing"), how many of its files are
        done, and how many there are. For a single recording, "detecting" counts frames.
    **options
        What the files leave open, as for ``station import``. See Other Parameters.

    Returns
    -------
    ImportSummary
        Its ``files`` give each file's or sheet's status, what was added and changed, and its
        problems. Its ``refused`` are those of which nothing was stored.

    Other Parameters
    ----------------
    year : int
        The year of dates that lack one.
    species : str
        The species of a sheet that does not say, or "clarity".
    bank : str
        The sonar's bank, if names do not say.
    date_order : {"mdy", "dmy"}
        How to read a date such as 07/08/2024.
    decimal : {"point", "comma"}
        The decimal mark, where a number such as 1,234 could be read either way.
    length_unit : {"mm", "cm", "m", "in"}
        The unit of the files' fish lengths.
    repeated : {"first", "last", "sum"}
        What to make of two values for one date.
    year_from : {"column", "date"}
        Which to believe where a year column contradicts the date.
    stamps : {"start", "end"}
        Whether a row's time is when its count started or ended.
    unlisted : {"zero", "missing"}
        What a day without a row means, in a log of single fish.
    minutes : float
        The length of a recording whose count file does not give it, in minutes.
    metres_per_pixel : float
        The scale of a sonar video, in metres per pixel.
    river : str
        What a table of several rivers calls this site's.
    column : list of str
        What headings mean, each as "HEADING=meaning".
    value : list of str
        What codes in cells mean, each as "HEADING:CODE=MEANING".
    where : list of str
        The rows to read, each as "HEADING=VALUE".
    sheet : str
        The one sheet of a workbook to read.
    kind : {"daily_passage", "hourly_counts", "fish_log", "carcasses", "boat_survey", "escapements"}
        What a table holds, where its headings leave that in doubt.
    lacking_recordings : {"withdraw", "keep"}
        What becomes of an earlier sonar table's recordings that this table lacks.
    strict : bool
        Refuse a file that has any problem.
    force : bool
        Apply a file although it was imported before, or names another river, year or species.
    dry_run : bool
        Store nothing, and give each species' total before and after in the summary's ``totals``.

    Raises
    ------
    StationError
        For an unknown site or option, or for more rows than one import can hold.
    """
    chosen = validate_input(ImportOptions, options)
    return import_files(
        db, site, files_at(paths), chosen, recorded_by, progress=progress, may_restore=True
    )


def import_files(
    db: Database,
    site_name: str | None,
    files: Iterable[SourceFile],
    options: ImportOptions,
    recorded_by: str,
    *,
    progress: Progress | None = None,
    may_restore: bool = False,
    options_by_file: Mapping[str, ImportOptions] | None = None,
    batch: str | None = None,
    check_first: Callable[[Connection], None] | None = None,
) -> ImportSummary:
    """Import files of any kind, in any order. A refused file does not stop the others.

    An archive sets up a site and says who recorded what, so it is refused unless `may_restore`.
    A file named in `options_by_file` is read with those in place of `options`. Imports that give
    the same `batch` are listed, and can be withdrawn, as one. `check_first` sees the rows that the
    import is planned on, and may refuse it by raising.
    """
    own_options = options_by_file or {}
    with ExitStack() as stack:
        listed = list(unpacked(files, stack))
        opened = [read_source_archive(file, may_restore) for file in listed if file.archive]
        archives = [each for each in opened if isinstance(each, Archive)]
        summaries = [each for each in opened if isinstance(each, FileSummary)]
        if summaries and len(summaries) == len(listed):
            return ImportSummary(site_name or "", summaries)
        site, is_new = _site(db, site_name, archives)
        others = [file for file in listed if not file.archive]
        _refuse_unknown_names(own_options, listed)
        sites = list_sites(db)
        own_guards = {name: WrongFileChecks(site, own, sites) for name, own in own_options.items()}
        guards = WrongFileChecks(site, options, sites)
        parsed_files = _parse_all(others, guards, own_guards, progress)

    def plan(update: SiteUpdate) -> _Planned:
        if check_first:
            check_first(update.connection)
        read_as = read_options(options, update.site)
        context = ImportContext(
            update.site, options, read_as, recorded_by, db.clock(), batch or new_batch()
        )
        own_contexts = {
            name: replace(context, options=own, read_options=read_options(own, update.site))
            for name, own in own_options.items()
        }
        outcomes = [
            pending_events(file, own_contexts.get(file.name, context))
            if isinstance(file, ParsedFile)
            else file
            for file in _counted("storing", parsed_files, progress)
        ]
        pending_files = [each for each in outcomes if isinstance(each, PendingFile)]
        return _Planned(outcomes, pending_files, store_import(update, pending_files, context))

    trial = []
    if archives or options.dry_run:
        # An archive is compared with every site's rows, so a copy of one site will not do.
        holding = db.writing(keep=not options.dry_run) if archives else dry_run_copy(db, site)
        with holding as connection:
            site, years = _restore_all(connection, site, is_new, archives, summaries, db.clock())
            update = SiteUpdate(connection, site)
            planned = plan(update)
            update.writes.write(connection, db.clock())
            if options.dry_run:
                trial = dry_run_seasons(db, connection, site, years | planned.years)
    else:
        planned = make_update(db, site.name, plan)

    for each in planned.outcomes:
        summaries += each.summaries if isinstance(each, PendingFile) else [each]
    if summaries and all(each.status == "skipped" for each in summaries):
        why = Problem(None, "none is of a kind that is read here, and of this site")
        summaries.append(FileSummary("the files", "refused", problems=[why]))
    if not options.dry_run:
        return ImportSummary(site.name, summaries)
    for summary in summaries:
        summary.id = None
    for file in planned.pending_files:
        for pending in file.sheets:
            pending.summary.first_rows = first_rows(pending.events)
    return ImportSummary(site.name, summaries, dry_run=True, totals=total_changes(db, trial))


def _refuse_unknown_names(names: Iterable[str], files: Sequence[SourceFile]) -> None:
    for name in names:
        if not any(file.printable_name == name for file in files):
            raise Invalid(f"options were given for {quoted(name)}, which is not among the files")


def _restore_all(
    connection: Connection,
    site: Site,
    is_new: bool,
    archives: Sequence[Archive],
    summaries: list[FileSummary],
    now: datetime,
) -> tuple[Site, set[int]]:
    """Lock the site and restore its archives. Returns the updated site and the archives' years."""
    if is_new:
        insert_site(connection, site)
    site = find_site(connection, site.name, lock=True)
    for archive in archives:
        summaries.append(restore_archive(connection, site, archive, now))
        site = find_site(connection, site.name)
    if is_new and all(each.status == "refused" for each in summaries):
        causes = [each.located_fault(problem) for each in summaries for problem in each.problems]
        raise Invalid(Fault.joined(causes))
    return site, {archive.year for archive in archives}


def _site(db: Database, name: str | None, archives: Sequence[Archive]) -> tuple[Site, bool]:
    """Find the site to import into, and say whether an archive has yet to create it."""
    if name is None and not archives:
        raise Invalid(
            Fault.of(
                "site_needed",
                "say which site these files are for",
                Remedy("with --site", "on the page of that site"),
                joined_by=" ",
            )
        )
    name = name or archives[0].site_name
    try:
        return get_site(db, name), False
    except NotFound:
        if not archives:
            raise
    return new_site(name, with_own_settings(archives[0].settings, None)), True


def _parse_all(
    files: Sequence[SourceFile],
    guards: WrongFileChecks,
    own_guards: Mapping[str, WrongFileChecks],
    progress: Progress | None,
) -> list[ParsedFile | FileSummary]:
    site = guards.site
    options = guards.options
    if options.bank:
        site.bank_called(options.bank)  # refuses an unknown bank before any file is read
    recordings = []
    tables = []
    for file in files:
        if kind_on_disk(file.path):
            recordings.append(file)
        else:
            tables.append(file)
    reading_options = read_options(options, site, among_files=len(tables) > 1)
    outcomes: list[ParsedFile | FileSummary] = []
    records = 0
    for file in _counted("reading", tables, progress):
        if own_guards and (own := own_guards.get(file.printable_name)):
            # Only what was said of every file may be meant for another.
            shares = reading_options.among_files and any(getattr(options, n) for n in REPEATABLE)
            outcome = parse_source(file, own, read_options(own.options, site, among_files=shares))
        else:
            outcome = parse_source(file, guards, reading_options)
        outcomes.append(outcome)
        if isinstance(outcome, ParsedFile):
            records += outcome.size
        else:
            records += len(outcome.problems)
        if records > MAX_RECORDS:
            raise TooLarge(
                f"the files hold over the limit of {MAX_RECORDS:,} rows and marks for one import; "
                "nothing was stored, so import them in parts"
            )
    if reading_options.among_files:
        outcomes = refuse_unmatched_options(outcomes)
    if recordings:
        detecting = partial(progress, "detecting") if progress else lambda *_: None
        outcomes += read_recordings(recordings, guards, detecting)
    return outcomes


def _counted(stage: Stage, items: Sequence[Item], progress: Progress | None) -> Iterator[Item]:
    for done, item in enumerate(items):
        if progress:
            progress(stage, done, len(items))
        yield item
    if progress:
        progress(stage, len(items), len(items))


def store_import(
    update: SiteUpdate, files: Sequence[PendingFile], context: ImportContext
) -> set[int]:
    """Fill in each file's summary, or refuse the file. Gives the seasons that change."""
    connection = update.connection
    site = context.site
    spans = spans_by_record_kind(files)
    # An earlier reading of the same bytes may be of other dates, or of another kind of record.
    tables = {
        file.parsed.packed.sha256
        for file, pending in accepted(files)
        if any(event.record_kind is not SonarRecord for event in pending.events)
    }
    for row in ledger.imports_of_files(connection, site.id, sorted(tables)):
        if row.family in RECORD_KINDS:
            span = row.first, row.last
            spans[row.family] = joined([span, spans.get(row.family, span)])
    windows = {
        family: update.rests_on(
            EventWindow.of_whole_files(connection, site, RECORD_KINDS[family], span)
        )
        for family, span in spans.items()
    }
    sheets = [pending for _, pending in accepted(files)]
    held = {event.name for window in windows.values() for event in window.stored}
    for pending in sheets:
        if pending.name not in held:
            for event in pending.events:
                pending.summary.problems += cross_checks.same_fish_on_other_dates(
                    connection, event, site
                )
                pending.summary.problems += cross_checks.figures_under_fish_seen(
                    connection, event, site
                )
    cross_checks.report_overlapping_recordings(connection, site, sheets)

    plan = plan_import(windows, files, context)
    _add_imports(update, plan, context)
    changed = [window for window in plan.windows.values() if window.new]
    versions = [prepare_window(connection, update.writes, window) for window in changed]
    return {year for each in versions if each for year in each.years}


def _add_imports(update: SiteUpdate, plan: ImportPlan, context: ImportContext) -> None:
    rows = [
        {
            "id": plan.import_ids[pending],
            "site_id": context.site.id,
            "recorded_by": context.recorded_by,
            "recorded_at": context.now,
            "fingerprint": pending.name,
            "sha256": file.parsed.packed.sha256,
            "file_name": file.parsed.name,
            "sheet": pending.summary.sheet,
            "kind": pending.summary.kind,
        }
        for file, pending in plan.first_seen
    ]
    sources.add_imports(update.writes, [file.parsed.packed for file, _ in plan.first_seen], rows)

"""An import from start to end: find the files, read them all, then store them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, Literal, TypeVar

from ingest import Problem
from ingest.limits import MAX_RECORDS
from station.archive.unpacking import Archive
from station.errors import Invalid, NotFound, TooLarge
from station.fields import checked
from station.importing.archives import restore
from station.importing.detecting import kind_on_disk, read_recordings
from station.importing.intake import ImportOptions
from station.importing.parsing import ReadFile, read_options, read_source, read_source_archive
from station.importing.sources import SourceFile, files_at, unpacked
from station.importing.storing import store_file
from station.importing.summary import FileSummary, ImportSummary
from station.sites import Site, find_site, get_site, insert_site, new_site
from station.store.database import Database
from station.store.versions import SeasonPart, touch_seasons

Item = TypeVar("Item")
Stage = Literal["reading", "detecting", "storing"]
#: Told the stage, how many of its files are done, and how many there are.
Progress = Callable[[Stage, int, int], None]


def import_paths(
    db: Database,
    site: str | None,
    paths: Iterable[str | Path],
    *,
    recorded_by: str,
    progress: Progress | None = None,
    **options: Any,
) -> ImportSummary:
    """Import files, folders and zip files from disk.

    `options` are the command's, such as `year`, `species`, `bank` and `strict`. A season's archive
    makes its site if need be, and names it if `site` is None.
    """
    chosen = checked(ImportOptions, options)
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
) -> ImportSummary:
    """Import files of any kind, in any order. A refused file costs that file alone.

    An archive sets up a site and says who recorded what, so it is refused unless `may_restore`.
    """
    # Reading comes first, so that counts from the tower do not wait on it.
    with ExitStack() as stack:
        listed = list(unpacked(files, stack))
        opened = [read_source_archive(file, may_restore) for file in listed if file.archive]
        archives = [each for each in opened if isinstance(each, Archive)]
        summaries = [each for each in opened if isinstance(each, FileSummary)]
        if summaries and len(summaries) == len(listed):
            return ImportSummary(site_name or "", summaries)
        site, is_new = _site(db, site_name, archives)
        read = _read_all([file for file in listed if not file.archive], site, options, progress)

    touched: set[tuple[int, SeasonPart]] = set()
    with db.writing() as connection:
        if is_new:
            insert_site(connection, site)
        site, now = find_site(connection, site.name, lock=True), db.clock()
        for archive in archives:
            summaries.append(restore(connection, site, archive, touched))
            site = find_site(connection, site.name)
        if is_new and not any(each.status != "refused" for each in summaries):
            raise Invalid("; ".join(f.located(p) for f in summaries for p in f.problems))
        for file in _counted("storing", read, progress):
            if isinstance(file, FileSummary):
                summaries.append(file)
            else:
                summaries += store_file(connection, site, file, options, recorded_by, now, touched)
        for year, part in sorted(touched):
            touch_seasons(connection, site.id, [year], part, now)
    if summaries and all(each.status == "skipped" for each in summaries):
        why = Problem(None, "none is of a kind that is read here, and of this site")
        summaries.append(FileSummary("the files", "refused", problems=[why]))
    return ImportSummary(site.name, summaries)


def _site(db: Database, name: str | None, archives: Sequence[Archive]) -> tuple[Site, bool]:
    """The site to import into, and whether an archive has yet to make it."""
    if name is None and not archives:
        raise Invalid("say which site these files are for with --site")
    name = name or archives[0].site_name
    try:
        return get_site(db, name), False
    except NotFound:
        if not archives:
            raise
    return new_site(name, archives[0].settings), True


def _read_all(
    files: Sequence[SourceFile], site: Site, options: ImportOptions, progress: Progress | None
) -> list[ReadFile | FileSummary]:
    if options.bank:
        site.bank_called(options.bank)
    read: list[ReadFile | FileSummary] = []
    reading_options, records = read_options(options, site), 0
    recordings = {id(file): file for file in files if kind_on_disk(file.path)}
    for file in _counted("reading", [f for f in files if id(f) not in recordings], progress):
        read.append(each := read_source(file, site, options, reading_options))
        records += each.size if isinstance(each, ReadFile) else len(each.problems)
        if records > MAX_RECORDS:
            raise TooLarge(
                f"the files hold over the limit of {MAX_RECORDS:,} rows and marks for one import; "
                "nothing was stored, so import them in parts"
            )
    if recordings:
        detecting = partial(progress, "detecting") if progress else lambda *_: None
        read += read_recordings([*recordings.values()], site, options, detecting)
    return read


def _counted(stage: Stage, items: Sequence[Item], progress: Progress | None) -> Iterator[Item]:
    for done, item in enumerate(items):
        if progress:
            progress(stage, done, len(items))
        yield item
    if progress:
        progress(stage, len(items), len(items))

"""Restore an archive's rows to a database as they were, ids and history included."""

from datetime import datetime
from typing import Any, get_args

from sqlalchemy import Connection, Table, exc, insert, select

from ingest import Problem, Unreadable
from ingest.problems import Fault, Remedy
from ingest.season_years import SeasonYears
from station.field.archive import layout
from station.field.archive.layout import ArchivedTable
from station.field.archive.unpacking import Archive, Rows
from station.field.importing.summary import FileSummary
from station.ledger.records.settings import with_own_settings
from station.ledger.upgrade import take_restored_rows
from station.store.counts import touch_days
from station.store.seasons import forget_if_empty
from station.store.sites import Site, find_site, update_site
from station.store.sources import keep_files
from station.store.tables import counts, ledger
from station.store.versions import SeasonPart, touch_seasons

_AT_ONCE = 500


def restore_archive(
    connection: Connection, site: Site, archive: Archive, now: datetime
) -> FileSummary:
    """Add the rows that the site lacks, or none if they conflict with its own observations."""
    summary = FileSummary(archive.file_name, kind="archive", read=archive.rows_by_table)
    years: set[int] = set()
    try:
        with connection.begin_nested():
            _restore_settings(connection, site, archive, summary)
            season_years = find_site(connection, site.name).settings.years
            keep_files(connection, archive.sources)
            added: set[Any] = set()
            for each, rows in archive.tables:
                new = _add(connection, site, each, rows)
                if each.table is counts:
                    touch_days(connection, new)
                summary.added += len(new)
                added |= {row.get("id") for row in new}
                if new:
                    years |= {archive.year} | _years(new, season_years)
            without_events = added if ledger.name not in archive.rows_by_table else None
            site = find_site(connection, site.name)
            if days := take_restored_rows(connection, site, without_events, now):
                summary.changes.append(f"mended by this version: {', '.join(map(str, days))}")
    except Unreadable as refusal:
        problems = [Problem.of(None, refusal.fault)]
        return FileSummary(archive.file_name, "refused", "archive", problems=problems)
    for part in get_args(SeasonPart):
        touch_seasons(connection, site.id, years, part, now)
    for year in years:
        forget_if_empty(connection, site.id, year, season_years)
    summary.status = "imported" if years or summary.changes else "unchanged"
    return summary


def _with_the_seasons_sonar_use(
    connection: Connection, site: Site, archive: Archive, summary: FileSummary
) -> Site:
    """Restore the season's own choice, which belongs with its data, unless the site has one."""
    season = str(archive.year)
    choice = archive.settings.sonar_use_by_season.get(season)
    if choice is None or season in site.settings.sonar_use_by_season:
        return site
    by_season = site.settings.sonar_use_by_season | {season: choice}
    summary.changes.append(f"the use of the sonar of {season}, to the archive's: {choice.use}")
    settings = site.settings.model_copy(update={"sonar_use_by_season": by_season})
    return update_site(connection, site, settings)


def _restore_settings(
    connection: Connection, site: Site, archive: Archive, summary: FileSummary
) -> None:
    site = _with_the_seasons_sonar_use(connection, site, archive, summary)
    settings = with_own_settings(archive.settings, site.settings)
    ours = site.settings.model_dump()
    theirs = settings.model_dump()
    differing = ", ".join(name for name in theirs if ours[name] != theirs[name])
    if not differing:
        return
    lacking = archive.settings.bank_names.keys() - site.settings.bank_names.keys()
    if not _has_observations(connection, site):
        update_site(connection, site, settings)
        summary.changes.append(f"settings, to the archive's: {differing}")
    elif lacking:
        raise Unreadable(f"{site.name} has no bank {', '.join(sorted(lacking))}; add it first")
    else:
        why = f"{site.name} keeps its own {differing}, so its estimates may not be the archive's"
        summary.problems.append(Problem(None, why))


def _has_observations(connection: Connection, site: Site) -> bool:
    for each in layout.ARCHIVED:
        if "site_id" in each.table.c:
            site_id = each.table.c.site_id
            if connection.execute(select(site_id).where(site_id == site.id).limit(1)).first():
                return True
    return False


def _add(connection: Connection, site: Site, each: ArchivedTable, rows: Rows) -> Rows:
    table = each.table
    if "site_id" in table.c:
        rows = [row | {"site_id": site.id} for row in rows]
    held = _stored_under_same_keys(connection, table, rows)
    new = []
    for row in rows:
        stored = held.get(_primary_key(table, row))
        if stored is None:
            new.append(row)
        elif not row.items() <= stored.items():
            raise Unreadable(
                f"this database holds these {each.name} under another site, or with other "
                "content; import the archive into that site or into an empty database"
            )
    try:
        if new:
            connection.execute(insert(table), new)
    except exc.IntegrityError:
        raise Unreadable(
            Fault.of(
                "histories_differ",
                f"{site.name} has its own {each.name} in place of the archive's, and two "
                "histories cannot be merged",
                Remedy(
                    "import the archive under a new --site", "import the archive into a new site"
                ),
            )
        ) from None
    return new


def _stored_under_same_keys(
    connection: Connection, table: Table, rows: Rows
) -> dict[tuple[Any, ...], dict[str, Any]]:
    """Fetch the stored rows that share the first column of their primary key with any of these."""
    column, *_ = table.primary_key
    wanted = sorted({row[column.name] for row in rows})
    held = {}
    for at in range(0, len(wanted), _AT_ONCE):
        query = select(table).where(column.in_(wanted[at : at + _AT_ONCE]))
        for found in connection.execute(query).mappings():
            row = dict(found)
            held[_primary_key(table, row)] = row
    return held


def _primary_key(table: Table, row: dict[str, Any]) -> tuple[Any, ...]:
    return tuple(row[column.name] for column in table.primary_key)


def _years(rows: Rows, season_years: SeasonYears) -> set[int]:
    years = set()
    for row in rows:
        if row.get("year"):
            years.add(row["year"])
        elif row.get("day"):
            years.add(season_years.of(row["day"]))
    return years

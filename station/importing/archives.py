"""Putting an archive's rows into a database as they were, ids and history included."""

from typing import Any, get_args

from sqlalchemy import Connection, exc, insert, select

from ingest import Problem, Unreadable
from station.archive import layout
from station.archive.layout import Archived
from station.archive.unpacking import Archive, Rows
from station.importing.summary import FileSummary
from station.sites import Site, update_site
from station.store.sources import keep_file
from station.store.versions import SeasonPart

_AT_ONCE = 500


def restore(
    connection: Connection, site: Site, archive: Archive, touched: set[tuple[int, SeasonPart]]
) -> FileSummary:
    """Add the rows that the site lacks, or none if its own observations stand in their way."""
    summary = FileSummary(archive.file_name, kind="archive", read=archive.rows_by_table)
    years = set()
    try:
        with connection.begin_nested():
            _take_settings(connection, site, archive, summary)
            for file in archive.sources:
                keep_file(connection, file)
            for each, rows in archive.tables:
                new = _add(connection, site, each, rows)
                summary.added += len(new)
                years |= {archive.year, *map(_year, new)} if new else set()
    except Unreadable as refusal:
        problems = [Problem(None, str(refusal))]
        return FileSummary(archive.file_name, "refused", "archive", problems=problems)
    touched.update((year, part) for year in years if year for part in get_args(SeasonPart))
    summary.status = "imported" if years or summary.changes else "unchanged"
    return summary


def _take_settings(
    connection: Connection, site: Site, archive: Archive, summary: FileSummary
) -> None:
    ours, theirs = site.settings.model_dump(), archive.settings.model_dump()
    differing = ", ".join(name for name in theirs if ours[name] != theirs[name])
    if not differing:
        return
    own_tables = (each.table for each in layout.ARCHIVED if "site_id" in each.table.c)
    if not any(
        connection.execute(
            select(table.c.site_id).where(table.c.site_id == site.id).limit(1)
        ).first()
        for table in own_tables
    ):
        update_site(connection, site, archive.settings)
        summary.changes.append(f"settings, to the archive's: {differing}")
    elif lacking := archive.settings.bank_names.keys() - site.settings.bank_names.keys():
        raise Unreadable(f"{site.name} has no bank {', '.join(sorted(lacking))}; add it first")
    else:
        why = f"{site.name} keeps its own {differing}, so its estimates may not be the archive's"
        summary.problems.append(Problem(None, why))


def _add(connection: Connection, site: Site, each: Archived, rows: Rows) -> Rows:
    table = each.table
    if "site_id" in table.c:
        rows = [row | {"site_id": site.id} for row in rows]
    keys = list(table.primary_key)
    firsts = sorted({row[keys[0].name] for row in rows})
    held = {
        tuple(found[key.name] for key in keys): dict(found)
        for at in range(0, len(firsts), _AT_ONCE)
        for found in connection.execute(
            select(table).where(keys[0].in_(firsts[at : at + _AT_ONCE]))
        ).mappings()
    }
    new = []
    for row in rows:
        stored = held.get(tuple(row[key.name] for key in keys))
        if stored is None:
            new.append(row)
        elif stored != row:
            raise Unreadable(
                f"this database holds these {each.name} under another site, or with other "
                "content; import the archive into that site or into an empty database"
            )
    try:
        if new:
            connection.execute(insert(table), new)
    except exc.IntegrityError:
        raise Unreadable(
            f"{site.name} has its own {each.name} in place of the archive's, and two histories "
            "cannot be merged; import the archive under a new --site"
        ) from None
    return new


def _year(row: dict[str, Any]) -> int | None:
    year: int | None = row.get("year") or (row["day"].year if row.get("day") else None)
    return year

"""Write a season's archive."""

import csv
import io
import json
import zlib
from collections.abc import Iterable, Sequence
from hashlib import sha256
from importlib.metadata import version
from typing import Any
from uuid import uuid5
from zipfile import ZIP_DEFLATED, ZipFile

from sqlalchemy import ColumnElement, Integer, select, union

from station.field.archive import layout
from station.field.archive.cells import codec_of, may_be_empty
from station.field.archive.layout import IMPORTS, ArchivedTable
from station.pipeline.history import BySpecies, merge_figures
from station.season.opening import OpenSeason
from station.store.archived_history import ArchivedHistory
from station.store.seasons import about_season
from station.store.tables import borrowed_history, imports, ledger, source_files


def history_for_archive(season: OpenSeason) -> ArchivedHistory:
    """Collect the site's and neighbour's earlier figures. Imported ones are archived as rows."""
    species = season.site.settings.species
    own = season.loader.own_earlier_figures()
    pipeline = season.pipeline
    theirs = merge_figures(pipeline.observations.history.neighbour, pipeline.neighbour_figures())
    return ArchivedHistory(
        passage=_only_species(species, own.passage),
        counts=own.counts,
        neighbour_passage=_only_species(species, theirs.passage),
        neighbour_counts=theirs.counts,
    )


def _only_species(species: list[str], figures: BySpecies) -> BySpecies:
    return {name: figures[name] for name in species if name in figures}


def archive_bytes(season: OpenSeason) -> bytes:
    """Zip the season's observations in every version, and all that its estimates rest on."""
    chosen: dict[str, ColumnElement[bool]] = {}
    for each in layout.ARCHIVED:
        chosen[each.name] = _rows_of(each, season, chosen)
    pointed_at = (
        select(each.table.c.import_id).where(chosen[each.name])
        for each in layout.ARCHIVED
        if "import_id" in each.table.c
    )
    chosen[IMPORTS.name] = imports.c.id.in_(union(*pointed_at))
    hashes = select(imports.c.sha256).where(chosen[IMPORTS.name])
    files = select(source_files).where(source_files.c.sha256.in_(hashes))

    packed = io.BytesIO()
    resources = []
    with ZipFile(packed, "w", ZIP_DEFLATED) as archive:

        def add(name: str, path: str, content: bytes, **described: Any) -> None:
            archive.writestr(path, content)
            digest = f"sha256:{sha256(content).hexdigest()}"
            resources.append(
                {"name": name, "path": path, "bytes": len(content), "hash": digest} | described
            )

        for each in (IMPORTS, *layout.ARCHIVED):
            query = select(*each.columns).where(chosen[each.name]).order_by(*_order(each))
            rows: Sequence[Sequence[Any]] = season.connection.execute(query).all()
            if each.table is borrowed_history:
                rows = _history_rows(season, each)
            table = _csv(each, rows)
            add(each.name, each.path, table, **_described(each))
        for file in season.connection.execute(files.order_by(source_files.c.sha256)):
            content = zlib.decompress(file.zlib_content)
            add(f"source-{file.sha256}", layout.source_path(file.sha256), content)
        archive.writestr(layout.DESCRIPTOR, json.dumps(_descriptor(season, resources), indent=1))
    return packed.getvalue()


def _history_rows(season: OpenSeason, each: ArchivedTable) -> list[list[Any]]:
    """Build rows for the history that the season uses, so that its estimates can be reproduced."""
    if not (document := history_for_archive(season).model_dump(mode="json", exclude_defaults=True)):
        return []
    rivers = [season, *filter(None, [season.neighbour])]
    changed_at = max(row.changed_at for river in rivers for row in river.stored_years.values())
    row = {"year": season.year, "changed_at": changed_at, "document": document}
    row["id"] = uuid5(season.site.id, json.dumps(row, default=str))
    return [[row[column.name] for column in each.columns]]


def _rows_of(
    each: ArchivedTable, season: OpenSeason, earlier: dict[str, ColumnElement[bool]]
) -> ColumnElement[bool]:
    c = each.table.c
    if "site_id" not in c:
        key = next(k for k in each.table.foreign_keys if k.column.table.name in earlier)
        return key.parent.in_(select(key.column).where(earlier[key.column.table.name]))
    of_site = c.site_id == season.site.id
    if each.season is None:
        return of_site
    if each.table is ledger:
        return of_site & _events_of(season)
    column = c[each.season]
    if isinstance(column.type, Integer):
        return of_site & (column == season.year)
    first, after = season.times
    if codec_of(column).kind == "date":
        return of_site & (column >= first.date()) & (column < after.date())
    return of_site & (column >= first) & (column < after)


def _events_of(season: OpenSeason) -> ColumnElement[bool]:
    """Select the season's events, and those of the record kinds archived for every year."""
    every_year = [each.name for each in layout.ARCHIVED if each.season is None]
    c = ledger.alias().c
    of_season = season.year, season.years
    about_it = about_season(c.family, c.first, c.last, *of_season)
    # A corrected file can delete a row that lies beyond its own ends.
    changes_it = about_season(c.family, c.changed_first, c.changed_last, *of_season)
    names = select(c.name).where(c.site_id == season.site.id, about_it | changes_it)
    is_archived = ledger.c.family.in_([each.name for each in layout.ARCHIVED])
    return (is_archived & ledger.c.name.in_(names)) | ledger.c.family.in_(every_year)


def _order(each: ArchivedTable) -> list[Any]:
    """List the columns to sort by: what a row is about, then its version."""
    c = each.table.c
    about = [c[name] for name in (each.season, "species", "day", "version") if name and name in c]
    return [*(about if "site_id" in c else ()), *each.table.primary_key]


def _csv(each: ArchivedTable, rows: Iterable[Sequence[Any]]) -> bytes:
    text = io.StringIO()
    writers = [codec_of(column).write for column in each.columns]
    writer = csv.writer(text)
    writer.writerow(column.name for column in each.columns)
    for row in rows:
        writer.writerow(
            "" if v is None else write(v) for write, v in zip(writers, row, strict=True)
        )
    return text.getvalue().encode()


def _described(each: ArchivedTable) -> dict[str, Any]:
    archived = {other.name for other in (IMPORTS, *layout.ARCHIVED)}
    fields = [
        {"name": column.name, "type": codec_of(column).kind}
        | ({} if column.nullable or may_be_empty(column) else {"constraints": {"required": True}})
        for column in each.columns
    ]
    links = [
        {
            "fields": [column.name],
            "reference": {"resource": key.column.table.name, "fields": [key.column.name]},
        }
        for column in each.columns
        for key in column.foreign_keys
        if key.column.table.name in archived
    ]
    keys = [column.name for column in each.table.primary_key if column.name != "site_id"]
    return {
        "profile": "tabular-data-resource",
        "format": "csv",
        "mediatype": "text/csv",
        "encoding": "utf-8",
        "dialect": {"delimiter": ",", "quoteChar": '"', "skipInitialSpace": False},
        "schema": {"fields": fields, "primaryKey": keys}
        | ({"foreignKeys": links} if links else {}),
    }


def _descriptor(season: OpenSeason, resources: Sequence[dict[str, Any]]) -> dict[str, Any]:
    site = season.site
    return {
        "name": f"{site.name}-{season.year}",
        "title": f"{site.title}, {season.year}",
        "description": (
            "Every version of each observation; the highest `version` stands, unless it is "
            "`removed`. The ledger holds the events that they follow from. Times ending in "
            f"`_at` are UTC, and all others are the wall clock of {site.settings.time_zone}. "
            "One leading apostrophe in a text is not part of it."
        ),
        "created": f"{season.utc_now:%Y-%m-%dT%H:%M:%S}Z",
        layout.PROPERTY: {
            "version": layout.VERSION,
            "software": version("salmon-station"),
            "site": site.name,
            "year": season.year,
            "settings": site.settings.model_dump(mode="json"),
        },
        "resources": resources,
    }

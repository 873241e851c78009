"""List, find, withdraw and restore a site's imports, and fetch their original files."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Literal
from uuid import UUID

from pydantic import BaseModel, Field
from sqlalchemy import Connection, Row, select

from ingest.problems import Fault, Remedy, quoted
from ingest.records import DETECTED
from station.errors import NotFound
from station.ledger.event_window import head_of
from station.ledger.events import Event, ImportedFile, in_order
from station.ledger.updates import SiteUpdate, make_update
from station.ledger.withdrawal import WithdrawalKind, plan_withdrawal
from station.store import ledger
from station.store.database import Database
from station.store.sites import Site, find_site
from station.store.sources import imported_file
from station.store.tables import imports, recordings, uploads
from station.validation import InputModel, Note, Reason, WallClock

#: Begins the name of the table that a typed sample is stored as.
TYPED_PREFIX = "typed "


class ImportWithdrawal(InputModel):
    ids: list[UUID] = Field(min_length=1, max_length=200_000)
    reason: Reason


class ImportRestoration(InputModel):
    ids: list[UUID] = Field(min_length=1, max_length=200_000)
    reason: Note | None = None


class ImportStatusChange(BaseModel):
    """One withdrawal or restoration of an import."""

    action: Literal["withdrawn", "restored"]
    recorded_by: str
    recorded_at: WallClock
    reason: str | None


class StoredImport(BaseModel):
    """One file, or one sheet of a workbook."""

    id: UUID
    file: str
    sheet: str | None
    kind: str
    #: Files that were imported together share this.
    batch: str | None
    first_day: date | None
    last_day: date | None
    recorded_by: str
    recorded_at: WallClock
    #: It was imported with --force.
    forced: bool
    withdrawn: bool
    withdrawn_by: str | None
    withdrawn_at: WallClock | None
    reason: str | None
    #: The banks of its sonar recordings.
    banks: list[str] = Field([])
    #: Every withdrawal and restoration, oldest first.
    history: list[ImportStatusChange] = Field([])
    #: It is a sample that was typed in on a page.
    typed: bool = False


def list_imports(db: Database, site_name: str) -> list[StoredImport]:
    """List a site's imports, oldest first."""
    with db.reading() as connection:
        site = find_site(connection, site_name)
        query = select(imports).where(imports.c.site_id == site.id)
        rows = connection.execute(query.order_by(imports.c.recorded_at, imports.c.file_name)).all()
        return _described(connection, site, rows)


def forced_imports(connection: Connection, site: Site, since: datetime) -> list[StoredImport]:
    """List the imports in force that overrode a warning after a time in UTC."""
    query = select(imports).where(imports.c.site_id == site.id, imports.c.recorded_at > since)
    recent = _described(connection, site, connection.execute(query).all())
    return [each for each in recent if each.forced and not each.withdrawn]


def typed_imports(connection: Connection, site: Site) -> list[StoredImport]:
    """List the typed samples that are not withdrawn, oldest first."""
    c = imports.c
    query = select(imports).where(c.site_id == site.id, c.file_name.startswith(TYPED_PREFIX))
    named = _described(connection, site, connection.execute(query.order_by(c.recorded_at)).all())
    return [each for each in named if each.typed and not each.withdrawn]


def withdraw_imports(
    db: Database, site_name: str, withdrawal: ImportWithdrawal, recorded_by: str
) -> list[StoredImport]:
    """Withdraw imports, bringing back what they replaced. Repeating this changes nothing."""
    return _withdraw_or_restore(db, site_name, withdrawal, "withdrawal", recorded_by)


def restore_imports(
    db: Database, site_name: str, restoration: ImportRestoration, recorded_by: str
) -> list[StoredImport]:
    """Restore withdrawn imports to their old place, so that later changes still override them."""
    return _withdraw_or_restore(db, site_name, restoration, "restoration", recorded_by)


def _withdraw_or_restore(
    db: Database,
    site_name: str,
    asked: ImportWithdrawal | ImportRestoration,
    verdict: WithdrawalKind,
    recorded_by: str,
) -> list[StoredImport]:
    ids = list(dict.fromkeys(asked.ids))

    def plan(update: SiteUpdate) -> list[Row[Any]]:
        rows = _imports_with(update.connection, update.site, ids)
        heads = ledger.heads_where(update.connection, update.site.id, "import_id", ids)
        plan_withdrawal(update, heads, verdict, recorded_by, db.clock(), asked.reason)
        return rows

    rows = make_update(db, site_name, plan)
    with db.reading() as connection:
        return _described(connection, find_site(connection, site_name), rows)


def _imports_with(connection: Connection, site: Site, ids: list[UUID]) -> list[Row[Any]]:
    found: dict[UUID, Row[Any]] = {}
    for part in ledger.in_parts(ids):
        query = select(imports).where(imports.c.site_id == site.id, imports.c.id.in_(part))
        found |= {row.id: row for row in connection.execute(query)}
    unknown = [str(each) for each in ids if each not in found]
    if unknown:
        raise NotFound(
            Fault.of(
                "no_such_import",
                f"{site.name} has no import {', '.join(unknown[:5])}, so nothing was changed",
                Remedy("`station imports list` gives the ids", "the Imports page lists them"),
            )
        )
    return [found[each] for each in ids]


def _described(connection: Connection, site: Site, rows: Sequence[Row[Any]]) -> list[StoredImport]:
    events: dict[UUID, list[Event]] = defaultdict(list)
    for row in ledger.documents_where(connection, site.id, "import_id", [row.id for row in rows]):
        events[row.import_id].append(head_of(row))
    banks = _banks_by_import(connection, site) if rows else {}
    described = [
        _import(site, row, sorted(events[row.id], key=in_order), banks.get(row.id, []))
        for row in rows
    ]
    _use_uploaded_names(connection, site, [each for each in described if each.kind == DETECTED])
    return described


def _banks_by_import(connection: Connection, site: Site) -> dict[UUID, list[str]]:
    c = recordings.c
    query = select(c.import_id, c.bank).where(c.site_id == site.id, c.removed.is_not(True))
    banks: dict[UUID, list[str]] = defaultdict(list)
    for import_id, bank in connection.execute(query.distinct().order_by(c.bank)):
        banks[import_id].append(bank)
    return banks


def _use_uploaded_names(connection: Connection, site: Site, detected: list[StoredImport]) -> None:
    """Name recordings as they were sent. Earlier releases stored the path of the server's copy."""
    if not detected:
        return
    query = select(uploads.c.path, uploads.c.name).where(uploads.c.site_id == site.id)
    names = {row.path: row.name for row in connection.execute(query)}
    for each in detected:
        each.file = names.get(each.file, each.file)


def _import(site: Site, row: Row[Any], events: list[Event], banks: list[str]) -> StoredImport:
    sources = [event.source for event in events if event.source]
    verdicts = [event for event in events if event.is_verdict and not event.fault]
    withdrawal = verdicts[-1] if verdicts and verdicts[-1].kind == "withdrawal" else None
    return StoredImport(
        id=row.id,
        file=row.file_name,
        sheet=row.sheet,
        kind=row.kind,
        batch=sources[0].batch if sources else None,
        first_day=min((event.first.date() for event in events), default=None),
        last_day=max((event.last.date() for event in events), default=None),
        recorded_by=row.recorded_by,
        recorded_at=_local_time(site, row.recorded_at),
        # A typed sample is forced only so that it can say again what an earlier one said.
        forced=any(source.forced and not _is_typed(source) for source in sources),
        typed=any(map(_is_typed, sources)),
        withdrawn=withdrawal is not None,
        withdrawn_by=withdrawal.recorded_by if withdrawal else None,
        withdrawn_at=_local_time(site, withdrawal.recorded_at) if withdrawal else None,
        reason=withdrawal.reason if withdrawal else None,
        banks=banks,
        history=_history(site, verdicts),
    )


def _is_typed(source: ImportedFile) -> bool:
    is_stored_as_typed = source.forced and source.options == {"kind": source.kind, "excerpt": True}
    return is_stored_as_typed and source.file_name.startswith(TYPED_PREFIX)


def _history(site: Site, verdicts: list[Event]) -> list[ImportStatusChange]:
    history: list[ImportStatusChange] = []
    for event in verdicts:
        change = ImportStatusChange(
            action="withdrawn" if event.kind == "withdrawal" else "restored",
            recorded_by=event.recorded_by,
            recorded_at=_local_time(site, event.recorded_at),
            reason=event.reason,
        )
        # A file with several kinds of record has an event for each.
        if history[-1:] != [change]:
            history.append(change)
    return history


def _local_time(site: Site, utc: datetime) -> datetime:
    return site.wall_clock(utc).replace(microsecond=0)


@dataclass(frozen=True)
class ImportBatch:
    name: str
    imports: list[StoredImport]

    @property
    def withdrawn(self) -> int:
        return sum(each.withdrawn for each in self.imports)


def batches_of(imports: Iterable[StoredImport]) -> list[ImportBatch]:
    """Group imports into batches, in the order of their first files."""
    grouped: dict[str, list[StoredImport]] = {}
    for each in imports:
        grouped.setdefault(batch_name(each), []).append(each)
    return [ImportBatch(name, files) for name, files in grouped.items()]


def batch_name(imported: StoredImport) -> str:
    return imported.batch or _time_as_name(imported)


def find_imports(
    db: Database, site_name: str, *, batch: str | None = None, file: str | None = None
) -> list[StoredImport]:
    """Find a site's imports, oldest first: all, a batch's, or those with `file` in their name."""
    found = list_imports(db, site_name)
    if batch is not None:
        found = [each for each in found if batch in (each.batch, _time_as_name(each))]
        if not found:
            raise NotFound(
                Fault.of(
                    "no_such_batch",
                    f"{site_name} has no batch {quoted(batch)}, so nothing was changed",
                    Remedy(
                        "`station imports list` gives the batches", "the Imports page lists them"
                    ),
                )
            )
    if file:
        found = [each for each in found if file.casefold() in each.file.casefold()]
    return found


def ids_in_batch(db: Database, site_name: str, batch: str) -> list[UUID]:
    return [each.id for each in find_imports(db, site_name, batch=batch)]


def _time_as_name(imported: StoredImport) -> str:
    """Name a batch by its time, which its files share. Format 0005 kept no batch names."""
    return f"{imported.recorded_at:%Y%m%d-%H%M%S}"


def original_file(db: Database, site_name: str, import_id: UUID) -> tuple[str, bytes]:
    """Fetch an imported file's name and bytes. Of a recording, only the detections are kept."""
    with db.reading() as connection:
        found = imported_file(connection, find_site(connection, site_name).id, import_id)
        kind = connection.scalar(select(imports.c.kind).where(imports.c.id == import_id))
    if found is None:
        raise NotFound(f"{site_name} has no import {import_id}")
    name, content = found
    return f"{name}.detections.json" if kind == DETECTED else name, content

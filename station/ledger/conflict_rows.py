"""The list of open conflicts, kept so that a poll can warn of them without reading the ledger."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, delete, insert, select, update

from station.ledger.book import Book
from station.ledger.chapter import Chapter
from station.ledger.conflicts import Dispute, disputes
from station.ledger.families.family import Family, Span
from station.sites import Site
from station.store.tables import conflicts, sites
from station.store.versions import new_revision


@dataclass(frozen=True)
class ConflictRows:
    """All the conflicts of one family within a span."""

    site: Site
    family: Family
    span: Span
    rows: list[dict[str, Any]]

    def write(self, connection: Connection) -> None:
        chosen = _within(self.site, self.family, self.span)
        held = connection.execute(select(conflicts.c.id, conflicts.c.document).where(*chosen))
        if {row.id: row.document for row in held} == {r["id"]: r["document"] for r in self.rows}:
            return
        connection.execute(delete(conflicts).where(*chosen))
        if self.rows:
            connection.execute(insert(conflicts), self.rows)
        # Every season's warnings may have changed.
        revised = update(sites).where(sites.c.id == self.site.id)
        connection.execute(revised.values(revision=new_revision()))


def conflict_rows(chapter: Chapter, book: Book) -> ConflictRows:
    rows = [_row(chapter.site, dispute) for dispute in disputes(chapter, book)]
    return ConflictRows(chapter.site, chapter.family, chapter.span, rows)


def has_conflicts(connection: Connection, site: Site, family: Family, span: Span) -> bool:
    query = select(conflicts.c.id).where(*_within(site, family, span)).limit(1)
    return connection.scalar(query) is not None


def _within(site: Site, family: Family, span: Span) -> list[Any]:
    c = conflicts.c
    return [c.site_id == site.id, c.family == family.name, c.about_time.between(*span)]


def _row(site: Site, dispute: Dispute) -> dict[str, Any]:
    family = dispute.family
    part = dispute.part
    first_claim = dispute.sides[0].claim
    agreeing = [side for side in dispute.sides if family.is_in_use(part, side.claim, dispute.value)]
    versions = [
        {
            "id": event.name,
            "says": family.shown_part(part, claim),
            "file": event.source.file_name if event.source else None,
            "recorded_by": event.recorded_by,
            "recorded_at": event.recorded_at.isoformat(),
            "in_use": bool(agreeing) and event is agreeing[-1].event,
        }
        for event, claim in dispute.sides
    ]
    return {
        "id": dispute.id,
        "site_id": site.id,
        "family": family.name,
        "about_time": family.when(first_claim),
        "document": {"about": part or family.about(first_claim), "versions": versions},
    }

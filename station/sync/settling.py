"""Listing the conflicts between two stations, and settling one."""

from datetime import date, datetime
from typing import Any
from uuid import uuid4

from pydantic import BaseModel
from sqlalchemy import Row, select

from station.errors import Conflict, Invalid, NotFound
from station.fields import Entry, Label, Note, WallClock
from station.ledger.chapter import Chapter, span_of
from station.ledger.conflicts import disputes
from station.ledger.events import Event
from station.ledger.families import FAMILIES, SETTINGS
from station.ledger.names import entry_name
from station.ledger.writing import write_chapter
from station.sites import Site, find_site
from station.store.database import Database
from station.store.tables import conflicts
from station.sync.noting import note_changes, noted_site


class Side(BaseModel):
    """One of the things that were said."""

    id: str
    says: str
    #: None for what a person entered.
    file: str | None
    recorded_by: str
    #: By the clock of the station that recorded it.
    recorded_at: WallClock
    #: Whether it is the one that counts until the conflict is settled.
    in_use: bool


class OpenConflict(BaseModel):
    id: str
    family: str
    about: str
    #: None for a setting.
    day: date | None
    versions: list[Side]


class Settlement(Entry):
    #: The id of the version that is right.
    keep: Label
    reason: Note | None = None


def list_conflicts(db: Database, site_name: str) -> list[OpenConflict]:
    """Stations with the same ledger list the same ones."""
    if _has_any(db, site_name):
        # A setting that has been changed again since is no longer in conflict.
        noted_site(db, site_name)
    with db.reading() as connection:
        site = find_site(connection, site_name)
        c = conflicts.c
        query = select(conflicts).where(c.site_id == site.id)
        rows = sorted(connection.execute(query), key=lambda row: (row.about_time, row.id))
    return [_listed(site, row) for row in rows]


def settle(
    db: Database, site_name: str, conflict_id: str, settlement: Settlement, recorded_by: str
) -> None:
    """Enter the chosen version again, now knowing of both. That entry travels like any other."""
    with db.writing() as connection:
        site = find_site(connection, site_name, lock=True)
        now = db.clock()
        note_changes(connection, site, now)
        c = conflicts.c
        query = select(conflicts).where(c.site_id == site.id, c.id == conflict_id)
        row = connection.execute(query).first()
        if row is None:
            raise NotFound(f"{site.name} has no such conflict; it may have been settled already")
        family = FAMILIES[row.family]
        chapter = Chapter.read(connection, site, family, (row.about_time, row.about_time))
        book = chapter.book()
        [dispute] = [each for each in disputes(chapter, book) if each.id == conflict_id]
        sides = {side.event.name: side for side in dispute.sides}
        if settlement.keep not in sides:
            raise Invalid(f"keep: name one of the conflict's versions, {' or '.join(sides)}")
        chosen = sides[settlement.keep]

        claims = family.as_entry(dispute.part, chosen.claim, book)
        first, last = span_of(family, claims)
        entry_id = uuid4()
        event = Event(
            kind="entry",
            family=family.name,
            name=entry_name(entry_id),
            first=first,
            last=last,
            recorded_by=recorded_by,
            recorded_at=now,
            reason=f"Settled a conflict: {settlement.reason}"
            if settlement.reason
            else "Settled a conflict",
            entry_id=entry_id,
            rests_on=chosen.event.rests_on,
            claims=claims,
        )
        chapter.add(event)
        book = chapter.book()
        if not family.is_in_use(dispute.part, chosen.claim, book.held[dispute.key].value):
            raise Conflict(
                f"{row.document['about']} cannot be set to that beside the site's other settings; "
                "change those first, or keep the other version"
            )
        write_chapter(connection, chapter, book, now)


def _has_any(db: Database, site_name: str) -> bool:
    with db.reading() as connection:
        site = find_site(connection, site_name)
        query = select(conflicts.c.id).where(conflicts.c.site_id == site.id).limit(1)
        return connection.scalar(query) is not None


def _listed(site: Site, row: Row[Any]) -> OpenConflict:
    versions = []
    for version in row.document["versions"]:
        recorded_at = site.wall_clock(datetime.fromisoformat(version["recorded_at"]))
        versions.append(Side(**version | {"recorded_at": recorded_at.replace(microsecond=0)}))
    return OpenConflict(
        id=row.id,
        family=row.family,
        about=row.document["about"],
        day=None if row.family == SETTINGS.name else row.about_time.date(),
        versions=versions,
    )

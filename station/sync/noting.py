"""Bringing the ledger up to date with this station's own settings and publications."""

from datetime import datetime
from uuid import UUID, uuid4

from sqlalchemy import Connection

from station.ledger.adoption import adopt_once
from station.ledger.chapter import Chapter, span_of
from station.ledger.events import Event
from station.ledger.families import MIRRORED
from station.ledger.families.family import ALL_TIME
from station.ledger.families.mirrored import Mirrored, Unnoted
from station.ledger.families.settings import ALWAYS
from station.ledger.names import entry_name
from station.ledger.writing import write_chapter
from station.sites import Site, find_site
from station.store.database import Database


def noted_site(db: Database, site_name: str) -> Site:
    """The site, with all that it holds in its ledger. It is locked only if something is not."""
    with db.reading() as connection:
        site = find_site(connection, site_name)
        if site.has_ledger and not unnoted_families(connection, site):
            return site
    with db.writing() as connection:
        note_changes(connection, find_site(connection, site_name, lock=True), db.clock())
        return find_site(connection, site_name)


def unnoted_families(connection: Connection, site: Site) -> list[str]:
    """A family's name for each change of it that is not yet in the ledger."""
    found = []
    for family in MIRRORED:
        book = Chapter.read(connection, site, family, ALL_TIME).book()
        found += [family.name for _ in family.unnoted(connection, site, book)]
    return found


def note_changes(connection: Connection, site: Site, now: datetime) -> None:
    """The site must be locked."""
    adopt_once(connection, site)
    for family in MIRRORED:
        chapter = Chapter.read(connection, site, family, ALL_TIME)
        add_unnoted(connection, family, chapter, now)
        if chapter.new:
            write_chapter(connection, chapter, chapter.book(), now)


def add_unnoted(connection: Connection, family: Mirrored, chapter: Chapter, now: datetime) -> None:
    for unnoted in list(family.unnoted(connection, chapter.site, chapter.book())):
        chapter.add(_event(family, unnoted, now))


def _event(family: Mirrored, unnoted: Unnoted, now: datetime) -> Event:
    first, last = span_of(family, unnoted.claims)
    entry_id = uuid4()
    recorded_at = unnoted.recorded_at or now
    if unnoted.is_shared:
        said = entry_name(family.claims_type("entry").dump_json(list(unnoted.claims)))
        entry_id = UUID(said * 2)
        recorded_at = unnoted.recorded_at or ALWAYS
    return Event(
        kind="entry",
        family=family.name,
        name=entry_name(entry_id),
        first=first,
        last=last,
        recorded_by=unnoted.recorded_by,
        recorded_at=recorded_at,
        entry_id=entry_id,
        claims=unnoted.claims,
    )

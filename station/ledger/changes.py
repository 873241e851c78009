"""Making a large change to a site, such as an import, without holding up its counts.

The change is worked out on a snapshot, which locks nothing. One short transaction then checks that
what it rests on is as it was, and stores it. If not, it is worked out again.
"""

import logging
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from sqlalchemy import Connection

from station.errors import Conflict, NotFound, StationError
from station.ledger.adoption import adopt_once
from station.ledger.chapter import Chapter
from station.ledger.families.family import Family, Span
from station.sites import Site, find_site, get_site, insert_site, list_sites
from station.store import ledger
from station.store.database import Database
from station.store.staging import Staging, sweep_abandoned
from station.store.writes import Writes

Outcome = TypeVar("Outcome")
_log = logging.getLogger("station.ledger")

# After these it is worked out with the site locked, so that a busy site cannot put it off for ever.
TRIES_UNLOCKED = 3


class Change:
    """What is to be written to one site, and what was read to work that out."""

    def __init__(self, connection: Connection, site: Site, *, is_new: bool = False) -> None:
        #: For reading only, and only while the change is being worked out.
        self.connection = connection
        self.site = site
        self.is_new = is_new
        self.writes = Writes(connection.dialect)
        self._events_read: list[tuple[Family, Span, int]] = []
        if is_new:
            self.writes.then(lambda writing, _: insert_site(writing, site))

    def chapter(self, family: Family, span: Span) -> Chapter:
        """Read a chapter. The change is stored only if nobody has added to it meanwhile."""
        chapter = Chapter.read(self.connection, self.site, family, span)
        self._events_read.append((family, chapter.span, len(chapter.events)))
        return chapter

    def still_holds(self, writing: Connection) -> bool:
        """Locks the site. A ledger only grows, so as many events are the same events."""
        if self.is_new:
            return True
        site = find_site(writing, self.site.name, lock=True)
        if site.id != self.site.id or site.settings != self.site.settings:
            return False
        return all(
            ledger.count_overlapping(writing, site.id, family.name, span) == events
            for family, span, events in self._events_read
        )


def make_change(
    db: Database, site_name: str, plan: Callable[[Change], Outcome], new_site: Site | None = None
) -> Outcome:
    """Store all that `plan` puts in its change, or none of it.

    `plan` may be called more than once. `new_site` is made if there is no site of that name.
    """
    sweep_abandoned(db)
    with suppress(NotFound):
        _adopt(db, get_site(db, site_name))
    for _ in range(TRIES_UNLOCKED):
        with db.reading() as connection:
            change = _begin(connection, site_name, new_site, lock=False)
            outcome = plan(change)
        if _store(db, change):
            return outcome
    with db.writing() as connection:
        change = _begin(connection, site_name, new_site, lock=True)
        outcome = plan(change)
        change.writes.write(connection, db.clock())
    return outcome


def adopt_sites(db: Database) -> None:
    """A service does this before it answers, so that no count waits for it."""
    for site in list_sites(db):
        try:
            _adopt(db, site)
        except Exception:  # noqa: BLE001
            # The other sites must still be served. This one's first write tries again.
            _log.exception("the ledger of %s could not be written", site.name)


def _adopt(db: Database, site: Site) -> None:
    """Write the ledger of a site that has none, which holds the database for some seconds."""
    if not site.has_ledger:
        with db.writing() as connection:
            adopt_once(connection, find_site(connection, site.name, lock=True))


def _begin(connection: Connection, site_name: str, new_site: Site | None, *, lock: bool) -> Change:
    try:
        return Change(connection, find_site(connection, site_name, lock=lock))
    except NotFound:
        if new_site is None:
            raise
    return Change(connection, new_site, is_new=True)


def _store(db: Database, change: Change) -> bool:
    """False if someone else has since changed what it rests on, or taken one of its keys."""
    if not change.writes.steps:
        return True
    staging = Staging(db)
    try:
        staging.store_ahead(change.writes)
        with db.writing(many_rows=True) as connection:
            if not (change.still_holds(connection) and staging.claim(connection)):
                raise Conflict("the site changed meanwhile")
            change.writes.write(connection, db.clock())
    except Conflict:
        return False
    finally:
        # Rows that cannot be removed now, as on a full disk, are swept away later.
        with suppress(StationError):
            staging.discard()
    return True

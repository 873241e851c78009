"""Make a large change to a site, such as an import, without holding up its counts.

The change is worked out on a snapshot, which locks nothing. One short transaction then checks that
what it rests on is as it was, and stores it. If not, it is worked out again.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from sqlalchemy import Connection

from station.errors import Conflict, NotFound, StationError
from station.ledger.event_window import EventWindow
from station.ledger.records.base import Span
from station.store import ledger
from station.store.database import Database
from station.store.sites import Site, find_site, insert_site
from station.store.staging import Staging, sweep_abandoned
from station.store.writes import Writes

Outcome = TypeVar("Outcome")

# After these it is worked out with the site locked, so that a busy site cannot put it off for ever.
TRIES_UNLOCKED = 3


class SiteUpdate:
    """What is to be written to one site, and what was read to work that out."""

    def __init__(self, connection: Connection, site: Site, *, is_new: bool = False) -> None:
        #: For reading only, and only while the change is being worked out.
        self.connection = connection
        self.site = site
        self.is_new = is_new
        self.writes = Writes(connection.dialect)
        self._events_read: list[tuple[str, Span, int]] = []
        if is_new:
            self.writes.then(lambda writing, _: insert_site(writing, site))

    def rests_on(self, window: EventWindow) -> EventWindow:
        """Note a window. The update is stored only if nobody has added to it meanwhile."""
        family = window.kind.kind
        events = ledger.count_overlapping(self.connection, self.site.id, family, window.span)
        self._events_read.append((family, window.span, events))
        return window

    def still_holds(self, writing: Connection) -> bool:
        """Locks the site. A ledger only grows, so as many events are the same events."""
        if self.is_new:
            return True
        site = find_site(writing, self.site.name, lock=True)
        if site.id != self.site.id or site.settings != self.site.settings:
            return False
        return all(
            ledger.count_overlapping(writing, site.id, family, span) == events
            for family, span, events in self._events_read
        )


def make_update(
    db: Database,
    site_name: str,
    plan: Callable[[SiteUpdate], Outcome],
    new_site: Site | None = None,
) -> Outcome:
    """Store all that `plan` puts in its update, or none of it.

    `plan` may be called more than once. `new_site` is made if there is no site of that name.
    """
    sweep_abandoned(db)
    for _ in range(TRIES_UNLOCKED):
        with db.reading() as connection:
            update = _begin(connection, site_name, new_site, lock=False)
            outcome = plan(update)
        if _store(db, update):
            return outcome
    with db.writing() as connection:
        update = _begin(connection, site_name, new_site, lock=True)
        outcome = plan(update)
        update.writes.write(connection, db.clock())
    return outcome


def _begin(
    connection: Connection, site_name: str, new_site: Site | None, *, lock: bool
) -> SiteUpdate:
    try:
        return SiteUpdate(connection, find_site(connection, site_name, lock=lock))
    except NotFound:
        if new_site is None:
            raise
    return SiteUpdate(connection, new_site, is_new=True)


def _store(db: Database, update: SiteUpdate) -> bool:
    """False if someone else has since changed what it rests on, or taken one of its keys."""
    if not update.writes.steps:
        return True
    staging = Staging(db)
    try:
        staging.store_ahead(update.writes)
        with db.writing(many_rows=True) as connection:
            if not (update.still_holds(connection) and staging.claim(connection)):
                raise Conflict("the site changed meanwhile")
            update.writes.write(connection, db.clock())
    except Conflict:
        return False
    finally:
        # Rows that cannot be removed now, as on a full disk, are swept away later.
        with suppress(StationError):
            staging.discard()
    return True

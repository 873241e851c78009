"""Adding what a person entered. It comes after all that is known, so nothing is worked out anew."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any
from uuid import UUID

from sqlalchemy import Connection

from station.ledger.adoption import adopt_once
from station.ledger.chapter import Chapter, event_of, placed, sealed, span_of
from station.ledger.conflict_rows import conflict_rows, has_conflicts
from station.ledger.events import Event
from station.ledger.families.family import Family, Held, Notes
from station.ledger.names import entry_name
from station.ledger.writing import Versions, add_events
from station.sites import Site
from station.store import ledger


def enter(
    connection: Connection,
    site: Site,
    family: Family,
    claims: Sequence[Any],
    recorded_by: str,
    now: datetime,
    *,
    entry_id: UUID,
    reason: str | None = None,
    of_import: UUID | None = None,
    replaces: UUID | None = None,
) -> None:
    """Store an entry and its rows.

    `of_import` is an import that it rests on. `replaces` is a row about something else that the
    last claim corrects, as when a count is moved to another hour.
    """
    adopt_once(connection, site)
    span = span_of(family, claims)
    known = ledger.heads_overlapping(connection, site.id, family.name, span)
    rests_on = next((row.name for row in known if of_import and row.import_id == of_import), None)
    event = Event(
        kind="entry",
        family=family.name,
        # Two stations may have been given different counts under one id.
        name=entry_name(entry_id, family.claims_type("entry").dump_json(list(claims))),
        first=span[0],
        last=span[1],
        recorded_by=recorded_by,
        recorded_at=now,
        reason=reason,
        entry_id=entry_id,
        rests_on=rests_on,
        claims=claims,
    )
    event = placed(event, known)
    add_events(connection, site, {event: sealed(event)})

    versions = Versions(site, family, {rests_on: of_import} if rests_on else {})
    for claim in claims:
        rows = dict(family.rows(connection, site.id, family.span(claim)))
        stored = rows.get(family.key(claim))
        held = Held(stored.value, event) if stored and stored.value is not None else None
        changed = family.apply(held, claim, event, family.prepare(event, {}), Notes(site.settings))
        if changed:
            versions.follow(stored, [changed], None)
    if replaces:
        last_row, _ = versions.rows[-1]
        last_row["replaces"] = replaces
    if has_conflicts(connection, site, family, span):
        # An entry made in knowledge of both sides settles them.
        chapter = Chapter.read(connection, site, family, span)
        versions.conflicts = conflict_rows(chapter, chapter.book())
    versions.write(connection, now)


def entered_claims(connection: Connection, site: Site, entry_id: UUID) -> list[Any]:
    """Whatever has been entered under an id, at this station or another."""
    rows = ledger.documents_where(connection, site.id, "entry_id", [entry_id])
    return [claim for row in rows for claim in event_of(row).claims]

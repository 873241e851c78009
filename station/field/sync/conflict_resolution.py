"""List the conflicts between two stations, and settle one."""

from datetime import date, datetime
from typing import Any
from uuid import uuid4

from pydantic import BaseModel
from sqlalchemy import Connection, Row, select

from ingest.problems import Fault
from ingest.remedies import build_remedy
from station.errors import Conflict, Invalid, NotFound
from station.field.sync.local_changes import record_local_changes, site_with_changes_recorded
from station.ledger.conflicts import ConflictVersion, find_conflicts
from station.ledger.event_window import EventWindow
from station.ledger.events import Event, RecordChange
from station.ledger.manual_entries import add_entry, new_entry
from station.ledger.mirrored_tables import settings_in
from station.ledger.records import RECORD_KINDS
from station.ledger.records.publications import PublicationRecord
from station.ledger.records.settings import SettingRecord
from station.ledger.set_aside import withdraw_set_aside
from station.ledger.writing import write_window
from station.store.database import Database
from station.store.sites import Site, check_change, find_site
from station.store.tables import conflicts
from station.validation import InputModel, Label, Note, Reason, WallClock


class ConflictSide(BaseModel):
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
    versions: list[ConflictSide]
    #: Every hour, day or recording that it leaves in doubt.
    covers: list[str] = []


class Settlement(InputModel):
    #: The id of the version that is right.
    keep: Label
    reason: Note | None = None


class SetAsideWithdrawal(InputModel):
    reason: Reason


def list_conflicts(db: Database, site_name: str) -> list[OpenConflict]:
    """Stations with the same ledger list the same ones."""
    if _has_any(db, site_name):
        # A setting that has been changed again since is no longer in conflict.
        site_with_changes_recorded(db, site_name)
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
        record_local_changes(connection, site, now)
        c = conflicts.c
        query = select(conflicts).where(c.site_id == site.id, c.id == conflict_id)
        row = connection.execute(query).first()
        if row is None:
            raise NotFound(f"{site.name} has no such conflict; it may have been settled already")
        kind = RECORD_KINDS[row.family]
        window = EventWindow.around(connection, site, kind, (row.about_time, row.about_time))
        [conflict] = [e for e in find_conflicts(window.known, window.span) if e.id == conflict_id]
        sides = {side.id: side for side in conflict.sides}
        if settlement.keep not in sides:
            raise Invalid.of_field(
                "keep", f"name one of the conflict's versions, {' or '.join(sides)}"
            )
        chosen = sides[settlement.keep]

        reason = ": ".join(filter(None, ["Settled a conflict", settlement.reason]))
        entry = new_entry(_changes_for(window, chosen), recorded_by, now, uuid4(), reason)
        entry.settles_conflict = True
        entry.rests_on = chosen.said_by.rests_on if isinstance(chosen.said_by, Event) else None
        add_entry(window, entry)
        if kind is SettingRecord:
            _check_settings(connection, window, conflict.about)
        write_window(connection, window, now)


def withdraw_event(
    db: Database, site_name: str, event_id: str, asked: SetAsideWithdrawal, recorded_by: str
) -> None:
    """Withdraw an event that is set aside, so that neither station lists it any more."""
    with db.writing() as connection:
        site = find_site(connection, site_name, lock=True)
        withdraw_set_aside(connection, site, event_id, asked.reason, recorded_by, db.clock())


def _changes_for(window: EventWindow, chosen: ConflictVersion) -> list[RecordChange[Any]]:
    """A chosen publication keeps its number, and the others that had it take the next free ones."""
    changes = list(chosen.changes)
    if window.kind is not PublicationRecord:
        return changes
    kept = changes[0].record
    held = [each for each in window.known.values() if each.year == kept.year]
    placed = {each.id for each in held if each.number != kept.number} | {kept.id}
    rivals = {each.record.id: each.record for each in window.known.statements[kept.key]}
    others = [each for each in rivals.values() if each.id not in placed]
    after = max(each.number for each in held)
    return changes + [
        RecordChange(each.renumbered(after + at)) for at, each in enumerate(others, 1)
    ]


def _check_settings(connection: Connection, window: EventWindow, name: str) -> None:
    try:
        check_change(connection, window.site, settings_in(window.known, window.site.settings))
    except (Invalid, NotFound) as refusal:
        cannot = f"{name} cannot be set to that beside the site's other settings and records"
        fault = Fault.of(
            "setting_conflicts",
            f"{cannot} ({refusal})",
            build_remedy("change those first, or keep the other version"),
            cause_on_a_page=f"{cannot} ({refusal.fault.on_a_page})",
        )
        raise Conflict(fault) from None


def _has_any(db: Database, site_name: str) -> bool:
    with db.reading() as connection:
        site = find_site(connection, site_name)
        query = select(conflicts.c.id).where(conflicts.c.site_id == site.id).limit(1)
        return connection.scalar(query) is not None


def _listed(site: Site, row: Row[Any]) -> OpenConflict:
    versions = []
    for version in row.document["versions"]:
        recorded_at = site.wall_clock(datetime.fromisoformat(version["recorded_at"]))
        versions.append(
            ConflictSide(**version | {"recorded_at": recorded_at.replace(microsecond=0)})
        )
    return OpenConflict(
        id=row.id,
        family=row.family,
        about=row.document["about"],
        day=None if row.family == SettingRecord.kind else row.about_time.date(),
        versions=versions,
        covers=row.document.get("covers", []),
    )

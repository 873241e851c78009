"""Keep the tables of settings and publications in step with the ledger.

A local change is added to the ledger before the station syncs with another.
"""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple
from uuid import UUID

from sqlalchemy import Connection, delete, insert, select

from station.errors import Invalid
from station.ledger.event_window import EventWindow
from station.ledger.records.base import Record
from station.ledger.records.publications import PublicationRecord
from station.ledger.records.settings import LOCAL_SETTINGS, SettingRecord, with_own_settings
from station.ledger.replay import Replay
from station.settings import presets
from station.settings.protocol import Settings
from station.store.sites import update_site
from station.store.tables import publications
from station.validation import validate_input

MIRRORED_KINDS: tuple[type[Record], ...] = (SettingRecord, PublicationRecord)


class UnrecordedChange(NamedTuple):
    """An entry that the ledger lacks."""

    records: list[Any]
    recorded_by: str
    #: None where nobody knows when.
    recorded_at: datetime | None = None
    #: Whether every station that says this is saying one and the same thing.
    is_shared: bool = False


def unrecorded_changes(connection: Connection, window: EventWindow) -> list[UnrecordedChange]:
    """List what has changed here since the ledger last heard of it."""
    if window.kind is SettingRecord:
        return [each for each in _unnoted_settings(window) if each.records]
    return list(_unnoted_publications(connection, window))


def update_mirrored_table(connection: Connection, window: EventWindow) -> None:
    """Make the station's own table say what the events do."""
    if window.kind is not SettingRecord:
        _mirror_publications(connection, window)
        return
    site = window.site
    settings = settings_in(window.known, site.settings)
    if settings != site.settings:
        update_site(connection, site, settings)


def setting_values(replay: Replay) -> dict[str, Any]:
    """Give every setting that travels, as JSON. They may not hold together."""
    defaults = shared_values(Settings(species=["any"]))
    del defaults["species"]
    return defaults | {record.name: record.value for record in replay.values()}


def shared_values(settings: Settings) -> dict[str, Any]:
    return settings.model_dump(mode="json", exclude=set(LOCAL_SETTINGS))


def settings_in(replay: Replay, local: Settings | None) -> Settings:
    """Give the settings that follow from the events, or raise `Invalid`."""
    values = setting_values(replay)
    if "species" not in values:
        raise Invalid("no species are given")
    return with_own_settings(validate_input(Settings, values), local)


def _unnoted_settings(window: EventWindow) -> Iterator[UnrecordedChange]:
    """A preset comes first and by itself, so that two sites made from it agree."""
    settings = window.site.settings
    noted = setting_values(window.known)
    if not window.known.statements and settings.preset in presets.SITES:
        preset = Settings.model_validate(
            presets.SITES[settings.preset] | {"preset": settings.preset}
        )
        given = {k: v for k, v in shared_values(preset).items() if k in preset.model_fields_set}
        yield UnrecordedChange(
            [SettingRecord(*each) for each in given.items()], "preset", is_shared=True
        )
        noted |= given
    now = shared_values(settings)
    changed = [SettingRecord(name, now[name]) for name in now if noted.get(name) != now[name]]
    yield UnrecordedChange(changed, "an admin of its own station")


def _unnoted_publications(
    connection: Connection, window: EventWindow
) -> Iterator[UnrecordedChange]:
    noted = {each.id for each in every_publication(window.known)}
    c = publications.c
    ids = select(c.id).where(c.site_id == window.site.id).order_by(c.year, c.number)
    for missing in [each for each in connection.scalars(ids) if each not in noted]:
        row = connection.execute(select(publications).where(c.id == missing)).one()
        record = PublicationRecord(
            row.year, row.number, row.id, row.recorded_by, row.recorded_at, row.document
        )
        yield UnrecordedChange([record], row.recorded_by, row.recorded_at, is_shared=True)


def every_publication(replay: Replay) -> list[PublicationRecord]:
    """List each publication under each number that it has been given."""
    records = [each.record for statements in replay.statements.values() for each in statements]
    return sorted(records, key=lambda each: (each.year, each.number, each.id))


def numbered_publications(replay: Replay) -> dict[UUID, PublicationRecord]:
    """Number the publications. One that has lost its number to another comes after the rest."""
    numbered: dict[UUID, PublicationRecord] = {}
    for each in sorted(replay.values(), key=lambda one: (one.year, one.number)):
        numbered.setdefault(each.id, each)
    for each in every_publication(replay):
        if each.id not in numbered:
            taken = [other.number for other in numbered.values() if other.year == each.year]
            numbered[each.id] = each.renumbered(max(taken, default=0) + 1)
    return numbered


def _mirror_publications(connection: Connection, window: EventWindow) -> None:
    c = publications.c
    rows = connection.execute(select(c.id, c.number).where(c.site_id == window.site.id))
    stored = {row.id: row.number for row in rows}
    numbered = numbered_publications(window.known).values()
    moved = [each for each in numbered if stored.get(each.id) != each.number]
    if moved:
        connection.execute(delete(publications).where(c.id.in_([each.id for each in moved])))
        new_rows = [vars(each) | {"site_id": window.site.id} for each in moved]
        connection.execute(insert(publications), new_rows)

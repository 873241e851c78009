"""Decide which of another station's settings take effect here, and which wait for an admin."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal
from uuid import uuid4

from sqlalchemy import Connection

from station.errors import Invalid
from station.ledger.event_window import EventWindow
from station.ledger.events import RecordChange
from station.ledger.manual_entries import new_entry
from station.ledger.mirrored_tables import setting_values, settings_in, shared_values
from station.ledger.records.settings import SettingRecord
from station.ledger.replay import KeyChange
from station.store.sites import check_banks_stay

#: Who sent the events: a station that connected to this one with a token ("caller"), the station
#: that this one connected to ("called"), or a pack that an admin loaded ("pack").
Sender = Literal["caller", "called", "pack"]


@dataclass(frozen=True)
class SettingChange:
    name: str
    before: Any
    after: Any
    #: Why it waits for an admin, as a conflict; None if it takes effect.
    waits: str | None = None

    def in_words(self, *, dry_run: bool) -> str:
        before, after = (SettingRecord(self.name, v).shown() for v in (self.before, self.after))
        if self.waits:
            return f"Setting {self.name} stays {before}, in conflict with {after}: {self.waits}."
        return f"Setting {self.name} {'would go' if dry_run else 'went'} from {before} to {after}."


def review_settings(
    connection: Connection, window: EventWindow, sender: Sender, now: datetime
) -> list[SettingChange]:
    """List what the window's new events would change, and hold back what may not change yet."""
    ours = shared_values(window.site.settings)
    theirs = setting_values(window.known)
    names = [name for name in ours if theirs.get(name) != ours[name]]
    waits = _reason_to_hold_back(connection, window, sender) if names else None
    if waits:
        _hold_back(window, {name: ours[name] for name in names}, sender, now)
    changes = [SettingChange(name, ours[name], theirs.get(name), waits) for name in names]
    for name in ours.keys() & window.known.statements.keys() - set(names):
        rivals = [each.record.value for each in _arriving_values(window, name)]
        if rivals := [value for value in rivals if value != ours[name]]:
            changes.append(SettingChange(name, ours[name], rivals[-1], "both stations changed it"))
    return sorted(changes, key=lambda change: change.name)


def _arriving_values(window: EventWindow, name: str) -> list[KeyChange]:
    return [each for each in window.known.resolve(name).all_live() if each.event in window.new]


def _reason_to_hold_back(connection: Connection, window: EventWindow, sender: Sender) -> str | None:
    if sender == "caller":
        return "only an admin changes the office's settings"
    try:
        settings = settings_in(window.known, window.site.settings)
        # A camp that refused the office's banks would be overruled at every sync.
        if sender == "pack":
            check_banks_stay(connection, window.site, settings)
    except Invalid as refusal:
        return str(refusal)
    return None


def _hold_back(window: EventWindow, values: dict[str, Any], sender: Sender, now: datetime) -> None:
    """Keep this station's settings in force, and turn each incoming value into a conflict.

    Each local value is recorded again in an event whose `knew` omits the differing values that
    arrived. That event is the latest, so both stations use its value until an admin chooses.
    """
    known = window.known
    holder = "the office" if sender == "caller" else "the receiving station"
    for name, value in values.items():
        record = SettingRecord(name, value)
        rivals = _arriving_values(window, name)
        entry = new_entry([RecordChange(record)], holder, now, uuid4())
        entry.knew = frozenset(
            each.reference
            for each in known.statements.get(name, ())
            if each not in rivals or each.record == record
        )
        window.add(entry)

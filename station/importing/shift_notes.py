"""Storing the conditions that a daily form gives for each shift."""

from collections.abc import Sequence

from sqlalchemy import insert

from ingest.records import ShiftNote
from station.importing.intake import Intake
from station.store.tables import shift_logs
from station.tower.shift_logs import shift_log_rows

_NOTED = ("observer", "weather", "river_height")


def store_shift_notes(intake: Intake, notes: Sequence[ShiftNote]) -> None:
    notes = intake.not_in_future(notes, when=lambda note: note.day)
    if not notes:
        return
    days = [note.day for note in notes]
    logs = shift_log_rows(intake.connection, intake.site, min(days), max(days))
    held = {(row.day, row.shift): row for row in logs}
    for note in notes:
        earlier = held.get((note.day, note.shift))
        where = f"{note.day} shift {note.shift}"
        old = {name: getattr(earlier, name, None) for name in _NOTED}
        # What the form leaves blank keeps its earlier value.
        new = dict(old)
        for name in _NOTED:
            if getattr(note, name) is not None:
                new[name] = getattr(note, name)
        if earlier:
            if intake.seen_before or new == old:
                continue
            if earlier.import_id is None:
                intake.report(
                    note.line, f"{where} differs from the log entered by hand, which stands"
                )
                continue
            intake.summary.changes.append(f"{where}: conditions edited")
        head = intake.next_version(earlier, note.line, note.day.year, "tower")
        row = head | new | {"day": note.day, "shift": note.shift}
        intake.connection.execute(insert(shift_logs), row)

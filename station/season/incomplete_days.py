"""List the incomplete days that a season's imports still have."""

from collections.abc import Sequence
from datetime import date
from uuid import UUID

from sqlalchemy import Connection

from station.ledger.event_window import head_of
from station.ledger.events import Event, in_order, withdrawn_names
from station.ledger.records.base import Span
from station.pipeline.observations import ImportedIncompleteDay
from station.store import ledger

#: The record kinds that a season's passage rests on.
_PASSAGE_KINDS = ("counts", "reported_days", "recordings")
#: The files that have rows to reject. A season's thousands of count files are not read for them.
_TABLE_KINDS = (
    *("count_grid", "long_table", "daily_form", "fish_log", "sonar_table"),
    *("daily_series", "year_columns", "fish_counts"),
)


def stored_table_imports(connection: Connection, site_id: UUID, span: Span) -> list[Event]:
    """Read the heads of the tables imported about this time, and of the verdicts on them."""
    files = list(map(head_of, ledger.imports_of_kinds(connection, site_id, _TABLE_KINDS, span)))
    names = sorted({file.name for file in files})
    return files + list(map(head_of, ledger.verdicts_on(connection, site_id, names)))


def incomplete_days_in_force(
    events: Sequence[Event], first: date, last: date
) -> list[ImportedIncompleteDay]:
    """List the incomplete days of the imports that count, except those that a later one mended.

    The events' heads are enough.
    """
    withdrawn = withdrawn_names(events)
    reread = {reference for event in events for reference in event.rereads}
    files = {
        event.name: event
        for event in sorted(events, key=in_order)
        if event.source and event.family in _PASSAGE_KINDS and not event.fault
        if event.name not in withdrawn and event.reference not in reread
    }
    mended = {
        (name, day)
        for file in files.values()
        for name, days in file.mends.items()
        if name in files and not _is_mended_back(file, files[name])
        for day in days
    }
    return [
        ImportedIncompleteDay(file.source.file_name, file.source.kind, each)
        for file in files.values()
        if file.source
        for each in file.source.incomplete_days
        if first <= each.day <= last and (file.name, each.day) not in mended
    ]


def _is_mended_back(file: Event, other: Event) -> bool:
    """Say whether the other file was forced in again afterwards, and so speaks for this one."""
    return file.name in other.mends and in_order(other) > in_order(file)

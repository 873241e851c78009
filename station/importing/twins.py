"""The same fish that seem to be stored twice: on two banks, or on two dates."""

from sqlalchemy import Connection, select

from ingest import Problem
from station.ledger.book import Book
from station.ledger.chapter import event_of
from station.ledger.corrected_files import FileRows, is_same_on_other_dates
from station.ledger.events import Event, standing
from station.ledger.families import FAMILIES
from station.ledger.families.recordings import is_same_count
from station.sites import Site
from station.store import ledger
from station.store.tables import imports

# A wrong date is noticed within days, so only so many of a name's latest imports are compared.
_LATEST_OF_A_NAME = 5


def twins_on_other_banks(event: Event, book: Book, site: Site) -> list[Problem]:
    """Two sonars never mark the same fish at the same moments."""
    problems = []
    for bank, recording, _ in event.claims:
        for other in site.settings.bank_names if recording.targets else ():
            held = book.held.get((other, recording.start))
            if other != bank and held and is_same_count(held.value.recording, recording):
                why = (
                    f"the {other} bank has this recording with the same marks, so its fish now "
                    "count on both; withdraw the import that is on the wrong one"
                )
                problems.append(Problem(recording.line, why))
    return problems


def twins_on_other_dates(connection: Connection, event: Event, site: Site) -> list[Problem]:
    """A file whose every date was corrected has no time in common with its earlier version."""
    family = FAMILIES[event.family]
    if event.source is None or event.first == event.last:
        return []
    later = FileRows(family, event)
    if not family.is_beyond_chance(later.telltales):
        return []
    of_this_name = imports.c.site_id == site.id, imports.c.file_name == event.source.file_name
    query = select(imports.c.id).where(*of_this_name).order_by(imports.c.recorded_at.desc())
    ids = connection.scalars(query.limit(_LATEST_OF_A_NAME)).all()
    rows = ledger.documents_where(connection, site.id, "import_id", ids)
    apart = [
        event_of(row)
        for row in rows
        if row.family == family.name and (row.last < event.first or event.last < row.first)
    ]
    return [
        Problem(
            None,
            f"an earlier {event.source.file_name} has the same fish from {twin.first:%Y-%m-%d}, "
            f"and they still count; if those dates were wrong, withdraw import {twin.import_id}",
        )
        for twin in standing(apart)
        if is_same_on_other_dates(FileRows(family, twin), later)
    ]

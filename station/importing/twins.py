"""A recording that seems to be on two banks."""

from ingest import Problem
from station.ledger.book import Book
from station.ledger.events import Event
from station.ledger.families.recordings import is_same_count
from station.sites import Site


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

"""Automatic counts that claim time after the same sonar began its next recording."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise

from sqlalchemy import Connection

from ingest import Problem
from ingest.limits import MAX_RECORDING_MINUTES
from ingest.records import Recording
from station.expansion.effort import overruns
from station.importing.offers import Offer
from station.sites import Site
from station.store import recordings

_OWN_FILES = ("count_file", "echotastic")
_LONGEST = timedelta(minutes=MAX_RECORDING_MINUTES)


def report_overruns(connection: Connection, site: Site, offers: Sequence[Offer]) -> None:
    """Tell the count that overruns or, if that was stored before, the one that it runs into."""
    arriving: dict[tuple[str, datetime], Offer] = {}
    known: dict[tuple[str, datetime], Recording] = {}
    for offer in offers:
        for event in offer.events if offer.summary.kind in _OWN_FILES else ():
            for bank, recording, _ in event.claims:
                arriving[bank, recording.start] = offer
                known[bank, recording.start] = recording
    if not arriving:
        return
    first = min(each.start for each in known.values()) - _LONGEST
    last = max(each.end for each in known.values())
    for row, recording in recordings.current(connection, site.id, first, last):
        if recording.origin != "table":
            known.setdefault((row.bank, recording.start), recording)

    for earlier, later in pairwise(sorted(known)):
        is_one_bank = earlier[0] == later[0]
        told = arriving.get(earlier) or arriving.get(later)
        if told and is_one_bank and overruns(known[earlier], known[later]):
            told.summary.problems.append(Problem(None, _said(known[earlier], known[later])))


def _said(earlier: Recording, later: Recording) -> str:
    return (
        f"the count that starts at {earlier.start} claims to run until {earlier.end:%H:%M:%S}, "
        f"and so overruns the next recording, at {later.start:%H:%M:%S}; an automatic counter's "
        "Total Time can be three times too long, so import it again with --minutes"
    )

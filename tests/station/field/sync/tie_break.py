"""Choosing which station's events sort first, where events made apart share a position."""

import sys
from contextlib import contextmanager

from station.ledger import events


@contextmanager
def ids_in_order_of(*stations):
    """Begin each event's id with the rank of the station that wrote it.

    The station is known by the time in the event's document, so each needs a stopped clock of its
    own. An id is still a function of the document alone.
    """
    stamps = [db.clock().isoformat().encode() for db in stations]
    assert len(set(stamps)) == len(stations), "the stations' clocks must differ"
    hashed_id = events.id_of

    def ranked_id(document):
        ranks = [rank for rank, stamp in enumerate(stamps, 1) if stamp in document]
        return f"{max(ranks, default=0):x}{hashed_id(document)[1:]}"

    _replace_everywhere(hashed_id, ranked_id)
    try:
        yield
    finally:
        _replace_everywhere(ranked_id, hashed_id)


def _replace_everywhere(old, new):
    for name, module in list(sys.modules.items()):
        if name.startswith(("station.", "api.")) and vars(module).get("id_of") is old:
            module.id_of = new

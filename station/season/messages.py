"""Load a season's camp messages, leaving out those that the station's ledger has outdated."""

from collections.abc import Sequence
from datetime import date
from typing import Literal

from station.cache.steps import Versioned
from station.ledger.records.messages import MessageRecord
from station.pipeline.observations import MessageDay
from station.season.revisions import StoredSeason
from station.store import messages

OutdatedReason = Literal["caught_up", "samples_removed"]


def messages_ahead(rows: Versioned[StoredSeason], year: int) -> tuple[MessageDay, ...]:
    """Load the messages that are not outdated."""
    season = rows.source
    stored = stored_messages(season, *season.days)
    outdated = outdated_messages(season, stored)
    return tuple(message for message in stored if message not in outdated)


def stored_messages(season: StoredSeason, first: date, last: date) -> list[MessageDay]:
    rows = messages.current(season.connection, season.site.id, first, last)
    return [MessageRecord.from_row(row).sent for row in rows]


def outdated_messages(
    season: StoredSeason, stored: Sequence[MessageDay]
) -> dict[MessageDay, OutdatedReason]:
    """Find the messages that are out of date whatever the station's counts now say.

    A message is outdated once the station has every event that the camp had. The short form names
    no events, so it is outdated by any removal of the day's samples that arrives after it.
    """
    if not stored:
        return {}
    connection = season.connection
    site_id = season.site.id
    named = {message.last_event for message in stored if message.last_event}
    held = messages.events_held(connection, site_id, named)
    found: dict[MessageDay, OutdatedReason] = {}
    for message in stored:
        if message.day_events is None:
            removals = messages.removals(connection, site_id, message.day)
            if removals > (message.removals_when_read or 0):
                found[message] = "samples_removed"
        elif (
            message.last_event in held
            and messages.day_events(connection, site_id, message.day) >= message.day_events
        ):
            found[message] = "caught_up"
    return found

"""Withdraw events, and restore them. Either is one more event."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, Literal

from sqlalchemy import Connection, Row

from station.ledger.decisions import knowledge_of_withdrawal
from station.ledger.event_window import EventWindow
from station.ledger.events import Event
from station.ledger.records import RECORD_KINDS
from station.ledger.records.base import joined
from station.ledger.updates import SiteUpdate
from station.ledger.writing import prepare_window
from station.store.sites import Site

WithdrawalKind = Literal["withdrawal", "restoration"]


def store_withdrawal(
    connection: Connection,
    site: Site,
    heads: Sequence[Row[Any]],
    verdict: WithdrawalKind,
    recorded_by: str,
    now: datetime,
    reason: str | None,
) -> set[str]:
    """As `plan_withdrawal`, for a few entries, stored at once with the site locked."""
    update = SiteUpdate(connection, site)
    changed = plan_withdrawal(update, heads, verdict, recorded_by, now, reason)
    update.writes.write(connection, now)
    return changed


def plan_withdrawal(
    update: SiteUpdate,
    heads: Sequence[Row[Any]],
    verdict: WithdrawalKind,
    recorded_by: str,
    now: datetime,
    reason: str | None,
) -> set[str]:
    """Withdraw or restore these rows of the ledger. Gives the names that were not so already."""
    by_family: dict[str, list[Row[Any]]] = defaultdict(list)
    for head in heads:
        by_family[head.family].append(head)
    changed: set[str] = set()
    for family, rows in by_family.items():
        place = update.connection, update.site, RECORD_KINDS[family]
        span = joined((row.first, row.last) for row in rows)
        names = list(dict.fromkeys(row.name for row in rows))
        if any(row.kind == "import" for row in rows):
            window = EventWindow.of_whole_files(*place, span)
        else:
            window = EventWindow.around(*place, span, names)
        changed |= add_withdrawals(
            update.rests_on(window), names, verdict, recorded_by, now, reason
        )
        if window.new:
            prepare_window(update.connection, update.writes, window)
    return changed


def add_withdrawals(
    window: EventWindow,
    names: Iterable[str],
    verdict: WithdrawalKind,
    recorded_by: str,
    now: datetime,
    reason: str | None,
) -> set[str]:
    by_name: dict[str, list[Event]] = defaultdict(list)
    for event in window.events:
        by_name[event.name].append(event)
    changed = set()
    for name in names:
        targets = [each for each in by_name[name] if not each.is_verdict]
        is_withdrawn = window.known.withdrawal_of(name) is not None
        if targets and is_withdrawn != (verdict == "withdrawal"):
            event = withdrawal_event(targets, verdict, recorded_by, now, reason)
            event.knew = knowledge_of_withdrawal(window.known, targets[-1])
            window.add(event)
            changed.add(name)
    return changed


def withdrawal_event(
    targets: Sequence[Event],
    verdict: WithdrawalKind,
    recorded_by: str,
    now: datetime,
    reason: str | None,
) -> Event:
    """Make the verdict on the events of one name."""
    first, last = joined((each.first, each.last) for each in targets)
    return Event(
        kind=verdict,
        family=targets[-1].family,
        name=targets[-1].name,
        first=first,
        last=last,
        recorded_by=recorded_by,
        recorded_at=now,
        reason=reason,
        import_id=targets[-1].import_id,
        entry_id=targets[-1].entry_id,
    )

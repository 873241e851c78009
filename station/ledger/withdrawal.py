"""Withdraw events, and restore them. Either is one more event."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, Literal

from sqlalchemy import Connection, Row

from station.ledger.entry_decisions import knowledge_of_withdrawal
from station.ledger.event_window import EventWindow, head_of
from station.ledger.events import Event
from station.ledger.records import RECORD_KINDS
from station.ledger.records.base import joined
from station.ledger.records.recordings import SonarRecord
from station.ledger.replaced_readings import following_verdicts, replaced_by_each_other
from station.ledger.updates import SiteUpdate
from station.ledger.writing import prepare_window
from station.store import ledger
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
    """Withdraw or restore these rows of the ledger. Gives the names that were not so already.

    A file's other readings follow, so that no two of them count at once.
    """
    asked = {head.name for head in heads}
    others = _other_readings(update, heads, verdict)
    heads = [*heads, *ledger.heads_where(update.connection, update.site.id, "name", list(others))]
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
        own = [name for name in names if name in asked]
        changed |= add_withdrawals(update.rests_on(window), own, verdict, recorded_by, now, reason)
        for name in filter(others.__contains__, names):
            if verdict == "withdrawal":
                why = "The reading that replaced it was withdrawn"
                add_withdrawals(window, [name], "restoration", recorded_by, now, why)
            else:
                why = "Another reading of the file was restored"
                add_withdrawals(window, [name], "withdrawal", recorded_by, now, why, others[name])
        if window.new:
            prepare_window(update.connection, update.writes, window)
    return changed


def _other_readings(
    update: SiteUpdate, heads: Sequence[Row[Any]], verdict: WithdrawalKind
) -> dict[str, str]:
    """Map each reading that must follow a verdict to the import that it follows."""
    names = {h.name for h in heads if h.kind == "import" and h.family != SonarRecord.kind}
    if not names:
        return {}
    rows = ledger.verdicts_on_imports(update.connection, update.site.id, SonarRecord.kind)
    return dict(following_verdicts(map(head_of, rows), names, verdict == "withdrawal"))


def add_withdrawals(
    window: EventWindow,
    names: Iterable[str],
    verdict: WithdrawalKind,
    recorded_by: str,
    now: datetime,
    reason: str | None,
    replaced_by: str | None = None,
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
            event.replaced_by = replaced_by
            window.add(event)
            changed.add(name)
    return changed


def restore_lost_readings(window: EventWindow) -> None:
    """Bring back one reading of a file if, after a meeting, each was replaced by another."""
    for withdrawal in replaced_by_each_other(window.events):
        targets = [e for e in window.events if e.name == withdrawal.name and not e.is_verdict]
        if targets:
            why = "Each station replaced the other's reading of this file; check that it is right"
            event = withdrawal_event(targets, "restoration", "sync", withdrawal.recorded_at, why)
            # Straight after the withdrawal, so that whatever a person did later outranks it.
            window.add(event, position=withdrawal.position + 1)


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

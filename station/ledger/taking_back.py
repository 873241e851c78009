"""Withdrawing events, and restoring them. Either is one more event."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, Literal

from sqlalchemy import Connection, Row

from station.ledger.changes import Change
from station.ledger.chapter import Chapter, joined
from station.ledger.events import Event, latest_readings, withdrawn_names
from station.ledger.families import FAMILIES
from station.ledger.writing import prepare_chapter
from station.sites import Site

Verdict = Literal["withdrawal", "restoration"]


def give_verdict(
    connection: Connection,
    site: Site,
    heads: Sequence[Row[Any]],
    verdict: Verdict,
    recorded_by: str,
    now: datetime,
    reason: str | None,
) -> set[str]:
    """As `plan_verdict`, for a few entries, stored at once with the site locked."""
    change = Change(connection, site)
    changed = plan_verdict(change, heads, verdict, recorded_by, now, reason)
    change.writes.write(connection, now)
    return changed


def plan_verdict(
    change: Change,
    heads: Sequence[Row[Any]],
    verdict: Verdict,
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
        span = joined((row.first, row.last) for row in rows)
        chapter = change.chapter(FAMILIES[family], span)
        names = dict.fromkeys(row.name for row in rows)
        changed |= add_verdicts(chapter, names, verdict, recorded_by, now, reason)
        if chapter.new:
            prepare_chapter(change.connection, change.writes, chapter, chapter.book())
    return changed


def add_verdicts(
    chapter: Chapter,
    names: Iterable[str],
    verdict: Verdict,
    recorded_by: str,
    now: datetime,
    reason: str | None,
) -> set[str]:
    withdrawn = withdrawn_names(chapter.events)
    targets = latest_readings(chapter.events)
    changed = set()
    for name in names:
        is_withdrawn = name in withdrawn
        if name not in targets or is_withdrawn == (verdict == "withdrawal"):
            continue
        target = targets[name]
        event = Event(
            kind=verdict,
            family=target.family,
            name=name,
            first=target.first,
            last=target.last,
            recorded_by=recorded_by,
            recorded_at=now,
            reason=reason,
            import_id=target.import_id,
            entry_id=target.entry_id,
        )
        chapter.add(event)
        changed.add(name)
    return changed

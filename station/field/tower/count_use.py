"""List stored counts with the pipeline's word on whether each is used."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from typing import Any
from uuid import UUID

from sqlalchemy import Connection, Row

from station.field.tower.count_models import CountUse, StoredCount, count_of
from station.ledger.records.counts import count_label
from station.pipeline.count_selection import select_counts
from station.store import counts as stored
from station.store.counts import tower_count
from station.store.sites import Site


def counts_with_use(
    connection: Connection, site: Site, rows: Sequence[Row[Any]]
) -> list[StoredCount]:
    """Describe versions of counts. A current one is judged among its day's, and any other alone."""
    if not rows:
        return []
    days = {row.hour.date() for row in rows}
    reasons = _unused_reasons(connection, site, days)
    disputed = stored.disputed_labels(connection, site.id)
    uses = {
        row.id: CountUse(reasons[row.id], count_label(row.start, row.bank) in disputed)
        for row in rows
        if row.id in reasons
    }
    return [count_of(row, site, uses.get(row.id)) for row in rows]


def count_with_use(connection: Connection, site: Site, row: Row[Any]) -> StoredCount:
    return counts_with_use(connection, site, [row])[0]


def _unused_reasons(connection: Connection, site: Site, days: set[date]) -> dict[UUID, str | None]:
    """Say why each current count of these days is not used; None for one that is."""
    start = datetime.combine(min(days), time())
    end = datetime.combine(max(days), time()) + timedelta(1)
    by_day: dict[date, list[Row[Any]]] = defaultdict(list)
    for row in stored.for_estimates_with_ids(connection, site.id, start, end):
        by_day[row.start.date()].append(row)
    reasons: dict[UUID, str | None] = {}
    for day in days:
        selected = select_counts([tower_count(row) for row in by_day[day]], site.settings)
        reasons |= {row.id: each.reason for row, each in zip(by_day[day], selected, strict=True)}
    return reasons

"""Summarise which events a station has, so that two stations can compare in few bytes."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from hashlib import sha256
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from station.ledger.events import FORMAT
from station.store import ledger as stored
from station.store import tables
from station.store.sites import Site

# Events are filed by the day that they begin on, as 20240720, under its year, under "".
DAY_LENGTH = 8
_YEAR_LENGTH = 4
_DIGEST_LENGTH = 12
_BATCH_BYTES = 256 << 10
BATCH_EVENTS = 400


class InventoryItem(NamedTuple):
    """Sorted, these are in the order in which they should travel."""

    urgency: int
    day: str
    id: str


class Inventory:
    def __init__(
        self,
        connection: Connection,
        site: Site,
        *,
        old_only: bool = False,
        sound_only: bool = False,
    ) -> None:
        """`old_only` lists just the events of format 6, for a station that reads no others."""
        c = tables.ledger.c
        query = select(c.id, c.family, c.kind, c.first).where(c.site_id == site.id)
        if old_only:
            query = query.where(c.format < FORMAT)
        if sound_only:
            query = query.where(c.fault.is_(None))
        self.by_family: Counter[str] = Counter()
        self._under: dict[str, list[InventoryItem]] = defaultdict(list)
        for event_id, family, kind, first in connection.execute(query):
            day = f"{first.year:04}{first.month:02}{first.day:02}"
            listed = InventoryItem(_urgency(family, kind), day, event_id)
            self.by_family[family] += 1
            for heading in ("", day[:_YEAR_LENGTH], day):
                self._under[heading].append(listed)

    def under(self, heading: str) -> list[InventoryItem]:
        return self._under.get(heading, [])

    def digest(self, heading: str = "") -> str:
        ids = sorted(each.id for each in self.under(heading))
        return sha256("".join(ids).encode()).hexdigest()[:_DIGEST_LENGTH]

    def parts_of(self, heading: str) -> dict[str, str]:
        """The digest of each year, or of each of a year's days."""
        length = DAY_LENGTH if heading else _YEAR_LENGTH
        parts = sorted({each.day[:length] for each in self.under(heading)})
        return {part: self.digest(part) for part in parts}


def first_batch(connection: Connection, site: Site, ids: Sequence[str]) -> list[str]:
    """As many of these events, from the first on, as make a small bundle; at least one."""
    c = tables.ledger.c
    file_bytes = (
        select(func.length(tables.source_files.c.zlib_content))
        .join_from(tables.imports, tables.source_files)
        .where(tables.imports.c.id == c.import_id, c.kind == "import")
        .scalar_subquery()
    )
    sizes: dict[str, int] = {}
    for part in stored.in_parts(ids[:BATCH_EVENTS]):
        query = select(c.id, func.length(c.document) + func.coalesce(file_bytes, 0))
        rows = connection.execute(query.where(c.site_id == site.id, c.id.in_(part)))
        sizes |= {row[0]: row[1] for row in rows}
    batch: list[str] = []
    size = 0
    for event_id in ids[:BATCH_EVENTS]:
        size += sizes.get(event_id, 0)
        if batch and size > _BATCH_BYTES:
            break
        batch.append(event_id)
    return batch


def of_one_urgency(waiting: Iterable[InventoryItem]) -> list[str]:
    """The most urgent of the events, so that counts never share a bundle with a large file."""
    in_order = sorted(waiting)
    most = max(in_order[0].urgency, 1)
    return [each.id for each in in_order[:BATCH_EVENTS] if each.urgency <= most]


def _urgency(family: str, kind: str) -> int:
    """Settings and withdrawals lead, so that no total is wrong for want of them; then counts."""
    if family == "settings" or kind in ("withdrawal", "restoration"):
        return 0
    if family == "counts":
        return 1 if kind == "entry" else 2
    return 4 if family == "recordings" else 3

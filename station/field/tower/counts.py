"""Record, correct and list tower counts."""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from sqlalchemy import Connection, Row

from ingest.records import CLARITY, Cell, Tally
from station.errors import Conflict, Invalid
from station.expansion.samples import hour_of
from station.field.tower.count_models import (
    CLOCK_ALLOWANCE,
    CountEntry,
    StoredCount,
    listed_id,
    signature,
)
from station.field.tower.count_use import count_with_use, counts_with_use
from station.ledger.manual_entries import entered_records, store_entry
from station.ledger.records.counts import CountRecord
from station.store import counts as stored
from station.store.database import Database
from station.store.sites import Site, find_site, list_sites

_HOUR = timedelta(hours=1)


def record_count(
    db: Database, site_name: str, count_id: UUID, entry: CountEntry, recorded_by: str
) -> tuple[StoredCount, bool]:
    """Store a count, and say whether it is new. The same id and content again changes nothing.

    Raises
    ------
    Conflict
        With both versions, where storing it would hide a count that its sender has not seen.
    """
    with db.writing() as connection:
        site = find_site(connection, site_name, lock=True)
        typed = _placed(connection, site, _typed(entry, site))
        slot = typed.time, typed.bank
        earlier = stored.by_id(connection, count_id)
        entered = entered_records(connection, site, count_id)
        if earlier or entered:
            if typed in entered:
                shown = earlier or stored.latest_in_slot(connection, site.id, *slot)
                assert shown is not None
                return count_with_use(connection, site, shown), False
            why = "this id was already used for other content; send a correction under a new id"
            # Another site's count is not for this caller to see.
            is_own = earlier is not None and earlier.site_id == site.id
            raise _conflict(connection, why, entry, earlier if is_own else None, site)

        now = db.clock()
        if typed.start > site.wall_clock(now) + CLOCK_ALLOWANCE:
            raise Invalid.of_field(
                "start",
                f"{typed.start:%Y-%m-%d %H:%M} is in the future; it is "
                f"{site.wall_clock(now):%Y-%m-%d %H:%M} at {site.name}. Check the date and clock",
            )
        last = stored.latest_in_slot(connection, site.id, *slot)
        corrects_the_hour = last is not None and entry.replaces in (last.id, listed_id(last))
        if last and not last.empty and not corrects_the_hour:
            why = (
                "the count named in `replaces` is not this hour's current one"
                if entry.replaces
                else "this hour already has a count; to correct it, name it in `replaces`"
            )
            raise _conflict(connection, why, entry, last, site)
        records = [typed]
        if entry.replaces and not corrects_the_hour:
            records.insert(0, _moved_away(connection, site, entry, typed))
        signed = signature(entry.entered_by, recorded_by)
        store_entry(connection, site, records, signed, now, entry_id=count_id)
        saved = stored.by_id(connection, count_id)
        assert saved is not None
        return count_with_use(connection, site, saved), True


def list_counts(
    db: Database,
    site_name: str,
    year: int,
    *,
    after: datetime | None = None,
    limit: int | None = None,
) -> list[StoredCount]:
    """The current version of a season's counts, in time order, from the hour after `after`."""
    with db.reading() as connection:
        site = find_site(connection, site_name)
        start, end = site.settings.years.times(year)
        if after:
            start = max(start, hour_of(site.local(after)) + _HOUR)
        rows = stored.listed(connection, site.id, start, end, limit)
        if limit and len(rows) == limit:
            # The next page begins with the next hour, so this one's other counts come now.
            last_hour = hour_of(rows[-1].hour)
            earlier = [row for row in rows if row.hour < last_hour]
            rows = [*earlier, *stored.listed(connection, site.id, last_hour, last_hour + _HOUR)]
        return counts_with_use(connection, site, rows)


def count_history(
    db: Database, site_name: str, start: datetime, end: datetime
) -> list[StoredCount]:
    """Every version of the counts in a span, oldest first within each hour."""
    with db.reading() as connection:
        site = find_site(connection, site_name)
        rows = stored.history(connection, site.id, start, end)
        # An hour that has only ever been blank on a sheet has no history worth showing.
        return counts_with_use(
            connection, site, [row for row in rows if not row.empty or row.reason]
        )


def newest_count_ages(db: Database) -> dict[str, timedelta]:
    """For each site that has a count, how long ago its newest one began."""
    sites = list_sites(db)
    with db.reading() as connection:
        starts = [(site, stored.newest_start(connection, site.id)) for site in sites]
    return {site.name: site.wall_clock(db.clock()) - start for site, start in starts if start}


def _typed(entry: CountEntry, site: Site) -> CountRecord:
    fish: dict[str, Cell] = {
        site.species_called(name): Tally(each.up, each.down) for name, each in entry.fish.items()
    }
    if len(fish) < len(entry.fish):
        raise Invalid.of_field("fish", "one species is given twice, under two names")
    if entry.clarity is None and not fish:
        raise Invalid("a count needs fish or a clarity; use clarity -1 for an hour not counted")
    if entry.bank not in (None, *site.settings.tower_banks):
        banks = ", ".join(site.settings.tower_banks) or "none; see the setting tower_banks"
        raise Invalid.of_field("bank", f"{site.name} counts these banks apart: {banks}")
    if entry.bank is None and site.settings.tower_banks and not entry.replaces:
        raise Invalid.of_field(
            "bank", f"say which was counted, {' or '.join(site.settings.tower_banks)}"
        )
    cells = fish if entry.clarity is None else fish | {CLARITY: entry.clarity}
    others = entry.model_dump(exclude={"start", "fish", "clarity", "entered_by"})
    return CountRecord(site.local(entry.start), cells, typed=True, **others)


def _placed(connection: Connection, site: Site, typed: CountRecord) -> CountRecord:
    """Known by its own start if counts come at any minute, or if a sheet's count there is."""
    if typed.start == hour_of(typed.start):
        return typed
    by_start = site.settings.sampling != "systematic"
    if typed.replaces and not by_start:
        by_start = stored.latest_in_slot(connection, site.id, typed.start, typed.bank) is not None
    return replace(typed, by_start=by_start)


def _moved_away(
    connection: Connection, site: Site, entry: CountEntry, to: CountRecord
) -> CountRecord:
    """Empty the hour under which a count was wrongly entered."""
    named = stored.by_id(connection, entry.replaces) if entry.replaces else None
    if named is None or named.site_id != site.id:
        raise _conflict(connection, "`replaces` names no count of this site", entry, None, site)
    last = stored.latest_in_slot(connection, site.id, named.hour, named.bank)
    if last is None or last.empty or named.id not in (last.id, listed_id(last)):
        raise _conflict(
            connection, "the count named in `replaces` has since changed", entry, last, site
        )
    reason = f"Moved to {to.time:%Y-%m-%d %H:%M}"
    if entry.reason:
        reason += f": {entry.reason}"
    return CountRecord.from_row(last).emptied(reason, to)


def _conflict(
    connection: Connection, why: str, entry: CountEntry, held: Row[Any] | None, site: Site
) -> Conflict:
    return Conflict(
        why,
        current=count_with_use(connection, site, held).model_dump(mode="json") if held else None,
        submitted=entry.model_dump(mode="json"),
    )

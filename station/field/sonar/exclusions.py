"""Exclude a bad recording or a stretch of sonar time, and undo an exclusion."""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID, uuid4

from pydantic import BaseModel
from sqlalchemy import Connection, Row, select

from station.errors import Invalid, NotFound
from station.ledger.manual_entries import store_entry
from station.ledger.records.base import ALL_TIME
from station.ledger.records.exclusions import ExclusionRecord
from station.store import recordings
from station.store.database import Database
from station.store.exclusions import covers_a_recording, in_force, versions_in
from station.store.sites import Site, find_site
from station.store.tables import exclusions
from station.validation import InputModel, Label, Reason, TypedTime, WallClock, Year


class ExclusionEntry(InputModel):
    """What to exclude: the time up to `end` or, without one, the recording at `start`."""

    bank: Label
    start: TypedTime
    end: TypedTime | None = None
    reason: Reason
    #: The season that is meant. A time in any other is then refused.
    season: Year | None = None


class Exclusion(BaseModel):
    id: UUID
    bank: str
    start: WallClock
    end: WallClock | None
    reason: str
    recorded_by: str
    recorded_at: WallClock
    undone_by: str | None


def exclude(db: Database, site_name: str, entry: ExclusionEntry, recorded_by: str) -> Exclusion:
    """Take time out of the sonar's effort, and its targets out of the count."""
    with db.writing() as connection:
        site = find_site(connection, site_name, lock=True)
        now = db.clock()
        bank = site.bank_called(entry.bank)
        start = site.local(entry.start)
        end = entry.end and site.local(entry.end)
        _check_season(site, start, entry.season, now)
        years = site.settings.years
        _, season_ends = years.times(years.of(start))
        if end and not start < end <= season_ends:
            raise Invalid.of_field("end", "it must be after the start, and in the same season")
        if not end:
            found = recordings.current(
                connection, site.id, start, start + timedelta(microseconds=1)
            )
            if bank not in [each.row.bank for each in found]:
                raise Invalid(f"no recording on the {bank} bank begins at {start}; give an end")
        key = uuid4()
        time = ExclusionRecord(key, bank, start, end, undone=False)
        signed = recorded_by, now
        store_entry(connection, site, [time], *signed, entry_id=uuid4(), reason=entry.reason)
        return _exclusion(_versions(connection, site, key), site)


def _check_season(site: Site, start: datetime, meant: int | None, now: datetime) -> None:
    season = site.settings.years.of(start)
    if meant is not None and season != meant:
        raise Invalid.of_field(
            "start", f"{start:%Y-%m-%d} is not in the {meant} season; check the year"
        )
    if season > site.season_now(now):
        raise Invalid.of_field(
            "start", f"{start:%Y-%m-%d} is in a season that has not begun; check the year"
        )


def undo_exclusion(db: Database, site_name: str, key: UUID, recorded_by: str) -> Exclusion:
    with db.writing() as connection:
        site = find_site(connection, site_name, lock=True)
        now = db.clock()
        if not (versions := _versions(connection, site, key)):
            raise NotFound(f"{site.name} has no such exclusion")
        if not (last := versions[-1]).undone:
            time = replace(ExclusionRecord.from_row(last), undone=True)
            signed = recorded_by, now
            store_entry(connection, site, [time], *signed, entry_id=uuid4(), reason=last.reason)
        return _exclusion(_versions(connection, site, key), site)


def list_exclusions(db: Database, site_name: str, year: int) -> list[Exclusion]:
    """List a season's exclusions, the undone ones included."""
    with db.reading() as connection:
        site = find_site(connection, site_name)
        by_key: dict[UUID, list[Row[Any]]] = {}
        for row in versions_in(connection, site.id, *site.settings.years.times(year)):
            by_key.setdefault(row.key, []).append(row)
    return [_exclusion(versions, site) for versions in by_key.values()]


def exclusions_of_nothing(db: Database, site_name: str) -> list[Exclusion]:
    """List the exclusions in force that cover no recording, whatever their season.

    One with a mistyped year is on no season's page, so every season shows these.
    """
    found = []
    with db.reading() as connection:
        site = find_site(connection, site_name)
        for row in in_force(connection, site.id, *ALL_TIME):
            if row.end and not covers_a_recording(connection, row):
                found.append(_exclusion(_versions(connection, site, row.key), site))
    return found


def _versions(connection: Connection, site: Site, key: UUID) -> list[Row[Any]]:
    c = exclusions.c
    query = select(exclusions).where(c.site_id == site.id, c.key == key).order_by(c.version)
    return list(connection.execute(query))


def _exclusion(versions: list[Row[Any]], site: Site) -> Exclusion:
    first, last = versions[0], versions[-1]
    return Exclusion.model_validate(
        first._asdict()
        | {
            "id": first.key,
            "recorded_at": site.wall_clock(first.recorded_at).replace(microsecond=0),
            "undone_by": last.recorded_by if last.undone else None,
        }
    )

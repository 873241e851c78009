"""Bring a site's ledger up to this format, after a migration or from an archive."""

import logging
from collections.abc import Collection
from datetime import date, datetime
from uuid import UUID

from sqlalchemy import Connection, select, update

from station.clock import utc_now
from station.ledger.event_window import EventWindow
from station.ledger.events import FORMAT, Event
from station.ledger.file_comparison import add_comparisons
from station.ledger.records import RECORD_KINDS
from station.ledger.records.base import ALL_TIME
from station.ledger.records.settings import ALWAYS
from station.ledger.upgrade_0005 import write_ledger_from_rows
from station.ledger.writing import prepare_window
from station.store.seasons import forget_if_empty
from station.store.sites import Site, find_site
from station.store.tables import ledger, seasons, sites
from station.store.writes import Writes

_log = logging.getLogger("station.ledger")


def upgrade_sites(connection: Connection) -> None:
    """Upgrade every site, within the transaction that migrates the database."""
    # An event that was set aside may be one that this version can read.
    connection.execute(update(ledger).where(ledger.c.fault.is_not(None)).values(format=None))
    for name, has_ledger in connection.execute(select(sites.c.name, sites.c.has_ledger)).all():
        site = find_site(connection, name)
        if not has_ledger:
            write_ledger_from_rows(connection, site)
        days = read_new_events(connection, site, utc_now())
        # Earlier formats went on listing a season of which everything was withdrawn.
        for year in connection.scalars(select(seasons.c.year).filter_by(site_id=site.id)).all():
            forget_if_empty(connection, site.id, year, site.settings.years)
        values: dict[str, object] = {"has_ledger": True}
        if days:
            values["upgrade_changed_days"] = [day.isoformat() for day in days]
            _log.warning("Upgrading %s mended its counts on %s.", name, ", ".join(map(str, days)))
        connection.execute(update(sites).where(sites.c.id == site.id).values(values))


def take_restored_rows(
    connection: Connection, site: Site, ids: Collection[UUID] | None, now: datetime
) -> list[date]:
    """Take in an archive's events or, with `ids`, the rows of one that has no ledger."""
    if ids:
        write_ledger_from_rows(connection, site, only=ids)
    return read_new_events(connection, site, now)


def read_new_events(connection: Connection, site: Site, now: datetime) -> list[date]:
    """Read the events that this version has not read. Gives the days whose values that changes."""
    unread = select(ledger.c.family).where(ledger.c.site_id == site.id, ledger.c.format.is_(None))
    days: set[date] = set()
    for family in connection.scalars(unread.distinct()).all():
        if family not in RECORD_KINDS:
            own = ledger.c.site_id == site.id, ledger.c.family == family
            unknown = {"format": FORMAT, "fault": "it is of a kind that is unknown here"}
            connection.execute(update(ledger).where(*own).values(unknown))
            continue
        window = EventWindow.of_whole_files(connection, site, RECORD_KINDS[family], ALL_TIME)
        add_comparisons(window)
        signer = Event(
            kind="entry",
            family=family,
            name="",
            first=ALWAYS,
            last=ALWAYS,
            recorded_by="upgrade",
            recorded_at=now,
            reason="mended by an upgrade",
        )
        writes = Writes(connection.dialect)
        versions = prepare_window(connection, writes, window, upgrade=signer)
        writes.write(connection, now)
        if versions:
            days |= versions.days
    return sorted(days)

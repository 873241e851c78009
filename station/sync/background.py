"""Syncing while the service runs: soon after a change, and less often while the link is down."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from station.errors import StationError
from station.sites import list_sites
from station.store.database import Database
from station.sync.link import Link, sync_by_link
from station.sync.meetings import sync_status

_LOOK_EVERY_S = 2.0
# With nothing to send, the other end is asked this often whether it has something.
_QUIET_EVERY_S = 300.0
_FIRST_WAIT_S = 5.0
_LONGEST_WAIT_S = 900.0
_log = logging.getLogger("station.sync")


@dataclass
class Schedule:
    """When one site is next due. Times are seconds on a clock that only goes forward."""

    next_s: float = 0.0
    failures: int = 0

    def is_due(self, now_s: float, *, has_changes: bool) -> bool:
        return now_s >= self.next_s or (has_changes and not self.failures)

    def succeeded(self, now_s: float) -> None:
        self.failures = 0
        self.next_s = now_s + _QUIET_EVERY_S

    def failed(self, now_s: float) -> None:
        self.next_s = now_s + min(_FIRST_WAIT_S * 2 ** min(self.failures, 20), _LONGEST_WAIT_S)
        self.failures += 1


@contextmanager
def syncing_in_background(
    db: Database, link_for: Callable[[str], Link], site_names: Sequence[str]
) -> Iterator[None]:
    """Without `site_names`, every site is synced."""
    stop = threading.Event()
    # A call in progress is not waited for: being cut off loses nothing.
    thread = threading.Thread(
        target=_keep_syncing, args=[db, link_for, site_names, stop], daemon=True
    )
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(2)


def _keep_syncing(
    db: Database, link_for: Callable[[str], Link], site_names: Sequence[str], stop: threading.Event
) -> None:
    schedules: dict[str, Schedule] = {}
    while not stop.is_set():
        try:
            for name in site_names or [site.name for site in list_sites(db)]:
                if not stop.is_set():
                    _sync_if_due(db, link_for(name), name, schedules.setdefault(name, Schedule()))
        except Exception:  # noqa: BLE001 (the thread must outlive any one failure)
            _log.exception("syncing failed, and will be tried again")
            stop.wait(_FIRST_WAIT_S)
        stop.wait(_LOOK_EVERY_S)


def _sync_if_due(db: Database, link: Link, site_name: str, schedule: Schedule) -> None:
    try:
        meetings = [
            each for each in sync_status(db, site_name).meetings if each.peer == link.address
        ]
        has_changes = any(each.waiting_here for each in meetings)
        if not schedule.is_due(time.monotonic(), has_changes=has_changes):
            return
        done = sync_by_link(db, link, site_name)
    except StationError as failure:
        schedule.failed(time.monotonic())
        _log.warning("%s: %s", site_name, failure)
        return
    schedule.succeeded(time.monotonic())
    if done.sent or done.received:
        _log.info("%s: sent %d changes and received %d", site_name, done.sent, done.received)

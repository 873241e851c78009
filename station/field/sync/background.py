"""Sync while the service runs: soon after a change, and less often while the link is down."""

import logging
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache

from station.errors import StationError
from station.field.sync.http_link import HttpLink, retry_after_s, sync_by_link
from station.field.sync.peers import sync_status
from station.store.database import Database
from station.store.sites import list_sites

_LOOK_EVERY_S = 2.0
# With nothing to send, the other end is asked this often whether it has something.
_QUIET_EVERY_S = 300.0
_FIRST_WAIT_S = 5.0
_LONGEST_WAIT_S = 900.0
_log = logging.getLogger("station.field.sync")


@dataclass
class Schedule:
    """When one site is next due. Times are seconds on a clock that only goes forward."""

    next_s: float = 0.0
    failures: int = 0
    #: Until when the other end asked not to be called.
    not_before_s: float = 0.0

    def is_due(self, now_s: float, *, has_changes: bool) -> bool:
        if now_s < self.not_before_s:
            return False
        return now_s >= self.next_s or (has_changes and not self.failures)

    def succeeded(self, now_s: float) -> None:
        self.failures = 0
        self.next_s = now_s + _QUIET_EVERY_S

    def failed(self, now_s: float, asked_wait_s: float = 0) -> None:
        self.not_before_s = now_s + asked_wait_s
        self.next_s = now_s + min(_FIRST_WAIT_S * 2 ** min(self.failures, 20), _LONGEST_WAIT_S)
        self.failures += 1


@contextmanager
def syncing_in_background(
    db: Database, link_for: Callable[[str], HttpLink], site_names: Sequence[str]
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
    db: Database,
    link_for: Callable[[str], HttpLink],
    site_names: Sequence[str],
    stop: threading.Event,
) -> None:
    schedules: dict[str, Schedule] = defaultdict(Schedule)
    # A link is kept, because making one loads certificates.
    kept_link_for = cache(link_for)
    while not stop.is_set():
        try:
            names = site_names or [site.name for site in list_sites(db)]
            # The longest overdue goes first, so that one site cannot take every turn.
            for name in sorted(names, key=lambda each: schedules[each].next_s):
                if stop.is_set():
                    return
                schedule = schedules[name]
                # Every site goes to one station, so a wait that it asks for holds them all.
                schedule.not_before_s = max(each.not_before_s for each in schedules.values())
                _sync_if_due(db, kept_link_for(name), name, schedule)
        except Exception:  # noqa: BLE001 (the thread must outlive any one failure)
            _log.exception("syncing failed, and will be tried again")
            stop.wait(_FIRST_WAIT_S)
        stop.wait(_LOOK_EVERY_S)


def _sync_if_due(db: Database, link: HttpLink, site_name: str, schedule: Schedule) -> None:
    try:
        meetings = [
            each for each in sync_status(db, site_name).meetings if each.peer == link.address
        ]
        has_changes = any(each.waiting_here for each in meetings)
        if not schedule.is_due(time.monotonic(), has_changes=has_changes):
            return
        done = sync_by_link(db, link, site_name)
    except StationError as failure:
        schedule.failed(time.monotonic(), retry_after_s(failure))
        _log.warning("%s: %s", site_name, failure)
        return
    schedule.succeeded(time.monotonic())
    if done.sent or done.received:
        _log.info("%s: sent %d changes and received %d", site_name, done.sent, done.received)

"""Work out the morning page's rows in the background, so that the page never waits for history.

One thread adds up totals, which is quick. Another then completes each row, with its forecast and
its earlier seasons. So a site with decades to work out holds up no other's total.
"""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any, NamedTuple, Self

from api.web.morning_rows import MorningRow, RowContent, complete_content, kept_content
from station.office.comparing.stored_runs import prepare_past_ranges
from station.office.overview import LatestSeason, latest_seasons, totals_to_date
from station.store.database import Database

#: How long the page waits for rows that are not ready.
WAIT_S = 1.0
#: A row that failed is tried again when its site changes, or when it is asked for this much later.
RETRY_AFTER_S = 60.0

_log = logging.getLogger("station.morning")


class _Turn(NamedTuple):
    """A site's place in a queue. The lowest goes first."""

    #: A row that was complete before needs only bringing up to date, which is quick.
    is_first_time: bool
    is_out_of_season: bool
    silence: timedelta


@dataclass(frozen=True)
class _Outcome:
    content: RowContent
    #: Of the season that it was worked out from; None if that could not be opened.
    version: tuple[Any, ...] | None
    #: By `time.perf_counter`, just before the season was opened.
    begun_s: float


class MorningWorker:
    """The served application's source of rows. Its threads run while it is entered."""

    def __init__(self, db: Database) -> None:
        self._db = db
        # Guards everything below. Sites are known by name.
        self._changed = threading.Condition()
        self._to_total: dict[str, _Turn] = {}
        self._to_complete: dict[str, _Turn] = {}
        self._outcomes: dict[str, _Outcome] = {}
        self._once_complete: set[str] = set()
        self._stopping = False
        self._threads: list[threading.Thread] = []

    def __enter__(self) -> Self:
        self._stopping = False
        self._threads = [
            threading.Thread(target=work, name="morning", daemon=True)
            for work in (self._keep_totalling, self._keep_completing)
        ]
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        with self._changed:
            self._stopping = True
            self._changed.notify_all()
        for thread in self._threads:
            thread.join(10)

    def rows(self, may_see: Callable[[str], bool]) -> list[MorningRow]:
        """Give as much of each row as is ready in `WAIT_S`. None is older than the request."""
        asked_s = time.perf_counter()
        with latest_seasons(self._db, may_see) as found:
            kept = self._kept_or_queued(found)

            def contents() -> list[RowContent]:
                return [
                    content or self._current(latest, asked_s)
                    for latest, content in zip(found, kept, strict=True)
                ]

            with self._changed:
                self._changed.wait_for(
                    lambda: self._stopping or all(each.is_final for each in contents()),
                    asked_s + WAIT_S - time.perf_counter(),
                )
                ready = contents()
            return [content.row(latest) for latest, content in zip(found, ready, strict=True)]

    def _kept_or_queued(self, found: list[LatestSeason]) -> list[RowContent | None]:
        """Give each site's kept row, and queue the sites that have none."""
        kept = [kept_content(latest) for latest in found]
        with self._changed:
            for latest, content in zip(found, kept, strict=True):
                if content:
                    self._once_complete.add(latest.source.site.name)
                else:
                    self._queue(latest)
            self._changed.notify_all()
        return kept

    def _queue(self, latest: LatestSeason) -> None:
        season = latest.source
        name = season.site.name
        outcome = self._outcomes.get(name)
        if outcome and outcome.version == latest.version:
            is_due = time.perf_counter() - outcome.begun_s >= RETRY_AFTER_S
            if not (outcome.content.failed and is_due):
                return
            del self._outcomes[name]
        stored = season.stored_years.get(season.year)
        self._to_total[name] = _Turn(
            name not in self._once_complete,
            season.year != season.site.season_now(season.utc_now),
            season.utc_now - stored.changed_at if stored else timedelta.max,
        )

    def _current(self, latest: LatestSeason, asked_s: float) -> RowContent:
        """Give what was worked out from these same data, or from any read since the request."""
        outcome = self._outcomes.get(latest.source.site.name)
        if outcome and (outcome.version == latest.version or outcome.begun_s > asked_s):
            return outcome.content
        return RowContent()

    def _keep_totalling(self) -> None:
        try:
            with latest_seasons(self._db) as found:
                self._kept_or_queued(found)
        except Exception:  # noqa: BLE001 - logged, and the thread must go on
            _log.exception("the sites could not be listed; the morning page will try again")
        while taken := self._take(self._to_total):
            name, turn = taken
            content = self._work_out(name, complete=False)
            with self._changed:
                if not content.failed:
                    self._to_complete[name] = turn
                self._changed.notify_all()

    def _keep_completing(self) -> None:
        while taken := self._take(self._to_complete, after=self._to_total):
            self._work_out(taken[0], complete=True)

    def _take(
        self, queue: dict[str, _Turn], after: dict[str, _Turn] | None = None
    ) -> tuple[str, _Turn] | None:
        """Wait for a queue's next site, and for `after` to be empty. None means stop."""
        with self._changed:
            self._changed.wait_for(lambda: self._stopping or (queue and not after))
            if self._stopping:
                return None
            name = min(queue, key=queue.__getitem__)
            return name, queue.pop(name)

    def _prepare_history(self, latest: LatestSeason) -> bool:
        """Work out the earlier seasons. Give False as soon as the service is stopping."""
        return not any(self._stopping for _ in prepare_past_ranges(latest.source))

    def _work_out(self, name: str, *, complete: bool) -> RowContent:
        """Run one stage of a site's row, and record what came of it."""
        begun_s = time.perf_counter()
        version = None
        content = RowContent()
        try:
            with latest_seasons(self._db, name.__eq__) as (latest,):
                version = latest.version
                # The totals come first at either stage, to be shown if the rest fails.
                content = RowContent("totals", totals_to_date(latest))
                if complete and self._prepare_history(latest):
                    content = complete_content(latest)
        except Exception:  # noqa: BLE001 - logged, and the thread must go on
            # Whatever one site's fit raises, the other sites must still be worked out.
            _log.exception("the morning page's row for %s could not be worked out", name)
            content = replace(content, failed=True)
        self._record(name, _Outcome(content, version, begun_s))
        return content

    def _record(self, name: str, outcome: _Outcome) -> None:
        with self._changed:
            if outcome.content.stage == "complete":
                self._once_complete.add(name)
            # The two threads may finish out of order.
            old = self._outcomes.get(name)
            if old is None or old.begun_s <= outcome.begun_s or old.version == outcome.version:
                self._outcomes[name] = outcome
            self._changed.notify_all()

"""Simulate a camp that sends counts to a service, and records which were acknowledged."""

import http.client
import itertools
import json
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from datetime import datetime, timedelta
from uuid import uuid4

from station import Database
from station.admin.maintenance.integrity_check import check_station
from station.admin.tokens import add_token
from station.demo.load import add_simulated_site
from station.field.tower.counts import list_counts

YEAR = 2020


class SimulatedCamp:
    def __init__(self, location: str) -> None:
        self.location = location
        self.site = f"camp-{uuid4().hex[:8]}"
        self.port = 0
        with Database(location) as db:
            add_simulated_site(db, self.site)
            self.token = add_token(db, self.site, "admin")
        self.api = f"/api/v1/sites/{self.site}"
        self.acknowledged: set[str] = set()
        self.unanswered: dict[str, str] = {}
        self.statuses: set[int] = set()
        self._hours = itertools.count()

    def ask(self, method: str, path: str, body: str | None = None) -> tuple[int, bytes]:
        """Status 0 means that no answer came."""
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"}
        try:
            with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)) as link:
                link.request(method, path, body, headers)
                reply = link.getresponse()
                return reply.status, reply.read()
        except (OSError, http.client.HTTPException):
            return 0, b""

    def next_count(self, up: int = 1) -> str:
        start = datetime(YEAR, 1, 1) + timedelta(hours=next(self._hours))
        count = {"start": start.isoformat(), "minutes": 20, "clarity": 1}
        return json.dumps(count | {"fish": {"chinook": {"up": up}}})

    def send(self, count_id: str | None = None, body: str | None = None) -> int:
        count_id, body = count_id or str(uuid4()), body or self.next_count()
        self.unanswered[count_id] = body
        status, _ = self.ask("PUT", f"{self.api}/counts/{count_id}", body)
        self.statuses.add(status)
        if status in (200, 201):
            self.acknowledged.add(count_id)
            del self.unanswered[count_id]
        return status

    def send_again(self) -> None:
        """Send whatever got no answer, as the counting page does."""
        for count_id, body in list(self.unanswered.items()):
            assert self.send(count_id, body) in (200, 201)

    @contextmanager
    def counting(self, crews: int = 4) -> Iterator[None]:
        stop = threading.Event()
        before = len(self.acknowledged)

        def count() -> None:
            while not stop.is_set():
                stop.wait(0.005 if self.send() == 201 else 0.1)

        threads = [threading.Thread(target=count) for _ in range(crews)]
        for thread in threads:
            thread.start()
        try:
            wait_for(lambda: len(self.acknowledged) > before)
            yield
        finally:
            stop.set()
            for thread in threads:
                thread.join()

    def audit(self) -> None:
        """Every acknowledged count is stored, nothing that was never sent is, and all is sound."""
        with Database(self.location) as db:
            stored = {str(count.id) for count in list_counts(db, self.site, YEAR)}
            assert check_station(db) == []
        assert self.acknowledged <= stored <= self.acknowledged | self.unanswered.keys()


def wait_for(condition: Callable[[], object], patience_s: float = 90) -> None:
    give_up = time.monotonic() + patience_s
    while not condition():
        assert time.monotonic() < give_up, "it never happened"
        time.sleep(0.002)

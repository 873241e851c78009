"""Cheap polling: ETags, and answers repeated from memory until their site changes."""

import asyncio
import gzip
import re
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from hashlib import sha256

from fastapi import Request, Response
from propcache import cached_property
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from station.season.poll_stamps import poll_stamp
from station.store.database import Database

_REMEMBERED = 2000
_WORTH_COMPRESSING_BYTES = 2000
_ANSWERING = ThreadPoolExecutor(200, "answer")
_POLL = re.compile(r"/api/v1/sites/([a-z0-9_-]+)/(?:passage|forecast)")


@dataclass(frozen=True)
class PolledResponse:
    body: bytes
    etag: str

    @classmethod
    def of(cls, body: bytes) -> "PolledResponse":
        return cls(body, f'"{sha256(body).hexdigest()[:32]}"')

    @cached_property
    def compressed(self) -> bytes:
        return gzip.compress(self.body, compresslevel=3, mtime=0)

    def response(self, request_headers: Headers) -> Response:
        headers = {
            # Weak, since it stands for the same answer whether compressed or not.
            "ETag": f"W/{self.etag}",
            "Cache-Control": "private, no-cache",
            "Vary": "Accept-Encoding",
        }
        held = request_headers.get("if-none-match", "")
        if self.etag in held or held == "*":
            return Response(status_code=304, headers=headers)
        body = self.body
        takes_gzip = "gzip" in request_headers.get("accept-encoding", "")
        if takes_gzip and len(body) >= _WORTH_COMPRESSING_BYTES:
            body = self.compressed
            headers["Content-Encoding"] = "gzip"
        return Response(body, headers=headers, media_type="application/json")


def cacheable_response(request: Request, body: bytes) -> Response:
    """Answer a poll, and let `PollCacheMiddleware` give the same answer again."""
    request.scope["answer"] = answer = PolledResponse.of(body)
    return answer.response(request.headers)


async def cacheable_response_in_thread(request: Request, work: Callable[[], bytes]) -> Response:
    """The same for an answer that may wait for a refit, so must keep off the counts' threads."""
    return cacheable_response(request, await asyncio.wrap_future(_ANSWERING.submit(work)))


class PollCacheMiddleware:
    """Repeats an answer while its site's data are unchanged and its token is live.

    The database is asked each time, so this stays right beside other workers and commands.
    """

    def __init__(self, app: ASGIApp, db: Database) -> None:
        self.app, self.db = app, db
        self._answers: dict[Hashable, tuple[Hashable, PolledResponse]] = {}
        # Threads of its own, since writers that wait for a lock may hold all of the usual ones.
        self._asking = ThreadPoolExecutor(2, "poll")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "GET" or not (poll := _POLL.fullmatch(scope["path"])):
            return await self.app(scope, receive, send)
        headers, key = Headers(scope=scope), (scope["path"], scope["query_string"])
        scheme, _, token = headers.get("authorization", "").partition(" ")
        stamp = await self._stamp(poll[1], token) if scheme == "Bearer" else None
        remembered = self._answers.get(key)
        if remembered and remembered[0] == stamp:
            return await remembered[1].response(headers)(scope, receive, send)
        await self.app(scope, receive, send)
        if stamp and "answer" in scope:
            if key not in self._answers and len(self._answers) >= _REMEMBERED:
                del self._answers[next(iter(self._answers))]
            self._answers[key] = stamp, scope["answer"]

    async def _stamp(self, site: str, token: str) -> Hashable:
        ask = partial(poll_stamp, self.db, site, token)
        # A SQLite reader never waits, and is quicker than the hop to a thread.
        if self.db.is_sqlite:
            return ask()
        return await asyncio.get_running_loop().run_in_executor(self._asking, ask)

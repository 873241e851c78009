"""Public answers, kept ready to send until their site changes."""

import asyncio
import gzip
import re
from collections.abc import AsyncIterator, Hashable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from hashlib import sha256
from urllib.parse import parse_qsl

from fastapi import Request, Response
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from station.season.poll_stamps import public_stamp, whole_stamp
from station.store.database import Database

# Anyone may frame a public page, which has no script and no form.
POLICY = (
    "default-src 'none'; style-src 'self'; style-src-attr 'unsafe-inline'; img-src 'self'; "
    "base-uri 'none'; form-action 'none'"
)
#: Copies are checked each time, so a site that is turned off is gone at once.
HEADERS = {
    "Content-Security-Policy": POLICY,
    "Cache-Control": "public, no-cache",
    "Access-Control-Allow-Origin": "*",
}

_REMEMBERED = 300
_PATH = re.compile(r"/public/([a-z0-9_-]{1,60})(?:/passage(?:\.csv)?)?")
# Links shared on other sites gain parameters of their own, which must not each take a place.
_CHOICES = ("year", "species", "embed", "format")


async def limit_concurrency(request: Request) -> AsyncIterator[None]:
    """A crowd that arrives after a change waits here, and leaves the threads to the crews."""
    async with request.app.state.public_turns:
        yield


@dataclass(frozen=True)
class _Answer:
    body: bytes
    zipped: bytes
    etag: str
    headers: Mapping[str, str]

    def response(self, request_headers: Headers) -> Response:
        held = request_headers.get("if-none-match", "")
        if self.etag in held or held == "*":
            return Response(status_code=304, headers=self.headers)
        if "gzip" in request_headers.get("accept-encoding", ""):
            return Response(self.zipped, headers={**self.headers, "Content-Encoding": "gzip"})
        return Response(self.body, headers=self.headers)


def public_answer(
    request: Request, text: str, media_type: str, file_name: str | None = None
) -> Response:
    """Answer, and let `PublicCacheMiddleware` give the same answer again."""
    body = text.encode()
    etag = f'"{sha256(body).hexdigest()[:32]}"'
    headers = HEADERS | {"Content-Type": media_type, "ETag": etag, "Vary": "Accept-Encoding"}
    if file_name:
        headers["Content-Disposition"] = f'attachment; filename="{file_name}"'
    answer = _Answer(body, gzip.compress(body, mtime=0), etag, headers)
    request.scope["public_answer"] = answer
    return answer.response(request.headers)


class PublicCacheMiddleware:
    """The database is asked each time, so this stays right beside other workers and commands."""

    def __init__(self, app: ASGIApp, db: Database) -> None:
        self.app = app
        self.db = db
        self._answers: dict[Hashable, tuple[Hashable, _Answer]] = {}
        #: Each site's stamp, while nothing at all has changed since `_whole_stamp`.
        self._stamps: dict[str, Hashable] = {}
        self._whole_stamp: Hashable = None
        self._asking = ThreadPoolExecutor(2, "public")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        address = _PATH.fullmatch(scope["path"]) if scope.get("method") == "GET" else None
        if address is None:
            return await self.app(scope, receive, send)
        query = dict(parse_qsl(scope["query_string"].decode("latin-1"), keep_blank_values=True))
        key = (scope["path"], *map(query.get, _CHOICES))
        stamp = await self._stamp(address[1])
        answer = self._remembered(key, stamp)
        if answer:
            return await answer.response(Headers(scope=scope))(scope, receive, send)
        await self.app(scope, receive, send)
        if stamp and "public_answer" in scope:
            self._answers.pop(key, None)
            if len(self._answers) >= _REMEMBERED:
                del self._answers[next(iter(self._answers))]
            self._answers[key] = stamp, scope["public_answer"]

    def _remembered(self, key: Hashable, stamp: Hashable) -> _Answer | None:
        held = self._answers.get(key)
        return held[1] if held and held[0] == stamp else None

    async def _stamp(self, site: str) -> Hashable:
        if not self.db.is_sqlite:
            loop = asyncio.get_running_loop()
            return await loop.run_in_executor(self._asking, public_stamp, self.db, site)
        # A SQLite reader never waits, and is quicker than the hop to a thread.
        whole = whole_stamp(self.db)
        if whole is None or whole != self._whole_stamp:
            self._stamps.clear()
            self._whole_stamp = whole
        stamp = self._stamps.get(site) or public_stamp(self.db, site)
        # Only a site that exists has one, so made-up names take no room.
        if stamp:
            self._stamps[site] = stamp
        return stamp

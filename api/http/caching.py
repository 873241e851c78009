"""Cache polls and public pages in memory until their site changes, and give them ETags.

A route builds its response with `cacheable_response` or `public_response`. `CacheMiddleware` keeps
it with its site's stamp, and sends it again while the stamp is the same. The stamp is read from the
database for every request, so changes by other workers and by commands are seen at once.
"""

import asyncio
import gzip
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from hashlib import sha256
from urllib.parse import parse_qsl

from fastapi import Request, Response
from propcache import cached_property
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from station.season.poll_stamps import poll_stamp, public_stamp, whole_stamp
from station.store.database import Database

PUBLIC_HEADERS = {
    # Anyone may frame a public page, which has no script and no form.
    "Content-Security-Policy": "default-src 'none'; style-src 'self'; "
    "style-src-attr 'unsafe-inline'; img-src 'self'; base-uri 'none'; form-action 'none'",
    # Copies are checked each time, so a site that is turned off is gone at once.
    "Cache-Control": "public, no-cache",
    "Access-Control-Allow-Origin": "*",
}

_JSON = "application/json"
_SCOPE_KEY = "cacheable_body"
_SLOW_POLL_THREADS = ThreadPoolExecutor(200, "answer")


@dataclass(frozen=True)
class _CacheableBody:
    body: bytes
    etag: str
    #: Sent with a 304 too.
    headers: Mapping[str, str]
    media_type: str | None = None
    gzip_level: int = 9
    gzip_min_bytes: int = 0

    @cached_property
    def compressed(self) -> bytes:
        return gzip.compress(self.body, self.gzip_level, mtime=0)

    def response(self, request_headers: Headers) -> Response:
        client_etags = request_headers.get("if-none-match", "")
        if self.etag in client_etags or client_etags == "*":
            return Response(status_code=304, headers=self.headers)
        accepts_gzip = "gzip" in request_headers.get("accept-encoding", "")
        if accepts_gzip and len(self.body) >= self.gzip_min_bytes:
            headers = {**self.headers, "Content-Encoding": "gzip"}
            return Response(self.compressed, headers=headers, media_type=self.media_type)
        return Response(self.body, headers=self.headers, media_type=self.media_type)


def _etag(body: bytes) -> str:
    return f'"{sha256(body).hexdigest()[:32]}"'


def cacheable_response(request: Request, body: bytes, media_type: str = _JSON) -> Response:
    """Answer an authenticated caller with a body that has an ETag, and that may be cached."""
    etag = _etag(body)
    # The ETag is weak, since it stands for the same body whether compressed or not.
    headers = {"ETag": f"W/{etag}", "Cache-Control": "private, no-cache", "Vary": "Accept-Encoding"}
    cacheable = _CacheableBody(body, etag, headers, media_type, gzip_level=3, gzip_min_bytes=2000)
    request.scope[_SCOPE_KEY] = cacheable
    return cacheable.response(request.headers)


async def cacheable_response_in_thread(
    request: Request, work: Callable[[], bytes], media_type: str = _JSON
) -> Response:
    """Build a `cacheable_response` that may wait for a refit, off the threads that store counts."""
    body = await asyncio.wrap_future(_SLOW_POLL_THREADS.submit(work))
    return cacheable_response(request, body, media_type)


def public_response(
    request: Request, text: str, media_type: str, file_name: str | None = None
) -> Response:
    """Answer with text that anyone may read, that has an ETag, and that may be cached."""
    body = text.encode()
    etag = _etag(body)
    headers = PUBLIC_HEADERS | {"Content-Type": media_type, "ETag": etag, "Vary": "Accept-Encoding"}
    if file_name:
        headers["Content-Disposition"] = f'attachment; filename="{file_name}"'
    cacheable = _CacheableBody(body, etag, headers)
    # Compress on the route's thread, so that a later request does not do it on the event loop.
    _ = cacheable.compressed
    request.scope[_SCOPE_KEY] = cacheable
    return cacheable.response(request.headers)


class _Cache(ABC):
    """The cached bodies of one group of routes, each with the stamp under which it was made."""

    #: Matches the routes' paths. Its first group is the site's name.
    path: re.Pattern[str]
    max_entries: int

    def __init__(self, db: Database) -> None:
        self.db = db
        self.entries: dict[Hashable, tuple[Hashable, _CacheableBody]] = {}
        #: The responses that a route is making now, by key and stamp.
        self.in_progress: dict[Hashable, Future[None]] = {}
        # Its own threads, since writers that wait for a lock may hold all of the usual ones.
        self._threads = ThreadPoolExecutor(2, "stamp")

    @abstractmethod
    def key(self, scope: Scope) -> Hashable:
        """Return what distinguishes this request's response from the others."""

    @abstractmethod
    def read_stamp(self, site: str, headers: Headers) -> Hashable:
        """Read the site's stamp. None means that the request must not use the cache."""

    async def stamp(self, site: str, headers: Headers) -> Hashable:
        # A SQLite reader never waits, and is quicker than the hop to a thread.
        if self.db.is_sqlite:
            return self.read_stamp(site, headers)
        loop = asyncio.get_running_loop()
        return await loop.run_in_executor(self._threads, self.read_stamp, site, headers)

    @contextmanager
    def making(self, key: Hashable, stamp: Hashable) -> Iterator[None]:
        """Let later requests for this response wait for it, unless they have one to wait for."""
        done: Future[None] = Future()
        # A running future cannot be cancelled by a waiter that hangs up.
        done.set_running_or_notify_cancel()
        is_first = self.in_progress.setdefault((key, stamp), done) is done
        try:
            yield
        finally:
            if is_first:
                del self.in_progress[key, stamp]
                done.set_result(None)

    def store(self, key: Hashable, stamp: Hashable, body: _CacheableBody) -> None:
        self.entries.pop(key, None)
        if len(self.entries) >= self.max_entries:
            del self.entries[next(iter(self.entries))]
        self.entries[key] = stamp, body


class _PollCache(_Cache):
    """Passage and forecasts, for callers whose token may read the site."""

    path = re.compile(r"/api/v1/sites/([a-z0-9_-]+)/(?:passage|forecast)")
    max_entries = 2000

    def key(self, scope: Scope) -> Hashable:
        return scope["path"], scope["query_string"]

    async def stamp(self, site: str, headers: Headers) -> Hashable:
        if headers.get("authorization", "").partition(" ")[0] != "Bearer":
            return None
        return await super().stamp(site, headers)

    def read_stamp(self, site: str, headers: Headers) -> Hashable:
        return poll_stamp(self.db, site, token=headers["authorization"].partition(" ")[2])


class _PublicCache(_Cache):
    """Public pages and figures, which are the same for every caller."""

    path = re.compile(r"/public/([a-z0-9_-]{1,60})(?:/passage(?:\.csv)?)?")
    max_entries = 300

    def __init__(self, db: Database) -> None:
        super().__init__(db)
        #: Each site's stamp, while nothing at all has changed since `_whole_stamp`. SQLite only.
        self._site_stamps: dict[str, Hashable] = {}
        self._whole_stamp: Hashable = None

    def key(self, scope: Scope) -> Hashable:
        query = dict(parse_qsl(scope["query_string"].decode("latin-1"), keep_blank_values=True))
        # Links shared on other sites gain parameters, which must not each make an entry.
        return scope["path"], *map(query.get, ("year", "species", "embed", "format"))

    def read_stamp(self, site: str, headers: Headers) -> Hashable:
        if not self.db.is_sqlite:
            return public_stamp(self.db, site)
        whole = whole_stamp(self.db)
        if whole is None or whole != self._whole_stamp:
            self._site_stamps.clear()
            self._whole_stamp = whole
        stamp = self._site_stamps.get(site) or public_stamp(self.db, site)
        # Only a site that exists has one, so made-up names take no room.
        if stamp:
            self._site_stamps[site] = stamp
        return stamp


class CacheMiddleware:
    """Send a cached response if its site is unchanged, and otherwise cache the route's."""

    def __init__(self, app: ASGIApp, db: Database) -> None:
        self.app = app
        # Separate, so that public traffic cannot evict polls or take their threads.
        self._caches = _PublicCache(db), _PollCache(db)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") == "GET":
            for cache in self._caches:
                if match := cache.path.fullmatch(scope["path"]):
                    return await self._respond(cache, match[1], scope, receive, send)
        await self.app(scope, receive, send)

    async def _respond(
        self, cache: _Cache, site: str, scope: Scope, receive: Receive, send: Send
    ) -> None:
        headers = Headers(scope=scope)
        key = cache.key(scope)
        stamp = await cache.stamp(site, headers)
        if not stamp:
            return await self.app(scope, receive, send)
        # Otherwise each poll that comes during a refit would work out the same answer again.
        if being_made := cache.in_progress.get((key, stamp)):
            await asyncio.wrap_future(being_made)
        cached_stamp, cached = cache.entries.get(key, (None, None))
        if cached and cached_stamp == stamp:
            return await cached.response(headers)(scope, receive, send)
        with cache.making(key, stamp):
            await self.app(scope, receive, send)
            if _SCOPE_KEY in scope:
                cache.store(key, stamp, scope[_SCOPE_KEY])

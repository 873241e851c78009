"""Cheap polling: ETags, and answers repeated from memory until something is committed."""

from collections.abc import Hashable
from dataclasses import dataclass
from hashlib import sha256

from fastapi import Request, Response
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from station.store.database import Database

_REMEMBERED = 1000


@dataclass(frozen=True)
class Answer:
    body: bytes
    etag: str

    @classmethod
    def of(cls, body: bytes) -> "Answer":
        return cls(body, f'"{sha256(body).hexdigest()[:32]}"')

    def response(self, request_headers: Headers) -> Response:
        headers = {"ETag": self.etag, "Cache-Control": "private, no-cache"}
        held = request_headers.get("if-none-match", "")
        if self.etag in held or held == "*":
            return Response(status_code=304, headers=headers)
        return Response(self.body, headers=headers, media_type="application/json")


def polled(request: Request, body: bytes) -> Response:
    """Answer a poll, and let `RepeatPolls` give the same answer to the same caller."""
    request.scope["answer"] = answer = Answer.of(body)
    return answer.response(request.headers)


class RepeatPolls:
    """Repeats an answer while nothing at all has been committed, a revoked token included."""

    def __init__(self, app: ASGIApp, db: Database) -> None:
        self.app, self.db = app, db
        self._answers: dict[Hashable, tuple[Hashable, Answer]] = {}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "GET" or not scope["path"].endswith("/passage"):
            return await self.app(scope, receive, send)
        headers, commits = Headers(scope=scope), self.db.commit_stamp()
        if commits is None or "authorization" not in headers:
            return await self.app(scope, receive, send)
        key = scope["path"], scope["query_string"], headers["authorization"]
        # The site's date matters too, and every zone's midnight falls on a quarter hour.
        now = self.db.clock()
        stamp = commits, now.date(), now.hour, now.minute // 15
        remembered = self._answers.get(key)
        if remembered and remembered[0] == stamp:
            return await remembered[1].response(headers)(scope, receive, send)
        await self.app(scope, receive, send)
        if "answer" in scope:
            if len(self._answers) >= _REMEMBERED:
                del self._answers[next(iter(self._answers))]
            self._answers[key] = stamp, scope["answer"]

"""Log and time each request. Queries, headers and bodies may be secret, and are left out."""

import logging
import time

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from api.monitoring.metrics import REQUEST_SECONDS

_log = logging.getLogger("station.request")


class RequestLogMiddleware:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        status = 500
        started = time.perf_counter()

        async def noting_status(message: Message) -> None:
            nonlocal status
            status = message.get("status", status)
            await send(message)

        try:
            await self.app(scope, receive, noting_status)
        finally:
            _record(scope, status, time.perf_counter() - started)


def _record(scope: Scope, status: int, seconds: float) -> None:
    is_read = scope["method"] in ("GET", "HEAD")
    kind = "write" if not is_read else "poll" if scope["path"].endswith("/passage") else "read"
    REQUEST_SECONDS.labels(kind, f"{status // 100}xx").observe(seconds)
    # Polls are so frequent that they would fill the log.
    level = logging.DEBUG if is_read and status < 400 else logging.INFO
    if _log.isEnabledFor(level := logging.ERROR if status >= 500 else level):
        actor = scope.get("state", {}).get("actor")
        fields = {"method": scope["method"], "path": scope["path"][:200], "status": status}
        fields |= {"ms": round(1000 * seconds), "by": actor and actor.name}
        _log.log(level, "request", extra={"fields": fields})

"""Limit the size of request bodies, and add security headers to responses."""

from fastapi import Request
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from api.http.problem_details import problem_response
from ingest.limits import MAX_FILE_BYTES
from station.field.sync.bundles import MAX_BUNDLE_BYTES

MAX_BODY_BYTES = 2 * 2**20
# Limits in bytes, keyed by the last part of the path.
_UPLOAD_LIMITS = {
    "files": MAX_FILE_BYTES + 2**20,
    "study": MAX_FILE_BYTES,
    "kept-study": MAX_FILE_BYTES,
    "recordings": 32 * 2**30,
    "pack": MAX_BUNDLE_BYTES,
}


class BodyLimitMiddleware:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["method"] in ("GET", "HEAD"):
            return await self.app(scope, receive, send)
        limit = _UPLOAD_LIMITS.get(scope["path"].rpartition("/")[2], MAX_BODY_BYTES)
        refusal = HTTPException(413, f"the request is over the limit of {limit >> 20} MB")
        request = Request(scope)
        received = 0
        declared = request.headers.get("content-length", "")
        if declared.isdecimal() and (len(declared) > 18 or int(declared) > limit):
            return await problem_response(request, refusal)(scope, receive, send)

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise refusal
            return message

        await self.app(scope, receive_within_limit, send)


# Charts are inline SVG, whose shapes carry style attributes.
_POLICY = (
    "default-src 'self'; img-src 'self' data:; style-src-attr 'unsafe-inline'; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)
# Swagger UI starts from an inline script. Its page holds nothing that a user wrote.
_DOCS_POLICY = "default-src 'self' 'unsafe-inline' data:; frame-ancestors 'none'"


class SecurityHeadersMiddleware:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                policy = _DOCS_POLICY if scope["path"] == "/docs" else _POLICY
                headers.setdefault("Content-Security-Policy", policy)
                # Back shows a kept page without asking, even after its reader has signed out.
                is_page = headers.get("Content-Type", "").startswith("text/html")
                headers.setdefault("Cache-Control", "no-store" if is_page else "private, no-cache")
                headers["X-Content-Type-Options"] = "nosniff"
                headers["Referrer-Policy"] = "same-origin"
            await send(message)

        await self.app(scope, receive, with_policy)

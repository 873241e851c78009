"""Turn errors into RFC 9457 problem documents."""

import logging
from dataclasses import asdict
from http import HTTPStatus
from typing import Any

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel, ConfigDict
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from api.http.cookies import is_from_a_page
from station.errors import StationError
from station.validation import refusal_of

MEDIA_TYPE = "application/problem+json"
_STATUS = {
    "not_signed_in": 401,
    "forbidden": 403,
    "not_found": 404,
    "conflict": 409,
    "too_large": 413,
    "too_many_attempts": 429,
    "busy": 503,
    "unavailable": 503,
}
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "5"}}
_log = logging.getLogger("station.http")


class ProblemDocument(BaseModel):
    """A 409 may hold `current`, `submitted` and `seen`; a refused upload holds `files`."""

    model_config = ConfigDict(extra="allow")

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    code: str


def openapi_error_responses(*statuses: int) -> dict[int | str, dict[str, Any]]:
    schema = ProblemDocument.model_json_schema()
    return {
        status: {
            "description": HTTPStatus(status).phrase,
            "content": {MEDIA_TYPE: {"schema": schema}},
        }
        for status in statuses
    }


def problem_of(error: Exception, for_a_page: bool = False) -> ProblemDocument:
    """Describe an error, in the words of the command line or of a page."""
    details: dict[str, Any] = {}
    if isinstance(error, RequestValidationError):
        error = refusal_of(error.errors())
    if isinstance(error, StationError):
        status = _STATUS.get(error.code, 422)
        code = error.code
        detail = str(error)
        details = dict(error.details)
        if for_a_page:
            detail = error.fault.on_a_page
            if error.field_faults:
                details["fields"] = {
                    name: why.on_a_page for name, why in error.field_faults.items()
                }
        elif error.remedy:
            details |= {"cause": error.fault.cause, "remedy": asdict(error.remedy)}
        if code == "unavailable":
            # The cause names the database's path or host, which is for the log alone.
            _log.error("%s", error)
            detail = "the database cannot be used just now; it is safe to send this again"
    elif isinstance(error, HTTPException):
        status = error.status_code
        detail = str(error.detail)
        code = {number: name for name, number in _STATUS.items()}.get(status, "invalid")
    elif isinstance(error, ClientDisconnect):
        status = 400
        code = "invalid"
        detail = "the request was cut off; nothing was stored"
    else:
        status = 500
        code = "internal"
        detail = "something went wrong; the server's log has more"
    return ProblemDocument(
        title=HTTPStatus(status).phrase,
        status=status,
        detail=detail.encode(errors="replace").decode(),
        code=code,
        **details,
    )


def problem_response(request: Request, error: Exception) -> Response:
    problem = problem_of(error, is_from_a_page(request))
    headers = _HEADERS.get(problem.status) or getattr(error, "headers", None)
    return JSONResponse(problem.model_dump(mode="json"), problem.status, headers, MEDIA_TYPE)

"""Filling templates. Everything is escaped, so names and notes stay text."""

from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from api import wording
from api.http.problems import problem_of, problem_response
from ingest.names import path_parts
from station.season.cautions import counted

STATIC = Path(__file__).with_name("static")


def fish(number: float | None, decimals: int = 0) -> str:
    """A missing number is a dash, never a zero."""
    return "\N{EN DASH}" if number is None else f"{round(number, decimals) + 0:,.{decimals}f}"


def day(when: date) -> str:
    return f"{when.day} {when:%b}"


def moment(when: datetime | str) -> str:
    when = datetime.fromisoformat(when) if isinstance(when, str) else when
    return f"{day(when)} {when:%Y, %H:%M}"


def ago(time: timedelta) -> str:
    for unit, length in (("day", 86400), ("hour", 3600), ("minute", 60)):
        if time.total_seconds() >= length:
            return f"{counted(int(time.total_seconds() // length), unit)} ago"
    return "just now"


def link(path: str, **query: Any) -> str:
    given = {name: value for name, value in query.items() if value is not None}
    return f"{path}?{urlencode(given)}" if given else path


templates = Environment(
    loader=PackageLoader("api.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
templates.filters |= {"fish": fish, "day": day, "moment": moment, "ago": ago, "counted": counted}
templates.filters["file_name"] = lambda path: path_parts(path)[-1]
templates.globals |= {"link": link, "wording": wording}


def page(request: Request, template: str, status: int = 200, **values: Any) -> Response:
    shared = {"actor": getattr(request.state, "actor", None), "site": None, "year": None}
    html = templates.get_template(template).render(shared | {"path": request.url.path} | values)
    return HTMLResponse(html, status)


def error_response(request: Request, error: Exception) -> Response:
    """Programs get a problem document. A browser on a page gets a page, or the sign-in form."""
    path, query = request.url.path, request.url.query
    if path.startswith("/api/") or "text/html" not in request.headers.get("accept", ""):
        return problem_response(request, error)
    problem = problem_of(error)
    if problem.status == 401:
        back = quote(f"{path}?{query}" if query else path, safe="")
        return RedirectResponse(f"/sign-in?next={back}", 303)
    return page(request, "error.html", problem.status, problem=problem)

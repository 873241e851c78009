"""Render pages, and error responses for browsers and programs."""

from pathlib import Path
from typing import Any
from urllib.parse import quote

from fastapi import Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from api.http.caching import PUBLIC_HEADERS
from api.http.problem_details import problem_of, problem_response
from api.templating import templates
from api.web.page_access import may_open

STATIC = Path(__file__).with_name("static")


def page(request: Request, template: str, status: int = 200, **values: Any) -> Response:
    actor = getattr(request.state, "actor", None)
    shared = {"actor": actor, "may_open": may_open, "site": None, "year": None}
    html = templates.get_template(template).render(shared | {"path": request.url.path} | values)
    return HTMLResponse(html, status)


def error_response(request: Request, error: Exception) -> Response:
    """Give a program a problem document, and a browser an error page or the sign-in form."""
    path = request.url.path
    query = request.url.query
    wants_a_page = "text/html" in request.headers.get("accept", "")
    if path.startswith("/public/"):
        return _public_error(request, error, wants_a_page)
    # Some programs accept HTML too, but only a browser that follows a link sends this header.
    is_followed_link = "upgrade-insecure-requests" in request.headers
    if not wants_a_page or (path.startswith("/api/") and not is_followed_link):
        return problem_response(request, error)
    problem = problem_of(error, for_a_page=True)
    if problem.status == 401:
        back = quote(f"{path}?{query}" if query else path, safe="")
        return RedirectResponse(f"/sign-in?next={back}", 303)
    return page(request, "error.html", problem.status, problem=problem)


def _public_error(request: Request, error: Exception, wants_a_page: bool) -> Response:
    """Answer a public request with an error that other sites may frame, without staff links."""
    if wants_a_page:
        problem = problem_of(error, for_a_page=True)
        response = page(request, "public_error.html", problem.status, problem=problem)
    else:
        response = problem_response(request, error)
    response.headers.update(PUBLIC_HEADERS)
    return response

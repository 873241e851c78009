"""Set and read the sign-in cookie, and refuse requests forged by other sites (CSRF)."""

import hmac
from urllib.parse import quote, urlsplit

from fastapi import Request, Response

from station.admin.sign_in import SIGN_IN_LIFE
from station.admin.tokens import hash_secret
from station.errors import Forbidden

SIGN_IN = "station_sign_in"
# Scripts read this one and send it back in a header, which another site cannot do. It is not in
# the page, since an open counting page outlives a sign-in.
CSRF = "station_csrf"
CSRF_HEADER = "X-CSRF-Token"
# Tells an open counting page who is at it now. The server never reads it.
PERSON = "station_person"


def sign_in_secret(request: Request) -> str | None:
    return request.cookies.get(SIGN_IN)


def set_sign_in_cookies(request: Request, response: Response, secret: str, person: str) -> None:
    values = {SIGN_IN: secret, CSRF: _csrf_token(secret), PERSON: quote(person, safe="")}
    for name, value in values.items():
        response.set_cookie(
            name,
            value,
            max_age=int(SIGN_IN_LIFE.total_seconds()),
            httponly=name == SIGN_IN,
            samesite="lax",
            # A camp's LAN has no TLS, and there a Secure cookie would never come back.
            secure=request.url.scheme == "https",
        )


def clear_sign_in_cookies(response: Response) -> None:
    for name in (SIGN_IN, CSRF, PERSON):
        response.delete_cookie(name)


def check_csrf(request: Request, secret: str) -> None:
    if request.method in ("GET", "HEAD"):
        return
    sent = request.headers.get(CSRF_HEADER, "")
    if not hmac.compare_digest(sent.encode(), _csrf_token(secret).encode()):
        raise Forbidden("the request did not come from this site's pages; sign in again")


async def check_same_origin(request: Request) -> None:
    """Refuse a form sent from another origin. It guards the forms before a sign-in."""
    fetched_from = request.headers.get("sec-fetch-site")
    origin = request.headers.get("origin")
    if fetched_from:
        foreign = fetched_from not in ("same-origin", "none")
    else:
        foreign = origin is not None and urlsplit(origin).netloc != request.headers.get("host")
    if foreign:
        raise Forbidden("the form was sent from another site")


def _csrf_token(secret: str) -> str:
    return hash_secret(f"csrf {secret}")


def is_from_a_page(request: Request) -> bool:
    """Say whether the caller is one of the station's pages, and so has no command line."""
    return "x-csrf-token" in request.headers

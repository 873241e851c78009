"""The pages that set up the first admin, and sign people in and out."""

import hmac
from typing import Annotated

from fastapi import APIRouter, Depends, Form, Request, Response
from fastapi.responses import RedirectResponse

from api.http import cookies
from api.http.dependencies import Anyone, Db
from api.http.problem_details import problem_of
from api.web.page_access import landing_page
from api.web.rendering import page
from station.admin import people
from station.admin.sign_in import sign_in, sign_out, signed_in_person, start_sign_in
from station.errors import Conflict, Forbidden, Invalid, NotFound, NotSignedIn, TooManyAttempts
from station.store.database import Database
from station.store.sites import list_sites

router = APIRouter()

_Typed = Annotated[str, Form()]
_FROM_HERE = [Depends(cookies.check_same_origin)]


@router.get("/sign-in")
def sign_in_form(request: Request, db: Db, next: str = "/") -> Response:
    nobody = not people.list_people(db)
    return page(request, "sign_in.html", next=next, name="", refusal=None, nobody=nobody)


@router.post("/sign-in", dependencies=_FROM_HERE)
def post_sign_in(
    request: Request, db: Db, name: _Typed = "", password: _Typed = "", next: _Typed = "/"
) -> Response:
    try:
        secret = sign_in(db, name, password, request.client.host if request.client else "")
    except (NotSignedIn, TooManyAttempts) as refusal:
        form = {"next": next, "name": name, "refusal": refusal, "nobody": False}
        return page(request, "sign_in.html", problem_of(refusal).status, **form)
    next = landing_page(db, signed_in_person(db, secret), next)
    return _sign_in_and_redirect(request, db, secret, next)


@router.post("/sign-out", status_code=204)
def post_sign_out(request: Request, response: Response, db: Db, _: Anyone) -> None:
    sign_out(db, cookies.sign_in_secret(request) or "")
    cookies.clear_sign_in_cookies(response)


@router.get("/setup")
def setup_form(request: Request, key: str = "") -> Response:
    return page(request, "setup.html", key=key, name="", refusal=None)


@router.post("/setup", dependencies=_FROM_HERE)
def post_setup(
    request: Request,
    db: Db,
    key: _Typed = "",
    name: _Typed = "",
    password: _Typed = "",
    again: _Typed = "",
) -> Response:
    try:
        if password != again:
            raise Invalid("the two passwords differ")
        admin = people.set_up_admin(db, key, name, password)
    except (Invalid, Forbidden, Conflict) as refusal:
        status = problem_of(refusal).status
        return page(request, "setup.html", status, key=key, name=name, refusal=refusal)
    return _sign_in_and_redirect(request, db, start_sign_in(db, admin.id), "/admin")


@router.get("/demo")
def enter_demo(request: Request, db: Db, key: str = "") -> Response:
    """Only `station demo` has such a key: the secret of a sign-in to its throwaway database."""
    secret = request.app.state.demo_sign_in
    if not secret or not hmac.compare_digest(key.encode(), secret.encode()):
        raise NotFound("there is no demo at this link; `station demo` prints its own")
    return _sign_in_and_redirect(request, db, secret, f"/sites/{list_sites(db)[0].name}")


def _sign_in_and_redirect(request: Request, db: Database, secret: str, path: str) -> Response:
    response = RedirectResponse(path, 303)
    cookies.set_sign_in_cookies(request, response, secret, signed_in_person(db, secret).name)
    return response

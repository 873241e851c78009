"""Provide routes with the database and the caller, and check the caller's role."""

from collections.abc import Awaitable, Callable
from typing import Annotated

from fastapi import Depends, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from api.http import cookies
from ingest.problems import Fault, Remedy
from station.admin.roles import Actor, Role
from station.admin.sign_in import signed_in_person
from station.admin.tokens import token_holder
from station.errors import Forbidden, NotSignedIn
from station.store.database import Database

_bearer = HTTPBearer(auto_error=False, description="A token from `station token add`")


async def _database(request: Request) -> Database:
    db: Database = request.app.state.db
    return db


Db = Annotated[Database, Depends(_database)]


def _caller(
    request: Request,
    db: Db,
    token: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)],
) -> Actor:
    if token:
        actor = token_holder(db, token.credentials)
    elif secret := cookies.sign_in_secret(request):
        actor = signed_in_person(db, secret)
        cookies.check_csrf(request, secret)
    else:
        raise NotSignedIn(
            Fault.of(
                "not_signed_in",
                "send `Authorization: Bearer TOKEN`",
                Remedy("`station token add` makes one", "sign in again"),
                cause_on_a_page="you are not signed in",
            )
        )
    request.state.actor = actor
    if "site" in request.path_params:
        actor.require_site(request.path_params["site"])
    return actor


async def _actor(caller: Annotated[Actor, Depends(_caller)]) -> Actor:
    if caller.role is Role.SYNC:
        raise Forbidden("a sync token can sync, and do nothing else")
    return caller


async def _other_station(caller: Annotated[Actor, Depends(_caller)]) -> Actor:
    caller.require(Role.SYNC)
    return caller


ANY_ROLE = Depends(_actor)
Anyone = Annotated[Actor, ANY_ROLE]


def _with_role(role: Role) -> Callable[[Actor], Awaitable[Actor]]:
    async def check(actor: Anyone) -> Actor:
        actor.require(role)
        return actor

    return check


Crew = Annotated[Actor, Depends(_with_role(Role.CREW))]
Technician = Annotated[Actor, Depends(_with_role(Role.SONAR))]
Office = Annotated[Actor, Depends(_with_role(Role.OFFICE))]
Admin = Annotated[Actor, Depends(_with_role(Role.ADMIN))]
OtherStation = Annotated[Actor, Depends(_other_station)]


async def _crew_or_office(actor: Anyone) -> Actor:
    if not actor.acts_as(Role.OFFICE):
        actor.require(Role.CREW)
    return actor


CrewOrOffice = Annotated[Actor, Depends(_crew_or_office)]


async def _staff(actor: Anyone) -> Actor:
    if not actor.is_staff:
        raise Forbidden(f"{actor.name} may look at the results, and no more")
    return actor


Staff = Annotated[Actor, Depends(_staff)]

"""What routes ask for: the database, and who is calling."""

from collections.abc import Awaitable, Callable
from typing import Annotated

from fastapi import Depends, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from api.http import cookies
from station.access.roles import Actor, Role
from station.access.sign_in import signed_in_person
from station.access.tokens import token_holder
from station.errors import NotSignedIn
from station.store.database import Database

_bearer = HTTPBearer(auto_error=False, description="A token from `station token add`")


async def _database(request: Request) -> Database:
    db: Database = request.app.state.db
    return db


Db = Annotated[Database, Depends(_database)]


def _actor(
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
        raise NotSignedIn("send `Authorization: Bearer TOKEN`; `station token add` makes one")
    request.state.actor = actor
    return actor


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

"""Provide routes with the database and the caller, and check the caller's role."""

from collections.abc import Awaitable, Callable
from typing import Annotated

from fastapi import Depends, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from api.http import cookies
from ingest.problems import Fault, Remedy
from station.admin.roles import Action, Actor, Role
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
    caller.require_action(Action.SYNC)
    return caller


ANY_ROLE = Depends(_actor)
Anyone = Annotated[Actor, ANY_ROLE]


def _requires(action: Action) -> Callable[[Actor], Awaitable[Actor]]:
    async def check(actor: Anyone) -> Actor:
        actor.require_action(action)
        return actor

    return check


MayCount = Annotated[Actor, Depends(_requires(Action.COUNT))]
MayCorrectCount = Annotated[Actor, Depends(_requires(Action.CORRECT_COUNT))]
MayImport = Annotated[Actor, Depends(_requires(Action.IMPORT))]
MayReviewSonar = Annotated[Actor, Depends(_requires(Action.REVIEW_SONAR))]
MayChooseSonarUse = Annotated[Actor, Depends(_requires(Action.CHOOSE_SONAR_USE))]
MayRunStudy = Annotated[Actor, Depends(_requires(Action.RUN_STUDY))]
MayTypeSample = Annotated[Actor, Depends(_requires(Action.TYPE_SAMPLE))]
MayRecordEscapement = Annotated[Actor, Depends(_requires(Action.RECORD_ESCAPEMENT))]
MayPublish = Annotated[Actor, Depends(_requires(Action.PUBLISH))]
MaySettle = Annotated[Actor, Depends(_requires(Action.SETTLE))]
MayDownloadPack = Annotated[Actor, Depends(_requires(Action.DOWNLOAD_PACK))]
Admin = Annotated[Actor, Depends(_requires(Action.ADMINISTER))]
OtherStation = Annotated[Actor, Depends(_other_station)]

"""Routes that sync two stations, and that report on the sync."""

from typing import Any

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel
from starlette.concurrency import run_in_threadpool

from api.http.dependencies import Admin, Db, MayDownloadPack, MaySettle, OtherStation
from api.http.files import BYTES, download
from api.http.problem_details import openapi_error_responses
from station.admin.roles import Action
from station.errors import Forbidden, Invalid
from station.field.sync.conflict_resolution import (
    OpenConflict,
    SetAsideWithdrawal,
    Settlement,
    list_conflicts,
    settle,
    withdraw_event,
)
from station.field.sync.packs import AppliedPack, apply_pack, make_pack, pack_name
from station.field.sync.peers import SyncStatus, sync_status
from station.field.sync.saved_links import LinkStatus, NewLink, start_link, stop_link
from station.field.sync.server import handle_request

#: A sync token may use this one, and nothing else.
link_router = APIRouter(prefix="/api/v1/sites/{site}", tags=["sync"])
router = APIRouter(prefix="/sites/{site}", tags=["sync"])

_BINARY: dict[str, Any] = {"schema": {"type": "string", "format": "binary"}}
_BODY = {"requestBody": {"required": True, "content": {"application/octet-stream": _BINARY}}}


class ConflictList(BaseModel):
    conflicts: list[OpenConflict]


@link_router.post(
    "/sync",
    response_class=Response,
    responses=BYTES | openapi_error_responses(400, 401, 403, 404, 409, 413, 422, 503),
    openapi_extra=_BODY,
)
async def post_sync(request: Request, db: Db, caller: OtherStation, site: str) -> Response:
    """One step of `station sync run`. The manual's reference gives the protocol."""
    reply = await run_in_threadpool(handle_request, db, site, await request.body(), caller.name)
    # It is compressed already.
    headers = {"Content-Encoding": "identity"}
    return Response(reply, media_type="application/octet-stream", headers=headers)


@router.get("/sync/status")
def get_sync_status(db: Db, site: str) -> SyncStatus:
    """When this station last met each other one, and what is waiting."""
    return sync_status(db, site)


@router.put("/sync/link", responses=openapi_error_responses(409))
def put_link(db: Db, admin: Admin, site: str, link: NewLink) -> LinkStatus:
    """Keep this site in step with another station, from now on and after each restart."""
    return start_link(db, site, link, admin.name)


@router.delete("/sync/link", status_code=204, responses=openapi_error_responses(409))
def delete_link(db: Db, _: Admin, site: str, address: str) -> None:
    """Stop the link to this address, and forget its token."""
    stop_link(db, site, address)


@router.get("/sync/conflicts")
def get_conflicts(db: Db, site: str) -> ConflictList:
    """The things of which two stations hold different versions."""
    return ConflictList(conflicts=list_conflicts(db, site))


@router.post("/sync/conflicts/{conflict_id}/settlement", responses=openapi_error_responses(409))
def post_settlement(
    db: Db, office: MaySettle, site: str, conflict_id: str, settlement: Settlement
) -> ConflictList:
    """Say which version is right. The answer lists the conflicts that are left."""
    of_settings = [each.id for each in list_conflicts(db, site) if each.family == "settings"]
    if conflict_id in of_settings and not office.may(Action.ADMINISTER):
        raise Forbidden("only an admin changes a site's settings")
    settle(db, site, conflict_id, settlement, office.name)
    return ConflictList(conflicts=list_conflicts(db, site))


@router.post("/sync/set-aside/{event_id}/withdrawal")
def post_set_aside_withdrawal(
    db: Db, office: MaySettle, site: str, event_id: str, asked: SetAsideWithdrawal
) -> SyncStatus:
    """Withdraw an import or entry that was set aside for breaking a limit."""
    withdraw_event(db, site, event_id, asked, office.name)
    return sync_status(db, site)


@router.get("/sync/pack", response_class=Response, responses=BYTES)
def get_pack(db: Db, _: MayDownloadPack, site: str) -> Response:
    """Everything that the site holds, as one file for another station."""
    return download(pack_name(db, site), make_pack(db, site))


@router.post("/sync/pack", responses=openapi_error_responses(409), openapi_extra=_BODY)
async def post_pack(
    request: Request, db: Db, _: Admin, site: str, dry_run: bool = False
) -> AppliedPack:
    """Store what is new in another station's pack. It can change settings, so it needs an admin.

    With `dry_run` it stores nothing, and lists the settings that would change.
    """
    content = await request.body()
    if not content:
        raise Invalid("send the pack as the request's body")
    return await run_in_threadpool(
        apply_pack, db, content, "the file", site.lower(), dry_run=dry_run
    )

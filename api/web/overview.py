"""The overview page: what needs attention, and each site's passage against its goal."""

from fastapi import APIRouter, Request, Response

from api.http.dependencies import Anyone, Db
from api.web.morning_rows import complete_rows
from api.web.rendering import page

router = APIRouter()

#: Where each kind of need is dealt with, below its site's address.
_PLACES = {
    "quiet": "?tab=days",
    "conflict": "/sync#conflicts",
    "sync": "/sync#meetings",
    "review": "/sonar#season",
    "import": "/imports",
}


@router.get("/")
def morning_page(request: Request, db: Db, actor: Anyone) -> Response:
    worker = request.app.state.morning_worker
    rows = worker.rows(actor.may_see) if worker else complete_rows(db, actor.may_see)
    return page(request, "overview.html", rows=rows, places=_PLACES)

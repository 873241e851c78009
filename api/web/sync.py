"""The pages that show the state of sync and of satellite messages."""

from datetime import date, timedelta

from fastapi import APIRouter, Request, Response

from api.http.dependencies import Db
from api.web.rendering import page
from station.errors import Invalid
from station.field.messages.listing import list_messages
from station.field.messages.writing import write_message
from station.field.sync.conflict_resolution import list_conflicts
from station.field.sync.peers import sync_status
from station.field.sync.saved_links import link_status
from station.store.database import Database
from station.store.sites import get_site
from station.validation import CalendarDay

router = APIRouter()

_LISTED_CONFLICTS = 100


@router.get("/sites/{site}/sync")
def sync_page(request: Request, db: Db, site: str) -> Response:
    found = get_site(db, site)
    conflicts = list_conflicts(db, site)
    return page(
        request,
        "sync.html",
        site=found,
        sync=sync_status(db, site),
        saved_link=link_status(db, site),
        conflicts=conflicts[:_LISTED_CONFLICTS],
        all_conflicts=len(conflicts),
        messages=list_messages(db, site),
        setting_labels={name: about.label for name, about in found.settings.about().items()},
    )


@router.get("/sites/{site}/message")
def message_page(request: Request, db: Db, site: str, day: CalendarDay | None = None) -> Response:
    found = get_site(db, site)
    today = found.wall_clock(db.clock()).date()
    days = [day] if day else [today - timedelta(1), today]
    messages = {each: _message(db, site, each) for each in days}
    return page(request, "message.html", site=found, messages=messages, day=day or today)


def _message(db: Database, site: str, day: date) -> str | None:
    try:
        return write_message(db, site, day)
    except Invalid:
        return None

"""Routes for what the crew records."""

from datetime import datetime, time, timedelta
from typing import Annotated, Any
from uuid import UUID

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel

from api.http.dependencies import Db, MayCorrectCount, MayCount
from api.http.problem_details import openapi_error_responses
from station.admin.roles import Action
from station.errors import Forbidden, Invalid
from station.expansion.samples import hour_of
from station.field.tower import counts, shift_logs, withdrawals
from station.field.tower.count_models import CountEntry, StoredCount
from station.field.tower.shift_logs import ShiftLog, ShiftLogEntry
from station.field.tower.withdrawals import (
    CountRestoration,
    CountWithdrawal,
    CountWithdrawalResult,
    WithdrawnCount,
    withdrawn_counts,
)
from station.store.sites import get_site
from station.validation import CalendarDay, TypedTime, Year

router = APIRouter(prefix="/sites/{site}", tags=["tower"])


class CountPage(BaseModel):
    counts: list[StoredCount]
    next: str | None


class DayHistory(BaseModel):
    counts: list[StoredCount]
    shift_logs: list[ShiftLog]


class WithdrawnCounts(BaseModel):
    withdrawn: list[WithdrawnCount]


class ShiftLogs(BaseModel):
    shift_logs: list[ShiftLog]


def _idempotent_responses(model: type[BaseModel]) -> dict[int | str, dict[str, Any]]:
    return {200: {"model": model, "description": "Already stored"}} | openapi_error_responses(409)


def _require_a_correction(count: CountEntry) -> None:
    if count.replaces is None:
        raise Forbidden(
            "a new count needs the role crew or admin; the office can correct one, by naming it "
            "in `replaces`"
        )
    if not count.reason:
        raise Invalid.of_field("reason", "say why the office is correcting this count")


@router.put("/counts/{count_id}", status_code=201, responses=_idempotent_responses(StoredCount))
def put_count(
    response: Response, db: Db, actor: MayCorrectCount, site: str, count_id: UUID, count: CountEntry
) -> StoredCount:
    """Store a count under an id that you make. Sending the same one again changes nothing.

    The office may only correct a count: name it in `replaces`, and give a `reason`.
    """
    if not actor.may(Action.COUNT):
        _require_a_correction(count)
    stored, is_new = counts.record_count(db, site, count_id, count, actor.name)
    response.status_code = 201 if is_new else 200
    return stored


@router.get("/counts")
def get_counts(
    request: Request,
    db: Db,
    site: str,
    year: Year,
    after: TypedTime | None = None,
    limit: Annotated[int, Query(ge=1, le=5000)] = 1000,
) -> CountPage:
    """The current version of each count, in time order. Follow `next` until it is null."""
    found = counts.list_counts(db, site, year, after=after, limit=limit + 1)
    if len(found) <= limit:
        return CountPage(counts=found, next=None)
    # An hour's counts are never split between pages.
    last = found[limit - 1].start
    listed = [count for count in found if hour_of(count.start) <= hour_of(last)]
    following = request.url.include_query_params(after=last.isoformat())
    return CountPage(counts=listed, next=str(following))


@router.post("/counts/{count_id}/withdrawal", responses=openapi_error_responses(409))
def post_count_withdrawal(
    db: Db, crew: MayCount, site: str, count_id: UUID, withdrawal: CountWithdrawal
) -> CountWithdrawalResult:
    """Withdraw a count. One that it had corrected comes back. Doing so again changes nothing."""
    return withdrawals.withdraw_count(db, site, count_id, withdrawal, crew.name)


@router.post("/counts/{count_id}/restoration")
def post_count_restoration(
    db: Db, crew: MayCount, site: str, count_id: UUID, restoration: CountRestoration
) -> CountWithdrawalResult:
    """Let a withdrawn count stand again, unless its hour has a later one."""
    return withdrawals.restore_count(db, site, count_id, restoration, crew.name)


@router.get("/withdrawn-counts")
def get_withdrawn_counts(db: Db, site: str, year: Year) -> WithdrawnCounts:
    """The counts that were withdrawn singly, with who did so, when and why."""
    found = withdrawn_counts(db, site, *get_site(db, site).settings.season_span(year))
    return WithdrawnCounts(withdrawn=found)


@router.get("/history")
def get_history(db: Db, site: str, day: CalendarDay) -> DayHistory:
    """Every version of one day's counts and shift logs: who changed what, when and why."""
    midnight = datetime.combine(day, time())
    return DayHistory(
        counts=counts.count_history(db, site, midnight, midnight + timedelta(1)),
        shift_logs=shift_logs.list_shift_logs(db, site, day, day, history=True),
    )


@router.put("/shifts/{log_id}", status_code=201, responses=_idempotent_responses(ShiftLog))
def put_shift_log(
    response: Response, db: Db, crew: MayCount, site: str, log_id: UUID, log: ShiftLogEntry
) -> ShiftLog:
    """Store a shift's observer, weather and river height, by the same rules as a count."""
    stored, is_new = shift_logs.record_shift_log(db, site, log_id, log, crew.name)
    response.status_code = 201 if is_new else 200
    return stored


@router.get("/shifts")
def get_shift_logs(db: Db, site: str, year: Year) -> ShiftLogs:
    """The current version of each shift's log."""
    logs = shift_logs.list_shift_logs(db, site, *get_site(db, site).settings.season_span(year))
    return ShiftLogs(shift_logs=logs)

"""The route that says what withdrawing a count would do."""

from uuid import UUID

from fastapi import APIRouter
from pydantic import BaseModel

from api.http.dependencies import Db
from station.field.tower.withdrawals import what_withdrawing_does

router = APIRouter(prefix="/sites/{site}", tags=["tower"])


class WithdrawalForecast(BaseModel):
    message: str


@router.get("/counts/{count_id}/withdrawal")
def get_count_withdrawal(db: Db, site: str, count_id: UUID) -> WithdrawalForecast:
    """What the hour would hold if this count were withdrawn, in words. It changes nothing."""
    return WithdrawalForecast(message=what_withdrawing_does(db, site, count_id))

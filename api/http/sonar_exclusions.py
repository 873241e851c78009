"""Routes with which a technician sets sonar time aside."""

from uuid import UUID

from fastapi import APIRouter
from pydantic import BaseModel

from api.http.dependencies import Db, Technician
from station.field.sonar import exclusions
from station.field.sonar.exclusions import Exclusion, ExclusionEntry
from station.validation import Year

router = APIRouter(prefix="/sites/{site}", tags=["sonar"])


class ExclusionList(BaseModel):
    exclusions: list[Exclusion]


@router.get("/exclusions")
def get_exclusions(db: Db, site: str, year: Year) -> ExclusionList:
    """A season's exclusions, the undone ones included."""
    return ExclusionList(exclusions=exclusions.list_exclusions(db, site, year))


@router.post("/exclusions", status_code=201)
def post_exclusion(db: Db, technician: Technician, site: str, entry: ExclusionEntry) -> Exclusion:
    """Leave a recording or a stretch of time out of the estimates."""
    return exclusions.exclude(db, site, entry, technician.name)


@router.delete("/exclusions/{exclusion_id}")
def delete_exclusion(db: Db, technician: Technician, site: str, exclusion_id: UUID) -> Exclusion:
    """Undo an exclusion. It stays in the list, marked as undone."""
    return exclusions.undo_exclusion(db, site, exclusion_id, technician.name)

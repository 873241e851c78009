"""Routes with which the office reviews and publishes a season."""

from typing import Any

from fastapi import APIRouter, Response
from pydantic import BaseModel

from api.http.dependencies import Db, MayPublish
from api.http.problem_details import openapi_error_responses
from station.office.publishing import publications
from station.season.results import season_review
from station.season.review import ReviewRow
from station.validation import Year

router = APIRouter(prefix="/sites/{site}", tags=["office"])
_JSON = "application/json"


class Review(BaseModel):
    findings: list[ReviewRow]


class PublicationList(BaseModel):
    publications: list[dict[str, Any]]


@router.get("/review")
def get_review(db: Db, site: str, year: Year) -> Review:
    """Missed hours, unrated counts, counts equal to their ratings, spikes and disagreements."""
    return Review(findings=season_review(db, site, year))


@router.post(
    "/publications",
    status_code=201,
    response_model=dict[str, Any],
    responses=openapi_error_responses(409),
)
def post_publication(
    db: Db, office: MayPublish, site: str, request: publications.PublishRequest
) -> Response:
    """Freeze every species' passage, with its rule set and the version of its inputs."""
    return Response(publications.publish(db, site, request, office.name), 201, media_type=_JSON)


@router.get("/publications")
def get_publications(db: Db, site: str, year: Year) -> PublicationList:
    """Each publication's totals, and in `since` what has changed since it."""
    return PublicationList(publications=publications.list_publications(db, site, year))


@router.get("/publications/{year}/{number}", response_model=dict[str, Any])
def get_publication(db: Db, site: str, year: Year, number: int) -> Response:
    """A publication, byte for byte as it was stored."""
    return Response(publications.publication_text(db, site, year, number), media_type=_JSON)

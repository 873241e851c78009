"""Routes that upload recordings, review the detector's proposals, and exclude sonar time."""

from typing import Annotated, Any
from uuid import UUID

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field
from starlette.concurrency import run_in_threadpool

from api.http.dependencies import Db, MayImport, MayReviewSonar
from api.http.files import BYTES, UploadOptions, download, upload_reply
from api.http.problem_details import openapi_error_responses
from station.field.importing.summary import ImportSummary
from station.field.sonar import exclusions, pictures, review
from station.field.sonar.backlog import Backlog, backlog_of
from station.field.sonar.exclusions import Exclusion, ExclusionEntry
from station.field.sonar.uploads import (
    IncomingRecording,
    RecordingUpload,
    RefusedUpload,
    list_uploads,
)
from station.season.opening import open_season
from station.validation import Note, Year

router = APIRouter(prefix="/sites/{site}", tags=["recordings"])
exclusions_router = APIRouter(prefix="/sites/{site}", tags=["sonar"])

_BINARY = {"schema": {"type": "string", "format": "binary"}}
_BODY = {"requestBody": {"required": True, "content": {"application/octet-stream": _BINARY}}}
_Count = Annotated[int, Query(ge=0, le=10**8)]


class NamedUpload(UploadOptions):
    #: With its folders, which may name the bank.
    name: Note = Field(min_length=1)


class UploadList(BaseModel):
    uploads: list[RecordingUpload]


@router.post("/recordings", status_code=202, openapi_extra=_BODY)
async def post_recording(
    request: Request,
    db: Db,
    technician: MayImport,
    site: str,
    named: Annotated[NamedUpload, Query()],
) -> ImportSummary:
    """Stream one recording to the server's disk. `GET /uploads` follows its detection."""
    options = named.import_options()
    try:
        incoming = await run_in_threadpool(
            IncomingRecording, db, site, named.name, options, named.origin()
        )
        with incoming:
            async for chunk in request.stream():
                await run_in_threadpool(incoming.write, chunk)
            outcome = await run_in_threadpool(incoming.queue, technician.name)
    except RefusedUpload as refusal:
        outcome = refusal.summary
    return upload_reply(request, ImportSummary(site, [outcome], dry_run=options.dry_run))


@router.get("/uploads")
def get_uploads(db: Db, site: str) -> UploadList:
    """How far the detector is with the latest uploads."""
    return UploadList(uploads=list_uploads(db, site))


@router.get("/recordings")
def get_recordings(db: Db, site: str, year: Year) -> Backlog:
    """The recordings to review and those reviewed, and how the detector has done."""
    with open_season(db, site, year) as season:
        return backlog_of(season)


@router.get("/recordings/{recording_id}")
def get_recording(db: Db, site: str, recording_id: UUID) -> review.UnderReview:
    """A recording's proposals, and its latest review."""
    return review.under_review(db, site, recording_id)


@router.put("/recordings/{recording_id}/review", responses=openapi_error_responses(409))
def put_review(
    db: Db, technician: MayReviewSonar, site: str, recording_id: UUID, entry: review.ReviewEntry
) -> review.UnderReview:
    """Store a review, whose fish then go into the estimates."""
    return review.record_review(db, site, recording_id, entry, technician.name)


@router.get(
    "/recordings/{recording_id}/count-file",
    response_class=Response,
    responses=BYTES | openapi_error_responses(409),
)
def get_count_file(db: Db, site: str, recording_id: UUID) -> Response:
    """A reviewed recording as an FCe file."""
    return download(*review.reviewed_count_file(db, site, recording_id))


@router.get("/recordings/{recording_id}/echogram")
def get_echogram(db: Db, site: str, recording_id: UUID, page: _Count = 0) -> dict[str, Any]:
    """A thousand frames: time across, range up."""
    return pictures.echogram_page(db, site, recording_id, page)


@router.get("/recordings/{recording_id}/clip")
def get_clip(
    db: Db,
    site: str,
    recording_id: UUID,
    proposal: Annotated[int | None, Query(ge=0)] = None,
    frame: _Count = 0,
    range_m: Annotated[float, Query(ge=0, le=1000)] = 0,
) -> dict[str, Any]:
    """A few seconds of the fan view, around a proposal or else a frame and range."""
    return pictures.clip(db, site, recording_id, proposal, frame, range_m)


class ExclusionList(BaseModel):
    exclusions: list[Exclusion]


@exclusions_router.get("/exclusions")
def get_exclusions(db: Db, site: str, year: Year) -> ExclusionList:
    """A season's exclusions, the undone ones included."""
    return ExclusionList(exclusions=exclusions.list_exclusions(db, site, year))


@exclusions_router.post("/exclusions", status_code=201)
def post_exclusion(
    db: Db, technician: MayReviewSonar, site: str, entry: ExclusionEntry
) -> Exclusion:
    """Leave a recording or a stretch of time out of the estimates."""
    return exclusions.exclude(db, site, entry, technician.name)


@exclusions_router.delete("/exclusions/{exclusion_id}")
def delete_exclusion(
    db: Db, technician: MayReviewSonar, site: str, exclusion_id: UUID
) -> Exclusion:
    """Undo an exclusion. It stays in the list, marked as undone."""
    return exclusions.undo_exclusion(db, site, exclusion_id, technician.name)

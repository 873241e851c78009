"""Routes that take files in, and hand the originals back."""

from dataclasses import asdict
from typing import Annotated, Any
from urllib.parse import quote
from uuid import UUID

from fastapi import APIRouter, Query, Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile

from api.http.dependencies import Db, Technician
from ingest.names import path_parts
from station.access.roles import Role
from station.errors import Invalid
from station.fields import checked
from station.importing.intake import ImportOptions
from station.importing.originals import original_file
from station.importing.run import import_files
from station.importing.sources import SourceFile
from station.importing.summary import ImportSummary

router = APIRouter(prefix="/sites/{site}", tags=["files"])

# The form is parsed by hand, so that nothing is spooled for a caller who may not upload.
_UPLOAD: dict[str, Any] = {
    "type": "object",
    "required": ["file"],
    "properties": {"file": {"type": "string", "format": "binary"}},
}
_FORM = {"requestBody": {"required": True, "content": {"multipart/form-data": {"schema": _UPLOAD}}}}
# A season's count files from two banks, with room to spare.
_MAX_FILES = 20_000
BYTES: dict[int | str, dict[str, Any]] = {200: {"content": {"application/octet-stream": {}}}}


def download(name: str, content: bytes, media_type: str = "application/octet-stream") -> Response:
    disposition = f"attachment; filename*=UTF-8''{quote(path_parts(name)[-1], safe='')}"
    return Response(content, media_type=media_type, headers={"Content-Disposition": disposition})


@router.post("/files", openapi_extra=_FORM)
async def post_files(
    request: Request,
    db: Db,
    technician: Technician,
    site: str,
    options: Annotated[ImportOptions, Query()],
) -> ImportSummary:
    """Import one or more files or zip files. The options may also be sent as fields of the form."""
    async with request.form(max_files=_MAX_FILES) as form:
        files = [
            SourceFile(upload.filename or "upload", upload.file.read)
            for upload in form.getlist("file")
            if isinstance(upload, UploadFile)
        ]
        if not files:
            raise Invalid('send the file as multipart/form-data, in the field "file"')
        typed = {name: value for name, value in form.items() if name != "file" and value}
        options = checked(ImportOptions, options.model_dump() | typed)
        summary = await run_in_threadpool(
            import_files,
            db,
            site,
            files,
            options,
            technician.name,
            may_restore=technician.acts_as(Role.ADMIN),
        )
    if summary.refused:
        causes = [file.located(each) for file in summary.refused for each in file.problems]
        raise Invalid("; ".join(causes[:10]), files=[asdict(file) for file in summary.files])
    return summary


@router.get("/files/{import_id}", response_class=Response, responses=BYTES)
def get_file(db: Db, site: str, import_id: UUID) -> Response:
    """The file that an imported row came from, byte for byte."""
    return download(*original_file(db, site, import_id))

"""Routes that import uploaded files, and download the originals."""

from dataclasses import asdict, replace
from typing import Annotated, Any
from urllib.parse import quote
from uuid import UUID

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field, Json
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile

from api.http.cookies import is_from_a_page
from api.http.dependencies import Db, MayImport
from ingest.files.names import path_parts
from ingest.options import REPEATABLE
from ingest.problems import Fault
from ingest.recordings.file_type import HEAD_BYTES, is_recording
from station.admin.roles import Action, Actor
from station.errors import Invalid
from station.field.importing.options import ImportOptions
from station.field.importing.pending import new_batch
from station.field.importing.stored_imports import original_file
from station.field.importing.subprocess_import import UploadedFiles, UploadOrigin, import_uploads
from station.field.importing.summary import ImportSummary
from station.field.sonar.uploads import IncomingRecording, RefusedUpload
from station.store.database import Database
from station.validation import validate_input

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


class UploadOptions(ImportOptions):
    """An import's options, and where its files came from."""

    #: Treat a file whose name has folders as `station import FOLDER` treats those it finds.
    from_folders: bool = False
    #: Eight hexadecimal digits. Requests that give the same are one batch.
    batch: str | None = Field(None, pattern="^[0-9a-f]{8}$")

    def origin(self) -> UploadOrigin:
        return UploadOrigin(self.from_folders, self.batch or new_batch())

    def import_options(self, own: dict[str, Any] | None = None) -> ImportOptions:
        """Select the import's options, with a file's own in place of those that it gives."""
        shared = self.model_dump(include=set(ImportOptions.model_fields))
        return validate_input(ImportOptions, shared | (own or {}) | {"dry_run": self.dry_run})


class _FormOptions(UploadOptions):
    options_by_file: Json[dict[str, dict[str, Any]]] = Field({})


def download(name: str, content: bytes, media_type: str = "application/octet-stream") -> Response:
    disposition = f"attachment; filename*=UTF-8''{quote(path_parts(name)[-1], safe='')}"
    return Response(content, media_type=media_type, headers={"Content-Disposition": disposition})


@router.post("/files", openapi_extra=_FORM)
async def post_files(
    request: Request,
    db: Db,
    technician: MayImport,
    site: str,
    options: Annotated[UploadOptions, Query()],
) -> ImportSummary:
    """Import one or more files or zip files. The options may also be sent as fields of the form.

    The form's `options_by_file` is JSON: for a file's name, the options that hold for it alone.
    With `dry_run`, nothing is stored, and the answer has `totals` and each file's `first_rows`.
    If a file is refused the answer is a 422 that holds the same summary; the rest are imported.
    """
    async with request.form(max_files=_MAX_FILES) as form:
        sent = [upload for upload in form.getlist("file") if isinstance(upload, UploadFile)]
        if not sent:
            raise Invalid('send the file as multipart/form-data, in the field "file"')
        typed: dict[str, Any] = {
            name: value for name, value in form.items() if name != "file" and value
        }
        for name in REPEATABLE:
            typed[name] = [*getattr(options, name), *filter(None, form.getlist(name))]
        asked = validate_input(_FormOptions, options.model_dump() | typed)
        summary = await run_in_threadpool(_import_uploads, db, site, sent, asked, technician)
    return upload_reply(request, summary)


def upload_reply(request: Request, summary: ImportSummary) -> ImportSummary:
    """Word a summary for its reader. Raises `Invalid`, which holds it, if a file was refused."""
    if is_from_a_page(request):
        for file in summary.files:
            file.problems = [each.for_a_page() for each in file.problems]
    if summary.refused:
        causes = [file.located_fault(each) for file in summary.refused for each in file.problems]
        raise Invalid(Fault.joined(causes[:10]), **asdict(summary))
    return summary


def _import_uploads(
    db: Database, site: str, sent: list[UploadFile], asked: _FormOptions, actor: Actor
) -> ImportSummary:
    """Queue recordings for detection, and import everything else at once."""
    origin = asked.origin()
    options = asked.import_options()
    by_file = {name: asked.import_options(own) for name, own in asked.options_by_file.items()}
    files = []
    queued = []
    for upload in sent:
        name = upload.filename or "upload"
        if origin.is_passed_over(name):
            continue
        head = upload.file.read(HEAD_BYTES)
        upload.file.seek(0)
        if not is_recording(head):
            files.append((name, upload.file.read()))
            continue
        try:
            with IncomingRecording(db, site, name, by_file.pop(name, options), origin) as incoming:
                incoming.write(upload.file.read())
                queued.append(incoming.queue(actor.name))
        except RefusedUpload as refusal:
            queued.append(refusal.summary)
    uploaded = UploadedFiles(files, origin, by_file)
    summary = import_uploads(db, site, uploaded, options, actor.name, actor.may(Action.ADMINISTER))
    return replace(summary, files=summary.files + queued)


@router.get("/files/{import_id}", response_class=Response, responses=BYTES)
def get_file(db: Db, site: str, import_id: UUID) -> Response:
    """The file that an imported row came from, byte for byte; for a recording, its detections."""
    return download(*original_file(db, site, import_id))

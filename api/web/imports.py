"""The page of a site's imports."""

from math import ceil
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from api.http.dependencies import Db
from api.web.rendering import page
from ingest.records import DETECTED
from station.field.importing.stored_imports import batches_of, find_imports
from station.store.sites import get_site

router = APIRouter()

_BATCHES_A_PAGE = 20
_FILES_A_PAGE = 200
# How many files of each batch are shown on a page of several batches.
_FIRST_FILES = 8


@router.get("/sites/{site}/imports")
def imports_page(
    request: Request,
    db: Db,
    site: str,
    batch: str | None = None,
    file: str = "",
    number: Annotated[int, Query(alias="page", ge=1)] = 1,
) -> Response:
    """The batches, newest first; or the files of one."""
    batches = batches_of(find_imports(db, site, batch=batch, file=file))[::-1]
    if batch:
        pages = ceil(sum(len(each.imports) for each in batches) / _FILES_A_PAGE)
        files = _page_slice(number, _FILES_A_PAGE)
    else:
        pages = ceil(len(batches) / _BATCHES_A_PAGE)
        batches = batches[_page_slice(number, _BATCHES_A_PAGE)]
        files = slice(_FIRST_FILES)
    return page(
        request,
        "imports.html",
        site=get_site(db, site),
        batches=[(each, each.imports[files]) for each in batches],
        detected_kind=DETECTED,
        chosen=batch,
        search=file,
        number=number,
        pages=pages,
    )


def _page_slice(page_number: int, size: int) -> slice:
    return slice((page_number - 1) * size, page_number * size)

"""Routes that run a post-season method. They store nothing and open no file."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Body
from fastapi.responses import JSONResponse, PlainTextResponse

from api.http.dependencies import MayRunStudy
from station.abundance import list_methods
from station.abundance.catalogue import Method
from station.errors import Busy
from station.estimating.run import method_template, run_study

WorkResult = TypeVar("WorkResult")

router = APIRouter(prefix="/estimates", tags=["post-season"])
# A fit can take seconds. These wait for one another, and never hold the threads that store counts.
_FITTING = ThreadPoolExecutor(max_workers=1, thread_name_prefix="estimate")
# Limits the requests in the queue, counting the one being fitted.
_PLACES = threading.BoundedSemaphore(8)
_EXAMPLE = {"method": "chapman", "inputs": {"marked": 400, "inspected": 600, "recaptured": 48}}


async def run_queued(work: Callable[[], WorkResult]) -> WorkResult:
    if not _PLACES.acquire(blocking=False):
        raise Busy("too many estimates are waiting to be run; send this one again shortly")
    fitting = _FITTING.submit(work)
    # A fit goes on when its sender has gone, and keeps its place until it ends.
    fitting.add_done_callback(lambda _: _PLACES.release())
    return await asyncio.wrap_future(fitting)


@router.post("", response_model=dict[str, Any])
async def post_estimate(
    _: MayRunStudy,
    document: Annotated[dict[str, Any], Body(examples=[_EXAMPLE])],
) -> JSONResponse:
    """Run `method` on `inputs`, named as in its template. Records are sent as lists of rows."""
    return await run_queued(lambda: JSONResponse(run_study(document).result))


@router.get("/methods")
def get_methods() -> dict[str, list[Method]]:
    """Each method's name and what it estimates."""
    return {"methods": list_methods()}


@router.get("/methods/{method}/template", response_class=PlainTextResponse)
def get_template(method: str) -> str:
    """A commented TOML file that runs the method on made-up numbers."""
    return method_template(method)

"""Assemble the web application from its routes, pages and middleware."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, nullcontext
from importlib.metadata import version

from fastapi import APIRouter, FastAPI
from fastapi.exceptions import RequestValidationError
from fastapi.middleware.gzip import GZipMiddleware
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from api.http import (
    access,
    escapement,
    estimates,
    exports,
    files,
    health_checks,
    imports,
    messages,
    priors,
    public,
    publishing,
    recordings,
    reports,
    season,
    sites,
    sync,
    tower,
    withdrawals,
)
from api.http.caching import CacheMiddleware
from api.http.dependencies import ANY_ROLE
from api.http.middleware import BodyLimitMiddleware, SecurityHeadersMiddleware
from api.http.problem_details import openapi_error_responses
from api.monitoring.request_log import RequestLogMiddleware
from api.web.morning_worker import MorningWorker
from api.web.rendering import error_response
from api.web.routes import add_pages
from station.errors import StationError
from station.field.sonar.upload_worker import working_in_background
from station.field.sync.saved_links import following_saved_links
from station.store.database import Database


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    # Closed here, since a server that was told to stop may kill its process straight after.
    db = app.state.db
    morning_worker = app.state.morning_worker or nullcontext()
    with db, working_in_background(db), following_saved_links(db), morning_worker:
        yield


def create_app(
    db: Database | None = None, *, demo_sign_in: str | None = None, warm_in_background: bool = False
) -> FastAPI:
    """Create the application over a database; by default the one that `STATION_DB` names.

    With `warm_in_background`, the morning page does not wait for a site that is not yet ready.
    """
    db = db or Database()
    app = FastAPIOffline(
        title="salmon-station",
        summary="Daily salmon passage from counting towers and imaging sonar",
        version=version("salmon-station"),
        redoc_url=None,
        lifespan=_lifespan,
        swagger_ui_parameters={"validatorUrl": None},
    )
    app.state.db = db
    app.state.demo_sign_in = demo_sign_in
    app.state.morning_worker = MorningWorker(db) if warm_in_background else None
    app.state.public_semaphore = asyncio.Semaphore(2)
    app.include_router(health_checks.router)
    app.include_router(public.router)

    api = APIRouter(
        prefix="/api/v1",
        dependencies=[ANY_ROLE],
        responses=openapi_error_responses(400, 401, 403, 404, 413, 422, 503),
    )
    for router in (
        season.router,
        priors.router,
        tower.router,
        withdrawals.router,
        files.router,
        imports.router,
        recordings.router,
        recordings.exclusions_router,
        publishing.router,
        sites.router,
        access.router,
        exports.router,
        estimates.router,
        escapement.router,
        reports.router,
        sync.router,
        messages.router,
    ):
        api.include_router(router)
    app.include_router(api)
    app.include_router(sync.link_router)
    add_pages(app)
    app.include_router(exports.department_router, dependencies=[ANY_ROLE])

    for error in (StationError, RequestValidationError, HTTPException, ClientDisconnect, Exception):
        app.add_exception_handler(error, error_response)
    # Camps' links are slow. The last one added is the outermost.
    app.add_middleware(GZipMiddleware, minimum_size=2000, compresslevel=3)
    app.add_middleware(CacheMiddleware, db=db)
    app.add_middleware(BodyLimitMiddleware)
    app.add_middleware(SecurityHeadersMiddleware)
    app.add_middleware(RequestLogMiddleware)
    return app

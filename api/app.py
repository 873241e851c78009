"""The web application, put together."""

from importlib.metadata import version

from fastapi import APIRouter, FastAPI
from fastapi.exceptions import RequestValidationError
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException

from api.http import files, season, sites, tower
from api.http.body_limit import BodyLimit
from api.http.dependencies import ANY_ROLE
from api.http.polling import RepeatPolls
from api.http.problems import documented, problem_response
from station.errors import StationError
from station.store.database import Database


def create_app(db: Database | None = None) -> FastAPI:
    """The application over a database; by default the one that `STATION_DB` names."""
    db = db or Database()
    app = FastAPIOffline(
        title="salmon-station",
        summary="Daily salmon passage from counting towers and imaging sonar",
        version=version("salmon-station"),
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
    )
    app.state.db = db

    @app.get("/healthz", tags=["service"])
    async def health() -> dict[str, str]:
        """Whether the service is running. Needs no token."""
        return {"status": "ok"}

    api = APIRouter(
        prefix="/api/v1",
        dependencies=[ANY_ROLE],
        responses=documented(400, 401, 403, 404, 413, 422, 503),
    )
    for module in (season, tower, files, sites):
        api.include_router(module.router)
    app.include_router(api)

    for error in (StationError, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(error, problem_response)
    app.add_middleware(RepeatPolls, db=db)
    app.add_middleware(BodyLimit)
    return app

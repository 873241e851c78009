"""Add the pages and their static files to the application."""

import json
import mimetypes

from fastapi import Depends, FastAPI, Response
from fastapi.staticfiles import StaticFiles

from api.web import (
    admin,
    agreement,
    bulletin,
    comparing,
    day,
    imports,
    lengths,
    overview,
    publishing,
    samples,
    season,
    sign_in,
    sonar,
    studies,
    sync,
    tower,
    years,
)
from api.web.page_access import require_page_access
from api.web.rendering import STATIC


def _counting_page_files() -> list[str]:
    """List what the counting page may load: its own folder, and the files that pages share."""
    patterns = "count/*.js", "count/*.css", "*.js", "station.css", "icon.svg"
    found = [path for pattern in patterns for path in STATIC.glob(pattern)]
    return sorted(f"/static/{path.relative_to(STATIC).as_posix()}" for path in found)


def add_pages(app: FastAPI) -> None:
    # Windows' registry may call these text/plain, which a browser refuses to run or apply.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    app.mount("/static", StaticFiles(directory=STATIC))

    # A service worker governs only the paths below its own.
    @app.get("/offline.js", include_in_schema=False)
    def service_worker() -> Response:
        script = (STATIC / "count" / "offline.js").read_text(encoding="utf-8")
        files = json.dumps(_counting_page_files())
        return Response(f"const FILES = {files};\n{script}", media_type="text/javascript")

    app.include_router(sign_in.router, include_in_schema=False)
    access = [Depends(require_page_access)]
    for module in (overview, season, comparing, agreement, publishing, lengths, years):
        app.include_router(module.router, dependencies=access, include_in_schema=False)
    for module in (day, bulletin, tower, sonar, imports, sync, studies, samples, admin):
        app.include_router(module.router, dependencies=access, include_in_schema=False)

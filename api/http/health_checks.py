"""Routes for health checks and metrics."""

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse

from api.http.dependencies import Anyone, Db
from api.http.problem_details import openapi_error_responses
from api.monitoring.metrics import metrics_text

router = APIRouter(tags=["service"])


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz")
async def health() -> dict[str, str]:
    """Whether the service is running. Needs no token."""
    return {"status": "ok"}


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz", responses=openapi_error_responses(503))
def readiness(db: Db) -> dict[str, str]:
    """Whether the database answers, in the format that this version expects. Needs no token."""
    db.require_ready()
    return {"status": "ready"}


@router.get(
    "/metrics",
    response_class=PlainTextResponse,
    responses=openapi_error_responses(401, 503),
)
def metrics(db: Db, actor: Anyone) -> Response:
    """Prometheus metrics. A token that is limited to sites is told of those alone."""
    return Response(metrics_text(db, actor.may_see), media_type="text/plain; version=0.0.4")

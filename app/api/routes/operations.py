"""The routes for those who run the service."""

from typing import Any

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import PlainTextResponse

from app.api.access import authenticate, public
from app.api.backend import Service
from app.api.metrics import MEDIA_TYPE, exposition
from app.api.problems import RETRY_SOON, ApiError, problems
from app.models.responses import Health
from worker.store.keys import any_key_was_created

router = APIRouter(tags=["Operations"])


@router.get("/healthz", dependencies=[Depends(public)], responses=problems(503))
def check_health(request: Request, service: Service) -> Health:
    """Check that the database, the broker and a worker answer."""
    any_key_was_created(service.database)
    workers = service.broker.count_workers()
    if workers is None:
        detail = "The broker does not answer. Jobs wait until it is back."
    elif workers == 0:
        detail = "No worker is running. Jobs wait until `superenum worker` starts."
    else:
        return Health(status="ok", version=request.app.version, workers=workers)
    raise ApiError(503, "unavailable", detail, headers=RETRY_SOON)


@router.get(
    "/metrics",
    dependencies=[Depends(authenticate)],
    response_class=PlainTextResponse,
    responses=problems(401, 403, 503),
)
def read_metrics(service: Service) -> Response:
    """Read figures about the whole service, in Prometheus's text format."""
    return Response(exposition(service), media_type=MEDIA_TYPE)


@router.get("/openapi.json", dependencies=[Depends(public)], include_in_schema=False)
def read_schema(request: Request) -> dict[str, Any]:
    schema: dict[str, Any] = request.app.openapi()
    return schema

"""Every error as `application/problem+json`, with a code, a cause and a remedy."""

import json
import logging
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.routing import iter_route_contexts
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import Match

from app.models.validation import explain
from app.planning.lanes import PlannerDiedError
from core.errors import DamagedDataError, Remedy, RequestError
from worker.errors import (
    JobNotFoundError,
    StorageFullError,
    StorageUnavailableError,
    TooManyJobsError,
)

log = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"
RETRY_SOON = {"Retry-After": "2"}

_MEANINGS = {
    401: "The key is missing, unknown or revoked.",
    403: "The service has no keys, and the request names another host or origin.",
    404: "There is no such job or structure, or it is another owner's.",
    413: "The body is over the limit.",
    422: "The request is malformed, cannot be met, or is past a limit.",
    429: "The owner has as many active jobs as the quota allows.",
    500: "Stored data is damaged.",
    503: "A part of the service is away. Try again after `Retry-After` seconds.",
    507: "The disk is full.",
}


class ApiError(Exception):
    def __init__(
        self,
        status: int,
        code: str,
        detail: str,
        field: str | None = None,
        headers: Mapping[str, str] | None = None,
        remedies: Sequence[Remedy] = (),
    ) -> None:
        super().__init__(detail)
        self.status, self.code, self.field, self.headers = status, code, field, headers
        self.remedies = remedies

    def response(self) -> Response:
        title = HTTPStatus(self.status).phrase
        body = {"title": title, "status": self.status, "code": self.code, "detail": str(self)}
        if self.field is not None:
            body["field"] = self.field
        body["remedies"] = [remedy.to_json() for remedy in self.remedies]
        return Response(json.dumps(body), self.status, self.headers, MEDIA_TYPE)


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """A route's errors, for OpenAPI."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}


def handle_errors(app: FastAPI) -> None:
    async def handler(request: Request, error: Exception) -> Response:
        return _translate(request, error).response()

    for kind in (
        *(ApiError, RequestError, RequestValidationError, HTTPException, ClientDisconnect),
        *(JobNotFoundError, TooManyJobsError, PlannerDiedError),
        *(StorageUnavailableError, StorageFullError, DamagedDataError, Exception),
    ):
        app.add_exception_handler(kind, handler)


def _translate(request: Request, error: Exception) -> ApiError:
    about = {"job_id": request.path_params.get("job_id"), "cause": str(error)}
    match error:
        case ApiError():
            return error
        case RequestError():
            return ApiError(422, error.code, error.detail, error.field, remedies=error.remedies)
        case RequestValidationError():
            faults = [{**fault, "loc": fault["loc"][1:]} for fault in error.errors()]
            return _translate(request, explain(faults))
        case HTTPException():
            return _routing_error(request, error)
        case ClientDisconnect():
            return ApiError(400, "incomplete_body", "The body was cut short. Send it again.")
        case JobNotFoundError():
            return ApiError(404, "not_found", str(error))
        case TooManyJobsError():
            return ApiError(429, "job_quota", str(error), headers=RETRY_SOON)
        case PlannerDiedError():
            return ApiError(503, "unavailable", str(error), headers=RETRY_SOON)
        case StorageUnavailableError():
            log.warning("the database does not answer", extra=about)
            detail = "The database does not answer. Nothing is lost: try again in a moment."
            return ApiError(503, "unavailable", detail, headers=RETRY_SOON)
        case StorageFullError():
            log.error("the disk is full", extra=about)
            return ApiError(
                507, "storage_full", f"{error} Free some space on its disk, then try again."
            )
        case DamagedDataError():
            log.error("stored data is damaged", extra=about)
            remedy = "Submit the request again with ?reuse=false, or restore a backup."
            return ApiError(500, "damaged_data", f"{error} {remedy}")
    detail = "This is a fault in superenum. Please report it, with the request and the log."
    return ApiError(500, "internal_error", detail)


def _routing_error(request: Request, error: HTTPException) -> ApiError:
    if error.status_code == 404:
        return ApiError(404, "not_found", "There is no such route. /docs lists them all.")
    if error.status_code == 405:
        routes = iter_route_contexts(request.app.routes)
        here = [route for route in routes if route.matches(request.scope)[0] != Match.NONE]
        allowed = ", ".join(sorted({method for route in here for method in route.methods or ()}))
        detail = f"This route does not take that method. Use {allowed}."
        return ApiError(405, "method_not_allowed", detail, headers={"Allow": allowed})
    return ApiError(error.status_code, "http_error", error.detail, headers=error.headers)

"""What routes take from a request: its body, and the query parameters that several share."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request
from fastapi.dependencies.models import Dependant
from fastapi.routing import APIRoute
from pydantic import BaseModel

from app.api.access import OwnedJob, authenticate
from app.api.backend import Service
from app.api.problems import ApiError, problems
from app.models.fields import quoted, suggestion
from app.models.request import EnumerationRequest
from core.crystal.formula import parse_formula
from core.errors import RequestError
from worker.store.listing import Filter, Listing

MOST_INDEX = 10**18
BODIES: list[type[BaseModel]] = []
"""The models that `body_of` has named, for the OpenAPI schema to describe."""


def body_of(model: type[BaseModel]) -> dict[str, Any]:
    """For `openapi_extra`. Given the model, FastAPI would validate in the event loop."""
    BODIES.append(model)
    schema = {"$ref": f"#/components/schemas/{model.__name__}"}
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": schema}}}}


REQUEST_BODY = body_of(EnumerationRequest)


def operation_id(route: APIRoute) -> str:
    return route.name


def v1_router(prefix: str, tag: str) -> APIRouter:
    """For routes that need a caller, and that refuse query parameters which they do not know."""
    return APIRouter(
        prefix=f"/v1{prefix}",
        tags=[tag],
        dependencies=[Depends(authenticate), Depends(_refuse_unknown_parameters)],
        responses=problems(401, 403, 422, 503),
        generate_unique_id_function=operation_id,
    )


async def _refuse_unknown_parameters(request: Request) -> None:
    """A misspelt filter must not quietly return everything."""
    if request.query_params:
        known = sorted(set(_parameters(request.scope["route"].dependant)))
        for name in request.query_params:
            if name not in known:
                detail = f"Unknown query parameter {quoted(name)}. {suggestion(name, known)}"
                raise RequestError("unknown_field", detail, name[:60])


def _parameters(dependant: Dependant) -> Iterator[str]:
    yield from (parameter.alias for parameter in dependant.query_params)
    for inner in dependant.dependencies:
        yield from _parameters(inner)


async def _body(request: Request, service: Service) -> bytes:
    limit = service.settings.max_body_bytes
    size = int(request.headers.get("content-length", 0))
    body = bytearray()
    if size <= limit:
        async for piece in request.stream():
            body += piece
            if len(body) > limit:
                break
        else:
            return bytes(body)
    raise ApiError(
        413,
        "too_large",
        f"The body has {max(size, len(body)):,} bytes or more, and the limit is {limit:,}. Send "
        "one structure, without other data such as reflections.",
    )


Body = Annotated[bytes, Depends(_body)]


def parameter(description: str, example: Any, **options: Any) -> Any:
    return Query(description=description, examples=[example], **options)


Limit = Annotated[int, parameter("The most items in the page.", 100, ge=1, le=10_000)]
Cursor = Annotated[
    str | None, Query(description="The `next_cursor` of the page before.", max_length=100)
]


def _listing(job: OwnedJob, service: Service) -> Listing:
    return Listing(service.database, job)


JobListing = Annotated[Listing, Depends(_listing)]
"""The stored structures of a job that the caller may see."""


async def _filter(
    listing: JobListing,
    size: Annotated[int | None, parameter("Only this size.", 4, ge=1, le=10**9)] = None,
    formula: Annotated[
        str | None,
        parameter("Only this composition: `AuCu` matches Cu2Au2.", "CuAu", max_length=500),
    ] = None,
) -> Filter:
    if formula is None:
        return Filter(size)
    return Filter(size, parse_formula(formula, listing.catalog.species))


Where = Annotated[Filter, Depends(_filter)]


@dataclass(frozen=True)
class Detail:
    """The optional parts of a structure's JSON."""

    geometry: bool
    location: bool
    defects: bool | None
    """None leaves them out, except from the table of a job that is about them."""


async def _detail(
    geometry: Annotated[bool, parameter("Include the lattice and the atoms.", True)] = True,
    location: Annotated[bool, parameter("Include the location in the tree.", False)] = False,
    defects: Annotated[
        bool | None,
        parameter(
            "Include the vacancies, the dilute species and their separations. A table has them "
            "unasked if the job is dilute.",
            False,
        ),
    ] = None,
) -> Detail:
    return Detail(geometry, location, defects)


Details = Annotated[Detail, Depends(_detail)]

"""The routes that answer at once and store nothing."""

from typing import Annotated, Any

from fastapi import Request, Response

from app.api.access import Caller
from app.api.backend import Service
from app.api.inputs import REQUEST_BODY, Body, parameter, v1_router
from app.api.problems import problems
from app.api.streaming import JSON
from app.api.waiting import while_connected
from app.models.goals import ParentDescription, Proposal
from app.models.request import OPEN_EXAMPLE
from app.models.responses import Count, ParsedFile
from app.planning import answers, goals

router = v1_router("", "Before a job")

_FILE_BODY = {
    "requestBody": {
        "required": True,
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}


_OPEN_BODY = {
    "requestBody": {
        "required": True,
        "description": "A request as for `/v1/count`. It may leave out its supercells.",
        "content": {"application/json": {"schema": {"type": "object"}, "example": OPEN_EXAMPLE}},
    }
}
_OPEN: dict[str, Any] = {"responses": problems(413), "openapi_extra": _OPEN_BODY}
Wanted = Annotated[int, parameter("How many structures to keep.", 5, ge=1, le=1_000)]
MaxAtoms = Annotated[
    int | None, parameter("The most atoms, if the request names no cells.", 100, ge=1, le=10**6)
]


@router.post("/count", response_model=Count, responses=problems(413), openapi_extra=REQUEST_BODY)
async def count_structures(
    request: Request, body: Body, caller: Caller, service: Service
) -> Response:
    """Count the distinct structures exactly, without a search. The total has no limit."""
    work = service.planners.run(caller.owner, answers.count, body)
    return Response(await while_connected(request, work), media_type=JSON)


@router.post("/parse", response_model=ParsedFile, responses=problems(413), openapi_extra=_FILE_BODY)
async def parse_file(request: Request, body: Body, caller: Caller, service: Service) -> Response:
    """Turn a CIF, POSCAR, `struct_enum.in`, extended XYZ or pymatgen JSON into a request.

    The body is the file itself, and its content tells the format.
    """
    work = service.planners.run(caller.owner, answers.parse, body)
    return Response(await while_connected(request, work), media_type=JSON)


@router.post("/parent", response_model=ParentDescription, **_OPEN)
async def describe_parent(
    request: Request, body: Body, caller: Caller, service: Service
) -> Response:
    """A parent's symmetry and sublattices, and the smallest size that fits its occupancies."""
    work = service.planners.run(caller.owner, goals.describe_parent, body)
    return Response(await while_connected(request, work), media_type=JSON)


@router.post("/order", response_model=Proposal, **_OPEN)
async def propose_ordered_models(
    request: Request,
    body: Body,
    caller: Caller,
    service: Service,
    count: Wanted = 5,
    max_atoms: MaxAtoms = None,
) -> Response:
    """Complete a request so that it gives physical, ordered models of a disordered crystal."""
    work = service.planners.run(caller.owner, goals.complete, body, "order", count, max_atoms)
    return Response(await while_connected(request, work), media_type=JSON)


@router.post("/sqs", response_model=Proposal, **_OPEN)
async def propose_quasirandom_structures(
    request: Request,
    body: Body,
    caller: Caller,
    service: Service,
    count: Wanted = 1,
    max_atoms: MaxAtoms = None,
) -> Response:
    """Complete a request so that it gives the best special quasirandom structures."""
    work = service.planners.run(caller.owner, goals.complete, body, "sqs", count, max_atoms)
    return Response(await while_connected(request, work), media_type=JSON)

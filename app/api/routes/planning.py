"""The routes that answer at once and store nothing."""

from fastapi import Request, Response

from app.api.access import Caller
from app.api.backend import Service
from app.api.inputs import REQUEST_BODY, Body, v1_router
from app.api.problems import problems
from app.api.streaming import JSON
from app.api.waiting import while_connected
from app.models.responses import Count, ParsedFile
from app.planning import answers

router = v1_router("", "Before a job")

_FILE_BODY = {
    "requestBody": {
        "required": True,
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}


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

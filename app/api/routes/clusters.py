"""Clusters of mixed sites, and their shares in stored structures or in given ones."""

import io
from collections.abc import AsyncIterator
from typing import Annotated, Any

from fastapi import Depends, Request, Response
from fastapi.responses import StreamingResponse
from numpy.lib.format import write_array_header_1_0
from pydantic import BaseModel
from starlette.concurrency import run_in_threadpool

from app.api.access import Caller, OwnedJob
from app.api.backend import Service
from app.api.inputs import MOST_INDEX, Body, JobListing, Where, body_of, parameter, v1_router
from app.api.problems import problems
from app.api.routes.structures import Index, structure_at
from app.api.streaming import JSON
from app.api.waiting import while_connected
from app.models import clusters as models
from app.models.fields import quoted
from app.models.request import OpenRequest
from app.planning import given_structures, shares
from core.errors import DamagedDataError, RequestError

router = v1_router("", "Clusters")

JOB = "/enumerations/{job_id}"
NPY = "application/octet-stream"
_MATRIX: dict[int | str, dict[str, Any]] = {
    200: {"description": "A .npy file of float64.", "content": {NPY: {}}},
    **problems(404, 500),
}


async def _cutoffs(
    cutoffs: Annotated[
        str | None,
        parameter(
            "The greatest diameter, in Å, of pairs, then triplets, then quadruplets. The default "
            "is the request's `select.cutoffs`, or four shells of pairs and the smallest triplets.",
            "5.2,2.7",
            max_length=100,
        ),
    ] = None,
) -> tuple[float, ...] | None:
    if cutoffs is None:
        return None
    try:
        lengths = tuple(map(float, cutoffs.split(",")))
    except ValueError:
        lengths = ()
    if not (1 <= len(lengths) <= 3 and all(0 <= length <= 1e6 for length in lengths)):
        detail = f"cutoffs: {quoted(cutoffs)} is not one to three lengths in Å. Write 5.2,2.7."
        raise RequestError("invalid_request", detail, "cutoffs")
    return lengths


Cutoffs = Annotated[tuple[float, ...] | None, Depends(_cutoffs)]


def _takes(model: type[BaseModel]) -> dict[str, Any]:
    return {"responses": problems(413), "openapi_extra": body_of(model)}


@router.get(
    JOB + "/structures/{index}/shares", response_model=models.Shares, responses=problems(404, 500)
)
async def read_shares(
    request: Request,
    listing: JobListing,
    index: Index,
    cutoffs: Cutoffs,
    caller: Caller,
    service: Service,
) -> Response:
    """Compare one structure with the random alloy, shell by shell and orbit by orbit."""
    await run_in_threadpool(structure_at, listing, index)
    work = service.planners.run(caller.owner, shares.structure_shares, listing.job, index, cutoffs)
    return Response(await while_connected(request, work), media_type=JSON)


@router.get(JOB + "/clusters", response_model=models.ClusterSpace, responses=problems(404, 500))
async def read_clusters(
    request: Request, job: OwnedJob, cutoffs: Cutoffs, caller: Caller, service: Service
) -> Response:
    """Describe the orbits of a job's parent, and the columns of the job's correlations."""
    work = service.planners.run(caller.owner, shares.job_clusters, job, cutoffs)
    return Response(await while_connected(request, work), media_type=JSON)


@router.get(JOB + "/correlations", response_class=Response, responses=_MATRIX)
async def read_correlations(
    request: Request,
    job: OwnedJob,
    cutoffs: Cutoffs,
    where: Where,
    caller: Caller,
    service: Service,
    offset: Annotated[int, parameter("Skip so many matches.", 0, ge=0, le=MOST_INDEX)] = 0,
    limit: Annotated[int | None, parameter("The most rows.", 1000, ge=1, le=MOST_INDEX)] = None,
) -> Response:
    """Stream the shares of all that the job has stored, as a matrix with a row for each structure.

    One that fails on the way breaks the connection.
    """
    planners, owner = service.planners, caller.owner
    work = planners.run(owner, shares.matrix_shape, job, cutoffs, where)
    clusters, matches, columns = await while_connected(request, work)
    rows = min(max(matches - offset, 0), limit or matches)
    head = io.BytesIO()
    write_array_header_1_0(head, {"descr": "<f8", "fortran_order": False, "shape": (rows, columns)})

    async def pieces() -> AsyncIterator[bytes]:
        start, skip, left = 0, offset, rows
        yield head.getvalue()
        while left:
            work = planners.run(owner, shares.window, job, clusters, where, start, skip, left)
            data, taken, start = await work
            if not taken:
                raise DamagedDataError(f"The job's last {left:,} structures are missing.")
            skip, left = 0, left - taken
            yield data

    headers = {
        "Content-Length": str(head.tell() + 8 * rows * columns),
        "Superenum-Complete": str(job.status == "succeeded").lower(),
    }
    return StreamingResponse(pieces(), headers=headers, media_type=NPY)


@router.post("/clusters", response_model=models.ClusterSpace, **_takes(OpenRequest))
async def describe_clusters(
    request: Request, body: Body, cutoffs: Cutoffs, caller: Caller, service: Service
) -> Response:
    """Describe the orbits of a request's parent. The request need not name supercells."""
    work = service.planners.run(caller.owner, given_structures.parent_clusters, body, cutoffs)
    return Response(await while_connected(request, work), media_type=JSON)


@router.post(
    "/correlations", response_model=models.Correlations, **_takes(models.StructuresRequest)
)
async def find_correlations(
    request: Request, body: Body, cutoffs: Cutoffs, caller: Caller, service: Service
) -> Response:
    """Find the shares of your own structures, which may be rotated, shifted and relaxed."""
    work = service.planners.run(caller.owner, given_structures.correlations, body, cutoffs)
    return Response(await while_connected(request, work), media_type=JSON)


@router.post("/energies", response_model=models.Energies, **_takes(models.EnergiesRequest))
async def find_energies(request: Request, body: Body, caller: Caller, service: Service) -> Response:
    """Find the energies that a cluster expansion gives your own structures."""
    work = service.planners.run(caller.owner, given_structures.energies, body)
    return Response(await while_connected(request, work), media_type=JSON)

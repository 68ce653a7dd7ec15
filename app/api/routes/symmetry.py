"""The symmetry of one structure. It has its own route, so that reading structures stays quick."""

import json
from typing import Annotated

from fastapi import Request
from pydantic import BaseModel
from starlette.concurrency import run_in_threadpool

from app.api.access import Caller
from app.api.backend import Backend, Service
from app.api.inputs import JobListing, parameter, v1_router
from app.api.problems import problems
from app.api.routes.structures import Index, structure_at
from app.api.waiting import while_connected
from app.models.fields import doc
from app.models.interpretation import SpaceGroup
from app.planning.structure_symmetry import Crystal, space_group
from worker.store.jobs import describe_job
from worker.store.listing import Listing

router = v1_router("/enumerations/{job_id}", "Results")

Tolerance = Annotated[
    float | None,
    parameter(
        "In Å. The default is the job's `symmetry.tolerance`, or a tenth of an arrow's length if "
        "that is less.",
        0.01,
        ge=1e-9,
        le=1e6,
    ),
]


class StructureSymmetry(BaseModel):
    """The symmetry of a structure's atoms, at their displaced positions."""

    space_group: SpaceGroup | None = doc(
        "The full group, whatever `proper_only` was. Null if every site is vacant."
    )
    tolerance: float = doc("The tolerance that it was found at, in Å.", 0.01)


@router.get("/structures/{index}/symmetry", responses=problems(404, 500))
async def read_symmetry(
    request: Request,
    listing: JobListing,
    index: Index,
    caller: Caller,
    service: Service,
    tolerance: Tolerance = None,
) -> StructureSymmetry:
    """Find one structure's space group, or layer group for a surface, with spglib.

    Ions of one element count as different species, and so do opposite spins.
    """
    crystal, default = await run_in_threadpool(_crystal, service, listing, index)
    tolerance = tolerance or default
    work = service.planners.run(caller.owner, space_group, crystal, tolerance)
    group = await while_connected(request, work)
    return StructureSymmetry.model_validate({"space_group": group, "tolerance": tolerance})


def _crystal(service: Backend, listing: Listing, index: int) -> tuple[Crystal, float]:
    crystal = Crystal.of(structure_at(listing, index), listing.catalog.surface)
    asked = json.loads(describe_job(service.database, listing.job).request)
    return crystal, crystal.default_tolerance(asked["symmetry"]["tolerance"])

"""Reading what a job has stored."""

from typing import Annotated, Any

from fastapi import Path, Response

from app.api.files import JobFiles, StructureFormat
from app.api.formats import TEXT
from app.api.inputs import (
    MOST_INDEX,
    Cursor,
    Details,
    JobListing,
    Limit,
    Where,
    parameter,
    v1_router,
)
from app.api.pages import structure_page, supercell_page
from app.api.problems import ApiError, problems
from app.api.streaming import respond
from app.models.responses import StructurePage, SupercellPage
from app.models.structures import Structure
from worker.store.listing import Listing, StoredBatch

router = v1_router("/enumerations/{job_id}", "Results")
router.responses.update(problems(404, 500))

Offset = Annotated[
    int, parameter("Skip so many matches. A `cursor` overrides it.", 0, ge=0, le=MOST_INDEX)
]
Index = Annotated[int, Path(description="The structure's `index`.", examples=[0], ge=0)]
Format = Annotated[StructureFormat, parameter("The form of the answer.", "json")]
_ALSO_TEXT: dict[int | str, dict[str, Any]] = {200: {"content": {TEXT: {}}}}


@router.get("/structures", response_model=StructurePage)
def list_structures(
    files: JobFiles,
    where: Where,
    detail: Details,
    limit: Limit = 100,
    cursor: Cursor = None,
    offset: Offset = 0,
) -> Response:
    """Read a page of structures. While the job runs, this reads the part that is finished."""
    return respond(structure_page(files, where, detail, limit, cursor, offset))


@router.get("/structures/{index}", response_model=Structure, responses=_ALSO_TEXT)
def read_structure(
    files: JobFiles, index: Index, detail: Details, format: Format = "json"
) -> Response:
    """Read one structure, as JSON or as a file. `format=pymatgen` gives pymatgen's own JSON."""
    return files.one(structure_at(files.listing, index), format, detail)


@router.get("/supercells", response_model=SupercellPage)
def list_supercells(listing: JobListing, limit: Limit = 100, cursor: Cursor = None) -> Response:
    """Read a page of the job's supercells, each with the table of sites that labelings refer to."""
    return respond(supercell_page(listing, limit, cursor))


def structure_at(listing: Listing, index: int) -> StoredBatch:
    job = listing.job
    if index >= job.stored:
        remedy = "Wait for more, or ask" if job.active else "Ask"
        detail = f"The job has stored {job.stored:,} structures. {remedy} for an index below that."
        raise ApiError(404, "not_found", detail, "index")
    (stored,) = listing.batches(index, 1)
    return stored

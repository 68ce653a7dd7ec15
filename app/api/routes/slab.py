"""The route that prepares a slab for adsorbates."""

from typing import Annotated

from fastapi import Request, Response

from app.api.access import Caller
from app.api.backend import Service
from app.api.inputs import Body, parameter, v1_router
from app.api.problems import problems
from app.api.streaming import JSON
from app.api.waiting import while_connected
from app.models.slab import Slab
from app.planning.slab import prepare_slab

router = v1_router("/slab", "Before a job")

_SLAB = {"application/json": {"schema": {"$ref": "#/components/schemas/Slab"}}}
_BODY = {"requestBody": {"required": True, "content": _SLAB}}
_ADSORB = (
    "Species and their places on the upper face: `top`, `bridge`, `hollow`, `fcc` or `hcp`. Each "
    "place becomes a site for the species or a vacancy, a covalent bond from the nearest atom."
)

Adsorb = Annotated[str | None, parameter(_ADSORB, "O:hollow", max_length=300)]
Freeze = Annotated[int | None, parameter("Hold so many of the lowest layers still.", 2, ge=0)]


@router.post("", response_model=Slab, responses=problems(413), openapi_extra=_BODY)
async def prepare(
    request: Request,
    body: Body,
    caller: Caller,
    service: Service,
    adsorb: Adsorb = None,
    freeze: Freeze = None,
) -> Response:
    """Mark a slab as a surface, freeze its lower layers, and add sites for adsorbates."""
    work = service.planners.run(caller.owner, prepare_slab, body, adsorb, freeze)
    return Response(await while_connected(request, work), media_type=JSON)

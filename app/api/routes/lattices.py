"""The routes that give a parent by its name, with no file."""

from typing import Annotated, Any

from fastapi import Path, Query

from app.api.inputs import v1_router
from app.lattices.parents import Cell, named_parent
from app.lattices.prototypes import PROTOTYPES
from app.models.lattices import Lattice, Lattices, NamedLattice
from core.errors import Notice

router = v1_router("/lattices", "Before a job")

_SPECIES = (
    "What the sites hold. Commas part species that mix, and slashes part the kinds of site: "
    "`Pb/Zr,Ti/O`. Occupancies follow a colon: `Cu:0.75,Au:0.25`."
)
_A = "The conventional cell's edge, in Å. By default it is estimated from the atoms' sizes."
_C = "The height of a hexagonal cell, in Å. By default c/a is ideal."


@router.get("")
async def list_lattices() -> Lattices:
    """List the lattices that can be asked for by name."""
    return Lattices(
        lattices=[
            Lattice(
                name=name,
                description=prototype.description,
                sites=list(prototype.sites),
                constants=prototype.constants,
                example=prototype.example,
            )
            for name, prototype in PROTOTYPES.items()
        ]
    )


@router.get("/{name}", response_model=NamedLattice)
async def get_lattice(
    name: Annotated[str, Path(description="The lattice's name.", examples=["fcc"])],
    species: Annotated[str | None, Query(description=_SPECIES, max_length=1000)] = None,
    a: Annotated[float | None, Query(description=_A, ge=0.1, le=1000)] = None,
    c: Annotated[float | None, Query(description=_C, ge=0.1, le=1000)] = None,
    cell: Annotated[Cell, Query(description="The cell that `supercells` multiply.")] = "primitive",
) -> dict[str, Any]:
    """Turn a named lattice and its species into the start of a request."""
    notices: list[Notice] = []
    parent = named_parent(name, species, (a, c), cell, notices)
    return {"request": {"parent": parent}, "warnings": [notice.to_json() for notice in notices]}

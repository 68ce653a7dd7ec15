"""From a lattice's name and species to a request's parent."""

from typing import Any, Literal

import numpy as np

from app.lattices.constants import estimated_constant
from app.lattices.prototypes import CENTRINGS, PROTOTYPES, Prototype
from app.lattices.species import read_species
from app.models.fields import quoted, suggestion
from app.readers.cell import as_json
from core.errors import Notice, RequestError

Cell = Literal["primitive", "conventional"]

_SHIFTS = {"P": (), "F": CENTRINGS["F"], "I": ((0.5, 0.5, 0.5),)}


def named_parent(
    name: str,
    species: str | None,
    constants: tuple[float | None, float | None],
    cell: Cell,
    notices: list[Notice],
) -> dict[str, Any]:
    """`constants` are a and c of the conventional cell, whichever cell is asked for."""
    prototype, (a, c) = _prototype(name), constants
    if c is not None and not prototype.ratio:
        raise RequestError("invalid_request", f"The {name} lattice has only a. Leave c out.", "c")
    if species is None:
        detail = f"Say what the sites of the {name} lattice hold, as in {prototype.example}."
        raise RequestError("invalid_request", detail, "species")
    held = read_species(species, name, prototype)
    vectors = prototype.vectors(a or estimated_constant(prototype, held, notices), c)
    basis = np.array(CENTRINGS[prototype.centring if cell == "primitive" else "P"])
    shifts = [(0, 0, 0), *(() if cell == "primitive" else _SHIFTS[prototype.centring])]
    sites = []
    for points, names in zip(prototype.sites.values(), held, strict=True):
        coords = (np.array(points)[:, None] + shifts).reshape(-1, 3) @ np.linalg.inv(basis)
        here = names[0] if isinstance(names, list) and len(names) == 1 else names
        sites += [{"frac_coords": at, "species": here} for at in as_json(coords.round(14) % 1)]
    parent = {"lattice": as_json(basis @ vectors), "sites": sites}
    return parent | {"pbc": [True, True, False]} if prototype.sheet else parent


def _prototype(name: str) -> Prototype:
    if found := PROTOTYPES.get(name.lower().replace("-", "").replace("_", "")):
        return found
    detail = f"No lattice is called {quoted(name)}. {suggestion(name, PROTOTYPES)}"
    raise RequestError("unknown_lattice", detail)

"""The named lattices, as the API describes them."""

from typing import Any

from pydantic import BaseModel

from app.models.fields import doc
from app.models.parent import FCC, MIXED_SITE
from app.models.responses import Notice


class Lattice(BaseModel):
    """A lattice that needs no file."""

    name: str = doc("Its name in `/v1/lattices/{name}`.", "perovskite")
    description: str = doc("What it is.", "Cubic perovskite, ABX3")
    sites: list[str] = doc("Its kinds of site, in the order of `species`.", ["A", "B", "X"])
    constants: list[str] = doc("The lattice constants that may be given.", ["a"])
    example: str = doc("A value for `species`.", "Pb/Zr,Ti/O")


class Lattices(BaseModel):
    """Every named lattice."""

    lattices: list[Lattice] = doc("The lattices.")


class NamedLattice(BaseModel):
    """A named lattice, as the start of a request."""

    request: dict[str, Any] = doc(
        "It holds `parent`: add the rest.", {"parent": {"lattice": FCC, "sites": [MIXED_SITE]}}
    )
    warnings: list[Notice] = doc("What was assumed.")

"""Orbits of clusters, their shares in a structure, and structures from elsewhere."""

from typing import Self

from pydantic import BaseModel, model_validator

from app.models.fields import SpeciesName, Strict, Vector, doc, invalid
from app.models.parent import FCC
from app.models.request import OpenRequest
from app.models.select import Model

_POINTS = [[0, 0, 0], [1, 0, 0]]
_CUTOFFS = "Those in use: the greatest diameter, in Å, of pairs, triplets and quadruplets."


class Orbit(BaseModel):
    """Clusters that the parent's symmetry turns into each other."""

    points: list[list[float]] = doc("One of them, in fractions of the cell as given.", _POINTS)
    diameter: float = doc("Its longest distance, in Å.", 2.687)
    multiplicity: int = doc("Its clusters in one primitive cell.", 6)
    shell: int | None = doc("For pairs: the neighbour shell, from 1.", 1)


class DescribedOrbit(Orbit):
    """An orbit, with all that a cluster expansion needs of it."""

    species: list[list[str]] = doc("What may sit on each point.", [["Cu", "Au"], ["Cu", "Au"]])
    sublattices: list[str | None] = doc("That of each point.", ["#1", "#1"])
    members: list[list[list[float]]] = doc(
        "Every cluster of one primitive cell, each as an image of `points`.", [_POINTS]
    )


class Column(BaseModel):
    """One column of a matrix of shares."""

    orbit: int = doc("Its position in `orbits`.", 1)
    patterns: list[str] = doc(
        "Each names a species for each point. Symmetry gives them all one share, which is the "
        "column's value.",
        ["Cu Au", "Au Cu"],
    )


class ClusterSpace(BaseModel):
    """Single sites, then pairs, triplets and quadruplets, each by rising diameter."""

    cutoffs: list[float] = doc(_CUTOFFS, [5.2, 2.7])
    primitive_cell: list[list[float]] = doc(
        "Its vectors as rows, in fractions of the cell as given.", [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
    )
    orbits: list[DescribedOrbit] = doc("Every orbit within the cutoffs.")
    columns: list[Column] = doc("The columns that the routes for correlations give.")


class OrbitShares(Orbit):
    """What an orbit holds in one structure."""

    shares: dict[str, float] = doc(
        "P: the share of its clusters that show each pattern.", {"Cu Cu": 0.25, "Cu Au": 0.25}
    )
    random: dict[str, float] = doc(
        "R: the same in the random alloy of this composition.", {"Cu Cu": 0.25, "Cu Au": 0.25}
    )
    weight: float = doc("Its weight in the mismatch.", 1.0)


class Shell(BaseModel):
    """All the pairs of one length."""

    shell: int = doc("From 1, the nearest.", 1)
    distance: float = doc("In Å.", 2.687)
    matched: bool = doc("Every share is exactly the random alloy's.", True)
    mismatch: float = doc("Its part of the structure's mismatch.", 0.0)
    warren_cowley: dict[str, float] = doc(
        "1 - P/R for each two unlike species that could meet here. It is below 0 if they are "
        "neighbours more often than at random.",
        {"Cu Au": 0.0},
    )


class Shares(BaseModel):
    """A structure beside the random alloy of its composition."""

    cutoffs: list[float] = doc(_CUTOFFS, [5.2, 2.7])
    matched_shells: int = doc("The shells that are matched, from the nearest on.", 2)
    mismatch: float = doc("The sum of weight × (P - R)² / R over all orbits and patterns.", 0.01)
    shells: list[Shell] = doc("By rising distance.")
    orbits: list[OrbitShares] = doc("Every orbit within the cutoffs.")


class GivenStructure(Strict):
    """A supercell of the parent. It may be rotated, shifted and relaxed."""

    lattice: list[Vector] = doc("Its vectors as rows, in Å.", FCC, min_length=3, max_length=3)
    frac_coords: list[Vector] = doc("Of every atom, fixed ones too.", [[0, 0, 0]], fail_fast=True)
    species: list[SpeciesName] = doc("Of each atom. Leave vacancies out.", ["Cu"], fail_fast=True)

    @model_validator(mode="after")
    def _names_every_atom(self) -> Self:
        if len(self.species) != len(self.frac_coords):
            counts = f"{len(self.species):,} species for {len(self.frac_coords):,} positions"
            raise invalid(f"There are {counts}. Give one for each.", "species")
        return self


class StructuresRequest(OpenRequest):
    """A request, of which only the parent and its symmetry are used, and structures on it."""

    structures: list[GivenStructure] = doc("Supercells of the parent.", fail_fast=True)


class EnergiesRequest(StructuresRequest):
    """The same, with a cluster expansion."""

    model: Model = doc("As in `select`.")


class Mapped(BaseModel):
    """How a structure lies on the parent. Its fractions f belong at f × `supercell` + `origin`."""

    primitive_cells: int = doc("How many it holds.", 1)
    supercell: list[list[float]] = doc(
        "Its ideal vectors, in fractions of the cell as given.", [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
    )
    origin: list[float] = doc("In fractions of the cell as given.", [0, 0, 0])
    strain: float = doc("The greatest along any axis, apart from a change of volume.", 0.0)
    displacement: float = doc("The greatest of any atom from its site, in Å.", 0.0)


class MappedShares(Mapped):
    """A structure's shares."""

    shares: list[float] = doc("One for each of the `columns` of `POST /v1/clusters`.", [1, 0])


class MappedEnergy(Mapped):
    """A structure's energy."""

    energy: float = doc("Of the supercell, in eV.", -3.5)


class Correlations(BaseModel):
    """The shares of given structures."""

    items: list[MappedShares] = doc("One for each structure.")


class Energies(BaseModel):
    """The energies of given structures."""

    items: list[MappedEnergy] = doc("One for each structure.")

"""The crystal whose sites are to be filled."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from app.models.fields import (
    LIST,
    OBJECT,
    TEXT,
    Label,
    Real,
    SpeciesName,
    Strict,
    Vector,
    by_form,
    doc,
    invalid,
)
from core.errors import Remedy

FCC = [[0, 1.9, 1.9], [1.9, 0, 1.9], [1.9, 1.9, 0]]
MIXED_SITE = {"frac_coords": [0, 0, 0], "species": ["Cu", "Au"]}

SiteSpecies = Annotated[
    Annotated[SpeciesName, TEXT]
    | Annotated[list[SpeciesName], Field(min_length=1, fail_fast=True), LIST]
    | Annotated[dict[SpeciesName, Real], Field(min_length=1), OBJECT],
    by_form('a name, a list of names, or occupancies such as {"Fe": 0.5, "Sb": 0.5}'),
]


class Site(Strict):
    """A position in the parent's cell, and what may sit there."""

    frac_coords: Vector = doc("The position, in fractions of the lattice vectors.", [0, 0, 0])
    species: SiteSpecies = doc(
        "A list of the species that may sit here, one name for a fixed site, or an object of "
        "occupancies as in a CIF, where what is missing from 1 is vacant. A name is an element, "
        "an ion (`Fe3+`), a placeholder of letters (`A`) or `vacancy`.",
        ["Cu", "Au"],
    )
    sublattice: Label | None = doc(
        "Sites of one name share their counts, and symmetry never maps them onto sites of another "
        "name. Unnamed sites with occupancies form one sublattice for each symmetry orbit.",
        "B",
        default=None,
    )
    assembly: Label | None = doc(
        "One place in the cell, which holds at most one of its groups.", "N1", default=None
    )
    group: Label | None = doc(
        "Sites with the same `assembly` and `group` are present or absent together, as the atoms "
        "of a molecule in one orientation are. Their occupancy is the group's.",
        "1",
        default=None,
    )
    selective_dynamics: Annotated[list[bool], Field(min_length=3, max_length=3)] | None = doc(
        "Whether an atom here may relax along each lattice vector. It is passed on to the files "
        "that can hold it, and does not change the symmetry.",
        [True, True, False],
        default=None,
    )
    magmom: Real | None = doc(
        "The magnetic moment of an atom here, in Bohr magnetons. It is passed on in the same way.",
        2.0,
        default=None,
    )

    @model_validator(mode="after")
    def _assembly_has_group(self) -> Self:
        if self.assembly is not None and self.group is None:
            detail = "A site of an assembly needs a group. Name the one it is in."
            alone = Remedy("Take that site out of its assembly.", {"assembly": None})
            raise invalid(detail, "group", alone)
        return self


class Parent(Strict):
    """A crystal in any cell, primitive or not. It is never rotated or shifted."""

    lattice: list[Vector] = doc(
        "The three lattice vectors as rows, in Å.", FCC, min_length=3, max_length=3
    )
    sites: list[Site] = doc(
        "Every site of the cell. Fixed sites count towards the symmetry too.",
        [MIXED_SITE],
        min_length=1,
        fail_fast=True,
    )
    pbc: list[bool] = doc(
        "Which vectors repeat: all, or `[true, true, false]` for a surface or sheet, which has "
        "its layer group's symmetry and is never multiplied along the third vector.",
        [True, True, True],
        default=[True, True, True],
        min_length=3,
        max_length=3,
    )

    @field_validator("pbc")
    @classmethod
    def _bulk_or_surface(cls, pbc: list[bool]) -> list[bool]:
        if not (pbc[0] and pbc[1]):
            raise invalid(
                "Only [true, true, true] and [true, true, false] are possible. For a surface, "
                "put the vector that does not repeat last."
            )
        return pbc

"""The objects within a request: its cells, its rules and its options."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.models.fields import (
    LIST,
    NUMBER,
    OBJECT,
    ROWS,
    TEXT,
    Count,
    IntegerRow,
    Label,
    Share,
    ShareNumber,
    ShareText,
    Size,
    Strict,
    Vector,
    by_form,
    doc,
    form_of,
    swapped,
)


class Sizes(Strict):
    """A range of supercell sizes."""

    min: Size = doc("The smallest size.", 1, default=1)
    max: Size = doc("The largest size.", 8)
    of: Literal["primitive", "given"] = doc(
        "The cell that is counted: the primitive one, or the cell as given, as in enumlib. With "
        "`given`, only repeats of a smaller multiple of that cell are superperiodic.",
        "primitive",
        default="primitive",
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min > self.max:
            raise swapped(self, "min", "max")
        return self


class CellChoice(Strict):
    """The supercells whose shortest lattice vector is longest, of those that can meet the rules."""

    max_atoms: Size = doc("The most atoms in a supercell. Vacancies are not counted.", 120)
    min_atoms: Size = doc("The fewest atoms.", 1, default=1)
    count: Size = doc("How many supercells to take.", 1, default=1, le=10_000)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min_atoms > self.max_atoms:
            raise swapped(self, "min_atoms", "max_atoms")
        return self


class MinDistance(Strict):
    """No two such atoms are closer than this. Periodic images count, an atom's own too."""

    between: list[Label] = doc(
        "Two names, as in `counts`. A pair of two fixed atoms is not judged.",
        ["O", "O"],
        min_length=2,
        max_length=2,
    )
    distance: float = doc("The least distance, in Å.", 2.0, ge=0, le=1e6)


class Spins(Strict):
    """Collinear spins. Reversing all of them at once is a symmetry."""

    moments: dict[Label, Annotated[float, Field(gt=0, le=1e3)]] = doc(
        "Every atom of these species is up or down, with this moment in Bohr magnetons.",
        {"Ni": 2.0},
        min_length=1,
    )
    net_moment: Annotated[float, Field(ge=0, le=1e9)] | None = doc(
        "The absolute sum of the moments over the supercell.", 0, default=None
    )


class ShareRange(Strict):
    """Inclusive bounds on a share."""

    min: Share | None = doc("The least share.", 0, default=None)
    max: Share | None = doc("The greatest share.", "1/2", default=None)


class CountRange(Strict):
    """Inclusive bounds on the atoms in a supercell."""

    min: Count | None = doc("The fewest atoms.", 1, default=None)
    max: Count | None = doc("The most atoms.", 3, default=None)


class Displacements(Strict):
    """Atoms that each carry an arrow: a displacement along one of a set of directions."""

    counts: dict[Label, Count] = doc(
        "How many atoms of each species carry an arrow: all of them, where there are fewer.",
        {"Au": 2},
    )
    directions: list[Vector] | None = doc(
        "Cartesian seeds, which are normalised and closed under the point group. Only the group "
        "adds their opposites. The default is ±x, ±y and ±z.",
        [[1, 0, 0]],
        default=None,
        min_length=1,
        fail_fast=True,
    )
    amplitude: float = doc("The length of an arrow, in Å.", 0.1, default=0.1, gt=0, le=1e6)


class Symmetry(Strict):
    """How the parent's symmetry is found and used."""

    tolerance: float = doc(
        "How far, in Å, a site's image under an operation may lie from the site that it lands on. "
        "So a site may be about half as far from its ideal position.",
        0.01,
        default=0.01,
        gt=0,
        le=1e6,
    )
    proper_only: bool = doc(
        "Use proper rotations only, which keeps mirror images apart.", False, default=False
    )


def _matrix_form(value: object) -> str:
    rows = isinstance(value, list) and any(isinstance(row, list) for row in value)
    return ROWS.tag if rows else form_of(value)


SupercellMatrix = Annotated[
    Annotated[IntegerRow, LIST]
    | Annotated[list[IntegerRow], Field(min_length=3, max_length=3), ROWS],
    by_form("a 3×3 matrix or a triple, inside the list: [[2, 2, 2]]", _matrix_form),
]
ShareRule = Annotated[
    Annotated[ShareText, TEXT] | Annotated[ShareNumber, NUMBER] | Annotated[ShareRange, OBJECT],
    by_form('a share such as "1/4", or a range such as {"min": 0, "max": "1/2"}'),
]
CountRule = Annotated[
    Annotated[Count, NUMBER] | Annotated[CountRange, OBJECT],
    by_form('a whole number, or a range such as {"min": 1, "max": 3}'),
]

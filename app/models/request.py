"""A request to count or enumerate. Only its form is checked here: `core` judges the science."""

from typing import Annotated, Self

from pydantic import ConfigDict, Field, model_validator

from app.models.fields import (
    LIST,
    NUMBER,
    OBJECT,
    ROWS,
    TEXT,
    Count,
    IntegerRow,
    JobName,
    Label,
    Share,
    ShareNumber,
    ShareText,
    Size,
    SpeciesName,
    Strict,
    Vector,
    by_form,
    doc,
    form_of,
    invalid,
)
from app.models.parent import FCC, MIXED_SITE, Parent
from app.models.select import Select

_PARENT = {"lattice": FCC, "sites": [MIXED_SITE]}
EXAMPLE = {"name": "Cu-Au on fcc", "parent": _PARENT, "sizes": {"min": 1, "max": 8}}


class Sizes(Strict):
    """A range of supercell sizes, in primitive cells."""

    min: Size = doc("The smallest size.", 1, default=1)
    max: Size = doc("The largest size.", 8)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min > self.max:
            raise invalid(f"min ({self.min}) is above max ({self.max}). Swap them.")
        return self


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
        "How far, in Å, a site may lie from its symmetric image.", 0.01, default=0.01, gt=0, le=1e6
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


class EnumerationRequest(Strict):
    """A parent, its supercells (`sizes` or `supercells`), and rules for what to place in them."""

    model_config = ConfigDict(json_schema_extra={"examples": [EXAMPLE]})  # type: ignore[list-item]

    name: JobName | None = doc("Your own label for the job.", "Cu-Au on fcc", default=None)
    parent: Parent = doc("The crystal whose sites are filled.", _PARENT)
    sizes: Sizes | None = doc(
        "Every distinct supercell of so many primitive cells. A parent that is not primitive is "
        "reduced first.",
        {"min": 1, "max": 8},
        default=None,
    )
    supercells: list[SupercellMatrix] | None = doc(
        "Instead of `sizes`: these supercells of the cell as given. Each is an integer matrix, "
        "with vectors as rows, or the three numbers of its diagonal.",
        [[2, 2, 2]],
        default=None,
        min_length=1,
        fail_fast=True,
    )
    composition: dict[Label, ShareRule] = doc(
        "A species' share of the sites that may hold it, or a range. A decimal is exact, but one "
        "like 0.333 means the nearby fraction over 3, 6, 7, 9 or 12. `Fe@B` is Fe on sublattice "
        "`B`, and an element covers its ions.",
        {"Au": "1/4"},
        default={},
    )
    counts: dict[Label, CountRule] = doc(
        "A species' atoms in each supercell, fixed ones included, or a range. Keys are as in "
        "`composition`.",
        {"Au": {"min": 1, "max": 3}},
        default={},
    )
    occupancy_tolerance: float = doc(
        "A supercell is used only if whole counts bring every share this close to its occupancy.",
        0.01,
        default=0.01,
        ge=0,
        le=1,
    )
    displacements: Displacements | None = doc(
        "Also enumerate the directions in which some atoms are displaced.",
        {"counts": {"Au": 2}},
        default=None,
    )
    symmetry: Symmetry = doc(
        "How symmetry is found and used.", {"tolerance": 0.01}, default=Symmetry()
    )
    merge_distance: Annotated[float, Field(ge=0, le=1e6)] | None = doc(
        "Partly occupied sites closer than this, in Å, are one split site if their occupancies "
        "fit into one. The default is 0.75, or 0 if a lattice vector is shorter than 1.5.",
        0.75,
        default=None,
    )
    keep_superperiodic: bool | None = doc(
        "Keep structures that repeat a smaller cell. The default is false with `sizes` and true "
        "with `supercells`.",
        False,
        default=None,
    )
    merge_label_exchange: bool = doc(
        "Count once the structures that differ only by renaming interchangeable species.",
        False,
        default=False,
    )
    charges: dict[SpeciesName, Annotated[float, Field(ge=-1e3, le=1e3)]] = doc(
        "Charges in units of e. An ion's name gives its default, and a vacancy's is 0.",
        {"Ca": 2, "O": -2},
        default={},
    )
    charge_neutral: bool = doc(
        "Keep only compositions that are neutral to within 0.001 e a site.", False, default=False
    )
    select: Select | None = doc(
        "Store only a part of the structures.", {"method": "first", "count": 100}, default=None
    )
    timeout_seconds: Annotated[float, Field(gt=0, le=1e9)] | None = doc(
        "Fail the job once it has run so long. What it stored stays readable.", 600, default=None
    )

    @model_validator(mode="after")
    def _one_kind_of_supercell(self) -> Self:
        if self.sizes is None and self.supercells is None:
            raise invalid(
                'The request names no supercells. Add "sizes": {"min": 1, "max": 4} for all of '
                'those sizes, or "supercells": [[2, 2, 2]] for chosen ones.',
                "sizes",
            )
        if self.sizes is not None and self.supercells is not None:
            raise invalid("Give either sizes or supercells, not both.", "supercells")
        if self.keep_superperiodic is None:
            self.keep_superperiodic = self.sizes is None
        return self

"""A request to count or enumerate. Only its form is checked here: `core` judges the science."""

from typing import Annotated, Self

from pydantic import ConfigDict, Field, model_validator

from app.models.fields import JobName, Label, SpeciesName, Strict, doc, invalid
from app.models.parent import FCC, MIXED_SITE, Parent
from app.models.request_parts import (
    CellChoice,
    CountRule,
    Displacements,
    MinDistance,
    ShareRule,
    Sizes,
    Spins,
    SupercellMatrix,
    Symmetry,
)
from app.models.select import Select
from core.errors import Remedy

_PARENT = {"lattice": FCC, "sites": [MIXED_SITE]}
EXAMPLE = {"name": "Cu-Au on fcc", "parent": _PARENT, "sizes": {"min": 1, "max": 8}}
OPEN_EXAMPLE = {"parent": _PARENT, "composition": {"Au": "1/4"}}
_CELLS = {
    "sizes": "Take every supercell of those sizes.",
    "supercells": "Take the supercells that are listed.",
    "choose_supercell": "Take the most compact supercell.",
}


class OpenRequest(Strict):
    """A request that need not name its supercells."""

    name: JobName | None = doc("Your own label for the job.", "Cu-Au on fcc", default=None)
    parent: Parent = doc("The crystal whose sites are filled.", _PARENT)
    sizes: Sizes | None = doc(
        "Every distinct supercell of so many primitive cells. A parent that is not primitive is "
        "reduced first, unless `of` says otherwise.",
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
    choose_supercell: CellChoice | None = doc(
        "Instead of `sizes` or `supercells`: the most compact supercells of the primitive cell "
        "that can meet the rules, with no species rounded to nothing.",
        {"max_atoms": 120},
        default=None,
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
    ratios: dict[Label, dict[str, Annotated[float, Field(ge=0, le=1e9)]]] | None = doc(
        "For some sublattices, the proportions of their species. These take the place of the "
        "sites' occupancies, and do not change the symmetry. A species that is left out gets none.",
        {"#1": {"Cu": 3, "Au": 1}},
        default=None,
    )
    occupancy_tolerance: float = doc(
        "A supercell is used only if whole counts bring every share this close to its occupancy.",
        0.01,
        default=0.01,
        ge=0,
        le=1,
    )
    pool_equal_sites: bool = doc(
        "Make one sublattice of all unnamed sites with equal occupancies, and not one for each "
        "symmetry orbit. A relaxed cell in P1 needs this.",
        False,
        default=False,
    )
    min_distances: list[MinDistance] = doc(
        "Keep only the structures in which no two such atoms are closer than this.",
        [{"between": ["Au", "Au"], "distance": 3.0}],
        default=[],
        max_length=1000,
        fail_fast=True,
    )
    avoid_overlap: bool = doc(
        "Keep only the structures in which no atom of a partly filled site is closer to another "
        "than 0.65 of their summed covalent radii, or 1.2 Å for two hydrogen atoms.",
        False,
        default=False,
    )
    spins: Spins | None = doc(
        "Also enumerate collinear magnetic orderings.", {"moments": {"Ni": 2.0}}, default=None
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
        "otherwise.",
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

    @property
    def cell_fields(self) -> list[str]:
        """Those of the three ways to name supercells that are in use."""
        return [name for name in _CELLS if getattr(self, name) is not None]

    @model_validator(mode="after")
    def _one_kind_of_supercell(self) -> Self:
        if len(used := self.cell_fields) > 1:
            remedies = (
                Remedy(_CELLS[name], {other: None for other in used if other != name})
                for name in used
            )
            raise invalid(f"Give either {used[0]} or {used[1]}, not both.", used[1], *remedies)
        return self


class EnumerationRequest(OpenRequest):
    """A parent, its supercells, and rules for what to place in them.

    The supercells are named by one of `sizes`, `supercells` and `choose_supercell`.
    """

    model_config = ConfigDict(json_schema_extra={"examples": [EXAMPLE]})  # type: ignore[list-item]

    @model_validator(mode="after")
    def _names_supercells(self) -> Self:
        if not self.cell_fields:
            raise invalid(
                'The request names no supercells. Add "sizes": {"min": 1, "max": 4} for all of '
                'those sizes, "supercells": [[2, 2, 2]] for chosen ones, or "choose_supercell": '
                '{"max_atoms": 100} for the most compact one.',
                "sizes",
                Remedy("Take every supercell of sizes 1 to 4.", {"sizes": {"min": 1, "max": 4}}),
                Remedy("Take the cell as given.", {"supercells": [[1, 1, 1]]}),
            )
        if self.keep_superperiodic is None:
            self.keep_superperiodic = self.sizes is None
        return self

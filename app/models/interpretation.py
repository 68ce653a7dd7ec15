"""How a request was understood. These models describe the JSON of `core.jobs.planning.summary`."""

from typing import Literal

from pydantic import BaseModel

from app.models.fields import doc
from app.models.parent import FCC
from app.models.request_parts import MinDistance


class SpaceGroup(BaseModel):
    """The parent's symmetry, found from all of its sites."""

    kind: Literal["space", "layer"] = doc("A surface has a layer group.", "space")
    symbol: str = doc("The Hermann-Mauguin symbol.", "Fm-3m")
    number: int = doc("The number in the International Tables.", 225)
    point_group: str = doc("The point group's symbol.", "m-3m")
    rotations: int = doc("The point operations in use: fewer with `proper_only`.", 48)


class PrimitiveSite(BaseModel):
    """A site of the primitive cell."""

    frac_coords: list[float] = doc("Its position in the primitive cell.", [0, 0, 0])
    species: list[str] = doc("The species that may sit here.", ["Cu", "Au"])
    sublattice: str | None = doc("One of `sublattices`, or null for an unnamed fixed site.", "#1")


class PrimitiveCell(BaseModel):
    """The cell that `sizes` counts."""

    lattice: list[list[float]] = doc("Its vectors as rows, in the frame of the request.", FCC)
    sites: list[PrimitiveSite] = doc("Its sites, after split sites have been merged.")
    cells_in_input: int = doc("Primitive cells in the cell as given.", 1)


class ActualOccupancy(BaseModel):
    """What a sublattice's occupancies round to at one size."""

    size: int = doc("The supercell's size.", 5)
    counts: dict[str, int] = doc("The whole counts.", {"Li": 2, "vacancy": 3})
    shares: dict[str, float] = doc("The shares that they make.", {"Li": 0.4, "vacancy": 0.6})


class Sublattice(BaseModel):
    """Sites that share their counts."""

    name: str = doc("Your name for it, or `#1`, `#2` and so on.", "#1")
    sites: int = doc("Its sites in one primitive cell.", 1)
    input_sites: list[int] = doc("Their positions in the request's `parent.sites`.", [0])
    species: list[str] = doc("The species that may sit on it.", ["Li", "vacancy"])
    requested: dict[str, float] | None = doc(
        "The occupancies asked for, if its sites have any.", {"Li": 0.4, "vacancy": 0.6}
    )
    actual: list[ActualOccupancy] = doc("What they round to at each size in use.")


class Composition(BaseModel):
    """One way to fill a supercell of some size."""

    size: int = doc("The supercell's size.", 2)
    counts: dict[str, int] = doc("The whole supercell's atoms.", {"Cu": 1, "Au": 1})
    by_sublattice: dict[str, dict[str, int]] = doc(
        "The atoms on each sublattice.", {"#1": {"Cu": 1, "Au": 1}}
    )
    displaced: dict[str, int] = doc("The atoms that carry an arrow.", {"Au": 1})
    net_moment: float | None = doc("With `spins`, the sum of the moments.", 0, default=None)


class SkippedSize(BaseModel):
    """A size in the range that has no structures."""

    size: int = doc("The size.", 3)
    reason: str = doc("The rule that excludes it.", "1/2 of 3 sites is not a whole number.")


class ParentInterpretation(BaseModel):
    """How the parent was understood."""

    space_group: SpaceGroup = doc("The parent's symmetry.")
    primitive_cell: PrimitiveCell = doc("The parent's primitive cell.")
    input_orbits: list[int] = doc(
        "For each site of the request, the first site that is equivalent to it.", [0]
    )
    species: list[str] = doc("The list that a structure's `labeling` indexes.", ["Cu", "Au"])
    sublattices: list[Sublattice] = doc("The groups of sites that share their counts.")
    overlap_rules: list[MinDistance] = doc(
        "The rules that `avoid_overlap` added, for pairs with a partly filled site.", default=[]
    )


class Interpretation(ParentInterpretation):
    """How the request was understood. Check it before you trust a list."""

    directions: list[list[float]] = doc(
        "The Cartesian unit vectors that a structure's `directions` indexes.",
        [[1, 0, 0], [-1, 0, 0]],
    )
    charges: dict[str, float] | None = doc(
        "The charges in use, with `charge_neutral` or `lowest_energy`.", {"Ca": 2, "O": -2}
    )
    keep_superperiodic: bool = doc("Whether repeats of a smaller cell are kept.", False)
    supercell_count: int = doc("The distinct supercells.", 55)
    composition_count: int = doc("The compositions that meet the rules, over all sizes.", 44)
    compositions: list[Composition] = doc("The first hundred of those.")
    skipped_sizes: list[SkippedSize] = doc("The sizes that have no structures, and why.")

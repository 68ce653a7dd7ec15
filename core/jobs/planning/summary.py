"""The answer to "how many, and how was my request understood?", as plain JSON-ready data."""

from dataclasses import dataclass
from typing import Any, NotRequired, TypedDict

from core.crystal.symmetry import SpaceGroup
from core.errors import Notice


class PrimitiveSite(TypedDict):
    frac_coords: list[float]
    species: list[str]
    sublattice: str | None
    """An entry of `sublattices`, or None for an unnamed fixed site."""


class PrimitiveCell(TypedDict):
    lattice: list[list[float]]
    sites: list[PrimitiveSite]
    cells_in_input: int
    """Primitive cells in the cell as given."""


class ActualOccupancy(TypedDict):
    size: int
    counts: dict[str, int]
    shares: dict[str, float]


class Sublattice(TypedDict):
    name: str
    """The user's name, or `#1`, `#2`, ... where the request gave none."""
    sites: int
    """Per primitive cell."""
    input_sites: list[int]
    """Positions in the request's `parent.sites`."""
    species: list[str]
    requested: dict[str, float] | None
    """The occupancies asked for, where the sites have any."""
    actual: list[ActualOccupancy]
    """What they round to at each size in use."""


class Composition(TypedDict):
    size: int
    counts: dict[str, int]
    """The whole supercell."""
    by_sublattice: dict[str, dict[str, int]]
    displaced: dict[str, int]
    net_moment: NotRequired[float]


class SkippedSize(TypedDict):
    size: int
    reason: str


class DistanceRule(TypedDict):
    between: list[str]
    distance: float


class ParentInterpretation(TypedDict):
    space_group: SpaceGroup
    primitive_cell: PrimitiveCell
    input_orbits: list[int]
    """For each site of the request, the first site that is equivalent to it."""
    species: list[str]
    sublattices: list[Sublattice]
    overlap_rules: list[DistanceRule]
    """What `avoid_overlap` added."""


class Interpretation(ParentInterpretation):
    directions: list[list[float]]
    charges: dict[str, float] | None
    """The charges in use, with `charge_neutral` or `lowest_energy`."""
    keep_superperiodic: bool
    supercell_count: int
    composition_count: int
    compositions: list[Composition]
    """The first hundred."""
    skipped_sizes: list[SkippedSize]


@dataclass(frozen=True)
class Summary:
    total: int
    by_size: dict[int, int]
    arrangements: int
    interpretation: Interpretation
    warnings: list[Notice]
    proved: bool | None = None
    """With `select`, where the plan can say."""
    exact: bool = True
    """False where `total` and `by_size` include the structures that break a rule of distance."""

    def to_json(self) -> dict[str, Any]:
        return {
            "total": self.total if self.exact else None,
            "total_text": str(self.total) if self.exact else None,
            "total_at_most": self.total,
            "by_size": {str(size): count for size, count in self.by_size.items()},
            "arrangements": self.arrangements,
            "interpretation": self.interpretation,
            "warnings": [warning.to_json() for warning in self.warnings],
            **({} if self.proved is None else {"proved": self.proved}),
        }

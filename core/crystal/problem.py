"""A request as plain data. The fields mean what the request's fields of the same name mean."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Vector = tuple[float, float, float]
Matrix = tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Site:
    frac_coords: Vector
    species: tuple[str, ...] | Mapping[str, float]
    """The species that may sit here (one: a fixed site), or their occupancies."""
    sublattice: str | None = None
    assembly: str | None = None
    group: str | None = None
    selective_dynamics: tuple[bool, bool, bool] | None = None
    magmom: float | None = None


@dataclass(frozen=True)
class ShareRange:
    """Inclusive bounds as the user wrote them: "1/4", "0.15" or "0.333". None is no bound."""

    min: str | None = None
    max: str | None = None


@dataclass(frozen=True)
class CountRange:
    """Inclusive bounds on atoms per supercell. None is no bound."""

    min: int | None = None
    max: int | None = None


@dataclass(frozen=True)
class Displacements:
    counts: Mapping[str, int]
    directions: tuple[Vector, ...] | None = None
    """Cartesian seeds. None is ±x, ±y, ±z."""
    amplitude: float = 0.1


@dataclass(frozen=True)
class MinDistance:
    between: tuple[str, str]
    distance: float


@dataclass(frozen=True)
class CellChoice:
    max_atoms: int
    min_atoms: int = 1
    count: int = 1


@dataclass(frozen=True)
class Spins:
    moments: Mapping[str, float]
    net_moment: float | None = None


@dataclass(frozen=True)
class ModelCluster:
    points: tuple[Vector, ...]
    energies: Mapping[str, float]


@dataclass(frozen=True)
class Model:
    constant: float
    clusters: tuple[ModelCluster, ...]


@dataclass(frozen=True)
class Selection:
    method: Literal["first", "random", "lowest_energy", "sqs", "ground_states"]
    count: int
    """0 with `ground_states`."""
    seed: int = 0
    weighting: Literal["uniform", "degeneracy"] = "uniform"
    cutoffs: tuple[float, ...] | None = None
    model: Model | None = None
    search: Literal["exhaustive", "anneal", "auto"] = "exhaustive"
    steps: int | None = None

    @property
    def scored(self) -> bool:
        return self.method not in ("first", "random")

    @property
    def by_ewald_energy(self) -> bool:
        return self.method in ("lowest_energy", "ground_states") and self.model is None


@dataclass(frozen=True)
class Problem:
    """Exactly one of `sizes`, `supercells` and `choose_supercell` is given. Numbers are finite."""

    lattice: tuple[Vector, Vector, Vector]
    sites: tuple[Site, ...]
    surface: bool = False
    """True for `pbc` of [true, true, false]."""
    sizes: tuple[int, int] | None = None
    supercells: tuple[Matrix, ...] | None = None
    composition: Mapping[str, ShareRange] = field(default_factory=dict)
    counts: Mapping[str, CountRange] = field(default_factory=dict)
    occupancy_tolerance: float = 0.01
    displacements: Displacements | None = None
    tolerance: float = 0.01
    proper_only: bool = False
    merge_distance: float | None = None
    """None is 0.75, or 0 where the lattice is not in Å."""
    keep_superperiodic: bool | None = None
    """None is false with `sizes` and true with `supercells`."""
    merge_label_exchange: bool = False
    charges: Mapping[str, float] = field(default_factory=dict)
    charge_neutral: bool = False
    select: Selection | None = None
    sizes_of_given: bool = False
    choose_supercell: CellChoice | None = None
    pool_equal_sites: bool = False
    min_distances: tuple[MinDistance, ...] = ()
    avoid_overlap: bool = False
    spins: Spins | None = None
    ratios: Mapping[str, Mapping[str, float]] | None = None

"""One structure of a job."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from superenum._patches import Json
from superenum._record import Field, Record
from superenum._species import atomic_number, charge_in

if TYPE_CHECKING:
    import ase
    import numpy as np
    import pymatgen.core

Rows = list[list[float]]

_FACTS = (
    *("index", "size", "supercell_id", "degeneracy"),
    *("energy", "energy_per_primitive_cell", "energy_above_hull", "matched_shells", "mismatch"),
)


@dataclass(frozen=True)
class Setting:
    """What a job's structures share."""

    pbc: tuple[bool, bool, bool]
    charges: Mapping[str, float]
    placeholders: frozenset[str] = frozenset()
    """The service says which these are, since B may be boron or the label after A."""


class Structure(Record):
    """A distinct structure. It is plain data, which outlives its job. Lengths are in Å."""

    index = Field[int]()
    """Its place in the job, from 0."""
    size = Field[int]()
    """Primitive cells in its supercell or, with `supercells`, cells as given."""
    supercell_id = Field[int]()
    supercell = Field[list[list[int]]]()
    """The matrix that multiplies that cell."""
    formula = Field[str]()
    reduced_formula = Field[str]()
    counts = Field[dict[str, int]]()
    degeneracy = Field[int]()
    """The arrangements in its supercell that are equivalent to it."""
    labeling = Field[list[int]]()
    """For each searched site, an index into `job.species`."""
    directions = Field[list[int | None] | None]()
    spins = Field[list[int] | None]()
    """For each searched site: 1 is up, -1 is down, and 0 is none."""

    lattice = Field[Rows]()
    species = Field[list[str]]()
    """Of every atom, fixed ones too."""
    frac_coords = Field[Rows]()
    """The ideal positions."""
    displacements = Field[Rows | None]()
    """Cartesian."""
    magmoms = Field[list[float] | None]()
    selective_dynamics = Field[list[list[bool]] | None]()
    vacancies = Field[Rows | None]()
    """From `job.structures(defects=True)`: the fractional positions of the empty sites."""
    separations = Field[dict[str, list[float]] | None]()
    """Likewise, the distances between dopants and vacancies, by pair, such as `"Nb vacancy"`."""

    energy = Field[float | None]()
    """Of the supercell, in eV."""
    energy_per_primitive_cell = Field[float | None]()
    energy_above_hull = Field[float | None]()
    """In eV per primitive cell."""
    matched_shells = Field[int | None]()
    """Neighbour shells, from the nearest on, that are exactly as in the random alloy."""
    mismatch = Field[float | None]()
    """How far it is from the random alloy. 0 is perfect."""

    def __init__(self, data: Json, setting: Setting) -> None:
        super().__init__(data)
        self._setting = setting

    @property
    def pbc(self) -> tuple[bool, bool, bool]:
        return self._setting.pbc

    @property
    def positions(self) -> "np.ndarray":
        """Cartesian, with any displacements applied."""
        import numpy as np

        positions: np.ndarray = np.array(self.frac_coords).reshape(-1, 3) @ np.array(self.lattice)
        return positions + self.displacements if self.displacements else positions

    @property
    def charges(self) -> list[float | None] | None:
        """Of each atom, or None if no charge is known."""
        known = self._setting.charges
        if not known and all(charge_in(name) is None for name in set(self.species)):
            return None
        charges = [known[name] if name in known else charge_in(name) for name in self.species]
        return charges if any(charge is not None for charge in charges) else None

    @property
    def numbers(self) -> list[int]:
        """Each atom's atomic number, which is 0 for a placeholder."""
        placeholders = self._setting.placeholders
        return [0 if name in placeholders else atomic_number(name) for name in self.species]

    @property
    def facts(self) -> Json:
        """Its index, size, degeneracy and scores, as ASE and pymatgen objects carry them."""
        return {name: self._data[name] for name in _FACTS if name in self._data}

    def to_ase(self) -> "ase.Atoms":
        """`info` has its facts, and `get_potential_energy()` its energy. A placeholder is X."""
        from superenum._ase import to_ase

        return to_ase(self)

    def to_pymatgen(self) -> "pymatgen.core.Structure":
        """`properties` has its facts. A placeholder is a dummy species."""
        from superenum._pymatgen import to_pymatgen

        return to_pymatgen(self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Structure) and self._data == other._data

    def __hash__(self) -> int:
        return hash((self.index, self.supercell_id))

    def __repr__(self) -> str:
        facts = ", ".join(f"{name}={value:g}" for name, value in list(self.facts.items())[1:])
        return f"<Structure {self.index}: {self.formula}, {facts}>"

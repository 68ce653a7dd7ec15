"""The space group of one stored structure. It is found in a planner process, under its limits."""

from dataclasses import dataclass

import numpy as np

from app.planning.answers import Desk
from core.arrays import FloatArray
from core.crystal.periodic_box import periodic_box
from core.crystal.symmetry import SpaceGroup, find_symmetry
from core.errors import RequestError, too_large
from worker.store.listing import StoredBatch


@dataclass(frozen=True)
class Crystal:
    """The atoms as a file holds them: displaced, and without vacancies."""

    lattice: FloatArray
    positions: FloatArray
    species: list[str]
    """Each with its spin, if the job has spins."""
    surface: bool
    arrow_length: float | None

    @classmethod
    def of(cls, stored: StoredBatch, surface: bool) -> "Crystal":
        table, atoms = stored.sites, stored.sites.atoms(stored.batch)
        positions, length = atoms.table.frac_coords[atoms.slots[0]] @ table.lattice, None
        species = atoms.species
        if stored.batch.spins is not None and atoms.magmoms is not None:
            moments = zip(species, atoms.magmoms[0].tolist(), strict=True)
            species = [f"{name} {np.sign(moment) + 0.0}" for name, moment in moments]
        if atoms.displacements is not None and atoms.displacements.any():
            positions += atoms.displacements[0]
            length = float(np.linalg.norm(atoms.displacements[0], axis=1).max())
        return cls(table.lattice, positions, species, surface, length)

    def default_tolerance(self, parents: float) -> float:
        """The parent's, unless that would overlook the arrows."""
        if self.arrow_length is None:
            return parents
        return min(parents, float(f"{self.arrow_length / 10:.6g}"))


def space_group(desk: Desk, crystal: Crystal, tolerance: float) -> SpaceGroup | None:
    """Ions of one element, and placeholders, are told apart by name. No atoms have no group."""
    atoms, most = len(crystal.species), desk.settings.max_parent_sites
    if atoms == 0:
        return None
    if atoms > most:
        raise too_large(
            f"The structure has {atoms:,} atoms, and symmetry is sought in at most {most:,}. "
            "Download it and run spglib on the file."
        )
    kinds = np.unique(crystal.species, return_inverse=True)[1]
    frac_coords = crystal.positions @ np.linalg.inv(crystal.lattice)
    try:
        box = periodic_box(crystal.lattice, frac_coords, crystal.surface, tolerance)
        return find_symmetry(box, crystal.positions, kinds, tolerance, crystal.surface).group
    except RequestError:
        raise RequestError(
            "unclear_symmetry",
            f"No consistent symmetry was found at a tolerance of {tolerance:g} Å. Try a tolerance "
            "ten times smaller or larger.",
            "tolerance",
        ) from None

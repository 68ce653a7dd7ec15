"""From a labeling to atoms: the table of a supercell's sites."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.arrays import FloatArray, IntArray
from core.crystal.catalog import Catalog
from core.crystal.periodic_box import wrapped
from core.crystal.species import VACANCY, element_of
from core.crystal.supercells import Supercell
from core.storage.chunk_reader import Batch


@dataclass(frozen=True)
class Atoms:
    """The atoms of a batch: no vacancies, and grouped by element in order of first mention."""

    sites: IntArray
    """For each structure, the site of each atom."""
    species: list[str]
    """For each atom, the same in every structure."""
    displacements: FloatArray | None
    """For each structure, the Cartesian vector of each atom."""


class SiteTable:
    """The sites of one supercell, by parent site and then by translation, searched ones first."""

    def __init__(self, catalog: Catalog, supercell: Supercell) -> None:
        self._catalog = catalog
        order = catalog.searched + catalog.fixed
        matrix = np.array(supercell.matrix)
        inverse = np.linalg.inv(matrix)
        steps = np.indices(supercell.snf).reshape(3, -1).T @ np.array(supercell.generators)
        unwrapped = (catalog.frac_coords[order][:, None] + steps).reshape(-1, 3) @ inverse

        self.lattice: FloatArray = np.round(matrix @ catalog.lattice, 12) + 0.0
        self.frac_coords: FloatArray = wrapped(unwrapped, catalog.surface)
        self.searched: int = len(catalog.searched) * supercell.size
        self.parent_sites: IntArray = np.repeat(order, supercell.size)
        """Indices into the catalog's sites."""
        moved = np.rint(self.frac_coords - unwrapped).astype(np.int64) @ matrix
        self.translations: IntArray = np.tile(steps, (len(order), 1)) + moved
        """Each site is its parent site plus so many of the catalog's lattice vectors."""

    @cached_property
    def allowed(self) -> list[tuple[int, ...]]:
        return [self._catalog.sites[i].species for i in self.parent_sites.tolist()]

    @cached_property
    def sublattices(self) -> list[str | None]:
        return [self._catalog.sites[i].sublattice for i in self.parent_sites.tolist()]

    @cached_property
    def _grouping(self) -> tuple[list[str], np.ndarray, np.ndarray]:
        """The species in output order, each one's place in it, and the fixed sites' places."""
        species = self._catalog.species
        elements = [element_of(name) for name in species]
        names = sorted(species, key=lambda s: (s == VACANCY, elements.index(element_of(s))))
        places = np.array([names.index(name) for name in species], np.uint8)
        return names, places, places[[kinds[0] for kinds in self.allowed[self.searched :]]]

    def atoms(self, batch: Batch) -> Atoms:
        names, places, fixed = self._grouping
        species = [n for n in names if n != VACANCY for _ in range(batch.counts.get(n, 0))]
        keys = np.empty((len(batch), len(self.frac_coords)), np.uint8)
        keys[:, : self.searched], keys[:, self.searched :] = places.take(batch.labelings), fixed
        sites = np.ascontiguousarray(np.argsort(keys, axis=1, kind="stable")[:, : len(species)])
        if batch.directions is None:
            return Atoms(sites, species, None)
        arrows = np.full(keys.shape, -1)
        arrows[:, : self.searched] = batch.directions
        vectors = np.vstack([self._catalog.directions * self._catalog.amplitude, np.zeros(3)])
        return Atoms(sites, species, vectors[np.take_along_axis(arrows, sites, axis=1)])

"""From a labeling to atoms: the table of a supercell's sites."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.arrays import AnyArray, ByteArray, FloatArray, IntArray
from core.crystal.catalog import Catalog
from core.crystal.periodic_box import wrapped
from core.crystal.species import VACANCY, element_of
from core.crystal.supercells import Supercell
from core.storage.chunk_reader import Batch

_SNAP = 1e-6
"""A coordinate so near a whole number is that number, but for the rounding of the input."""


@dataclass(frozen=True)
class Slots:
    """Every atom that a supercell could hold: by element in order of mention, then by site."""

    sites: IntArray
    """The site of the table that decides whether it is there."""
    labels: ByteArray
    """The label of that site that puts it there. On a fixed site it is always there."""
    species: IntArray
    frac_coords: FloatArray
    selective_dynamics: AnyArray | None
    magmoms: FloatArray | None


@dataclass(frozen=True)
class Atoms:
    """The atoms of a batch: no vacancies, and grouped by element in order of first mention."""

    table: Slots
    slots: IntArray
    """For each structure, the slot of each atom."""
    species: list[str]
    """For each atom, the same in every structure."""
    displacements: FloatArray | None
    """For each structure, the Cartesian vector of each atom."""
    magmoms: FloatArray | None
    """For each structure, the moment of each atom."""

    @property
    def sites(self) -> IntArray:
        return self.table.sites[self.slots]


class SiteTable:
    """The sites of one supercell, by parent site and then by translation, searched ones first."""

    def __init__(self, catalog: Catalog, supercell: Supercell) -> None:
        self._catalog = catalog
        order = catalog.searched + catalog.fixed
        matrix = np.array(supercell.matrix)
        inverse = np.linalg.inv(matrix)
        steps = np.indices(supercell.snf).reshape(3, -1).T @ np.array(supercell.generators)
        self._steps, self._inverse = steps, inverse
        unwrapped = self._copies(catalog.frac_coords[order])

        self.lattice: FloatArray = np.round(matrix @ catalog.lattice, 12) + 0.0
        self.frac_coords: FloatArray = self._wrapped(unwrapped)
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
    def slots(self) -> Slots:
        catalog, size = self._catalog, len(self._steps)
        occupants, names = catalog.occupants, catalog.species
        elements = [element_of(name) for name in names]
        places = np.argsort(sorted(range(len(names)), key=lambda s: elements.index(elements[s])))
        starts = np.argsort(self.parent_sites[::size]) * size
        sites = (starts[occupants.sites, None] + np.arange(size)).ravel()
        species = occupants.species.repeat(size)
        order = np.lexsort((sites, places[species]))
        order = order[(np.array(names) != VACANCY)[species[order]]]
        free, moments, source = occupants.selective_dynamics, occupants.magmoms, order // size
        return Slots(
            sites=sites[order],
            labels=occupants.labels[source].astype(np.uint8),
            species=species[order],
            frac_coords=self._wrapped(self._copies(occupants.frac_coords))[order],
            selective_dynamics=None if free is None else free[source],
            magmoms=None if moments is None else moments[source],
        )

    def atoms(self, batch: Batch) -> Atoms:
        table, count = self.slots, len(batch)
        present = batch.labelings.take(table.sites, axis=1, mode="clip") == table.labels
        present |= table.sites >= self.searched
        slots = np.flatnonzero(present).reshape(count, -1)
        slots -= np.arange(count)[:, None] * len(table.sites)
        species = [self._catalog.species[s] for s in table.species[slots[0]].tolist()]
        magmoms = None if table.magmoms is None else table.magmoms[slots]
        if self._catalog.magnetic and batch.moments is not None:
            sites = table.sites[slots]
            spins = np.take_along_axis(batch.moments, np.minimum(sites, self.searched - 1), axis=1)
            others = 0.0 if magmoms is None else magmoms
            magmoms = np.where((sites < self.searched) & (spins != 0), spins, others)
        if batch.directions is None:
            return Atoms(table, slots, species, None, magmoms)
        arrows = np.full((count, len(self.frac_coords)), -1)
        arrows[:, : self.searched] = batch.directions
        arrows = np.take_along_axis(arrows, table.sites[slots], axis=1)
        vectors = np.vstack([self._catalog.directions * self._catalog.amplitude, np.zeros(3)])
        return Atoms(table, slots, species, vectors[arrows], magmoms)

    def _copies(self, frac_coords: FloatArray) -> FloatArray:
        copies: FloatArray = (frac_coords[:, None] + self._steps).reshape(-1, 3) @ self._inverse
        return copies

    def _wrapped(self, frac_coords: FloatArray) -> FloatArray:
        whole = np.rint(frac_coords)
        snapped = np.where(np.abs(frac_coords - whole) < _SNAP, whole, frac_coords)
        return wrapped(snapped, self._catalog.surface)

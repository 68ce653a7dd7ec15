"""Lays a structure from elsewhere on its parent: rotated, shifted, relaxed or with sites empty."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from math import inf
from typing import NamedTuple, SupportsFloat

import numpy as np

from core.arrays import FloatArray, IntArray
from core.crystal.catalog import Catalog
from core.crystal.normal_forms import hermite, minkowski
from core.crystal.periodic_box import IDENTITY
from core.crystal.species import VACANCY, charge_of, element_of
from core.crystal.supercells import site_numbers
from core.text import listed

MOST_STRAIN = 0.15
"""Along any axis, once the volume is the parent's. From fcc to bcc is 0.26."""
MOST_DISPLACEMENT = 0.4
"""Of the shortest distance between the parent's sites."""
_MOST_STEPS = 3_000_000
_MOST_VECTORS = 400
_MOST_MATRICES = 2000
_EXACT = 1e-9


class MisfitError(Exception):
    """The structure is no supercell of the parent. The message ends a sentence about it."""


class Mapping(NamedTuple):
    """An atom at fractions f of the structure's lattice belongs at f @ `lattice` + `origin`."""

    hnf: IntArray
    labeling: IntArray
    lattice: FloatArray
    origin: FloatArray
    strain: float
    displacement: float


class Mapper:
    """The catalog's cell is primitive, and `rotations` are the parent's."""

    def __init__(self, catalog: Catalog, rotations: IntArray, tolerance: float) -> None:
        self._catalog, self._tolerance = catalog, tolerance
        self._axes = 2 if catalog.surface else 3
        self._positions = catalog.frac_coords @ catalog.lattice
        self._lattice = self._completed(catalog.lattice)
        self._to_short = minkowski(IDENTITY, self._lattice, self._axes)
        self._inverse = np.linalg.inv(self._to_short @ self._lattice)
        self._rotations = rotations[np.linalg.det(rotations) > 0]
        self._empty = self._species_on_sites(VACANCY)

    def map(self, lattice: FloatArray, frac_coords: FloatArray, names: Sequence[str]) -> Mapping:
        """The mapping of least strain and displacement. Of equals, the one that moves nothing."""
        given = self._completed(lattice)
        if not abs(np.linalg.det(given)) > 1e-6 * np.linalg.norm(given, axis=1).prod():
            raise MisfitError("has a flat cell")
        tables = {name: self._species_on_sites(name) for name in set(names)}
        if unknown := sorted(name for name, table in tables.items() if table.max() < 0):
            known = listed(self._catalog.species, 32)
            raise MisfitError(f"has {listed(unknown)}, and the parent has {known}")
        species = np.array([tables[name] for name in names]).reshape(-1, len(self._positions))
        to_short = minkowski(IDENTITY, given, self._axes)
        cell = to_short @ given
        coords = frac_coords @ lattice @ np.linalg.inv(cell)
        best, least = None, inf
        for size in self._sizes(len(names), cell):
            for matrix, strain in self._matrices(cell, size):
                ideal = matrix @ self._lattice
                if strain**2 >= least - _EXACT:
                    continue
                hnf = hermite(matrix, size)
                for labeling, origin, gaps in self._fillings(hnf, coords @ ideal, species):
                    cost = strain**2 + (gaps**2).sum() / max(len(gaps), 1) / self._spacing**2
                    if cost < least - _EXACT:
                        frame = lattice @ np.linalg.inv(cell) @ ideal
                        best = Mapping(hnf, labeling, frame, origin, strain, gaps.max(initial=0))
                        least = cost
                    if best and least < _EXACT:
                        return best
            if best:
                return best
        raise MisfitError(
            f"fits no supercell of the parent within a strain of {MOST_STRAIN:.0%}, with each atom "
            f"within {MOST_DISPLACEMENT * self._spacing:.2f} Å of a site that may hold it"
        )

    def _completed(self, lattice: FloatArray) -> FloatArray:
        """A surface's third vector becomes its unit normal."""
        normal = np.cross(lattice[0], lattice[1])
        third = normal / (np.linalg.norm(normal) or 1) if self._axes == 2 else lattice[2]
        return np.vstack([lattice[:2], third])

    def _species_on_sites(self, name: str) -> IntArray:
        """What such an atom is on each site, or -1. An element stands for its only ion there."""
        found = []
        for site in self._catalog.sites:
            names = {s: self._catalog.species[s] for s in site.species}
            kin = [s for s in names if element_of(names[s]) == element_of(name)]
            same = [s for s in kin if charge_of(names[s]) == charge_of(name)] or kin
            found.append(same[0] if len(same) == 1 else -1)
        return np.array(found)

    @cached_property
    def _spacing(self) -> float:
        gaps = np.array([self._nearest(place[None])[1][0] for place in self._positions])
        lengths = np.linalg.norm(gaps, axis=2)
        edge = np.linalg.norm((self._to_short @ self._lattice)[: self._axes], axis=1).min()
        return float(lengths[lengths > self._tolerance].min(initial=edge))

    def _sizes(self, atoms: int, cell: FloatArray) -> list[int]:
        """Those that could hold so many atoms, the nearest in volume first."""
        sites, full = len(self._empty), int((self._empty < 0).sum())
        by_volume = abs(np.linalg.det(cell) / np.linalg.det(self._lattice))
        most = atoms // full if full else max(atoms, int(min(1.5 * by_volume, 20_000)))
        sizes = range(max(1, -(-atoms // sites)), most + 1)
        if not sizes:
            raise MisfitError(f"has {atoms:,} atoms, and the parent's primitive cell has {sites}")
        nearest, *others = sorted(sizes, key=lambda size: abs(np.log(size / by_volume)))
        return [nearest, *(size for size in others[:20] if 0.6 < size / by_volume < 1.6)]

    def _matrices(self, cell: FloatArray, size: int) -> Iterator[tuple[IntArray, float]]:
        """Distinct supercells of nearly this shape, and their strains. The unrotated is first."""
        axes, volume = self._axes, np.linalg.det(self._lattice)
        cell = cell.copy()
        cell[:axes] *= abs(size * volume / np.linalg.det(cell)) ** (1 / axes)
        seen = set[bytes]()
        for find in (self._unrotated, self._rotated):
            matrices = find(cell)
            matrices = matrices[np.rint(np.linalg.det(matrices)) * np.sign(volume) == size]
            stretches = np.linalg.svd(np.linalg.inv(matrices @ self._lattice) @ cell)[1]
            strains = np.abs(stretches - 1).max(axis=1)
            for at in np.argsort(strains, kind="stable")[:_MOST_MATRICES]:
                if strains[at] <= MOST_STRAIN and matrices[at].tobytes() not in seen:
                    seen.update(image.tobytes() for image in matrices[at] @ self._rotations)
                    yield matrices[at], float(strains[at])

    def _unrotated(self, cell: FloatArray) -> IntArray:
        matrix = np.rint(cell @ self._inverse).astype(np.int64) @ self._to_short
        if self._axes == 2:
            matrix[:2, 2] = matrix[2, :2] = 0
        return matrix[None]

    def _rotated(self, cell: FloatArray) -> IntArray:
        """Bases of lattice vectors whose lengths and angles are near the cell's."""
        axes, lengths = self._axes, np.linalg.norm(cell, axis=1)
        slack = MOST_STRAIN / (1 - MOST_STRAIN)
        reach = lengths[:axes].max() * (1 + slack)
        half = (reach * np.linalg.norm(self._inverse[:, :axes], axis=0)).astype(int)
        if np.prod(2.0 * half + 1) > _MOST_STEPS:
            return np.zeros((0, 3, 3), np.int64)
        steps = np.indices(tuple(2 * half + 1)).reshape(axes, -1).T - half
        rows = steps @ self._to_short[:axes]

        def misfit(vectors: IntArray, length: SupportsFloat) -> FloatArray:
            off: FloatArray = abs(
                np.linalg.norm(vectors @ self._lattice, axis=-1) / float(length) - 1
            )
            return off

        bases, worst = np.zeros((1, 0, 3), np.int64), np.zeros(1)
        for i in range(axes):
            near = rows[misfit(rows, lengths[i]) < slack]
            near = near[np.argsort(misfit(near, lengths[i]), kind="stable")[:_MOST_VECTORS]]
            off = np.maximum(worst[:, None], misfit(near, lengths[i]))
            for j in range(i):
                diagonal = np.linalg.norm(cell[i] - cell[j])
                off = np.maximum(off, misfit(near - bases[:, j, None], diagonal))
            base, added = np.nonzero(off < slack)
            kept = np.argsort(off[base, added], kind="stable")[:_MOST_MATRICES]
            base, added = base[kept], added[kept]
            bases, worst = np.hstack([bases[base], near[added, None]]), off[base, added]
        if axes == 2:
            sides = np.sign(np.linalg.det(bases[:, :, :2])).astype(np.int64)
            bases = np.hstack([bases, sides[:, None, None] * IDENTITY[2]])
        return bases

    def _nearest(self, places: FloatArray) -> tuple[IntArray, FloatArray]:
        """For each place and each site: the cell of its nearest image, and the way from there."""
        vectors = places[:, None] - self._positions
        steps = np.rint(vectors @ self._inverse).astype(np.int64)
        steps[..., self._axes :] = 0
        cells = steps @ self._to_short
        return cells, vectors - cells @ self._lattice

    def _fillings(
        self, hnf: IntArray, places: FloatArray, species: IntArray
    ) -> Iterator[tuple[IntArray, FloatArray, FloatArray]]:
        """A labeling, the shift that gives it, and each atom's distance from its site."""
        atoms, size = np.arange(len(places)), int(hnf.diagonal().prod())
        shifts = np.zeros((1, 3))
        if len(places):
            anchor = (species >= 0).sum(axis=1).argmin()
            shifts = np.vstack([shifts, self._positions[species[anchor] >= 0] - places[anchor]])
        for shift in shifts:
            for _ in range(2):  # The anchor may itself be displaced.
                cells, vectors = self._nearest(places + shift)
                lengths = np.where(species < 0, inf, np.linalg.norm(vectors, axis=2))
                sites = lengths.argmin(axis=1)
                drift = vectors[atoms, sites].sum(axis=0) / max(len(places), 1)
                shift = shift - drift
            gaps = np.linalg.norm(vectors[atoms, sites] - drift, axis=1)
            if gaps.max(initial=0) > MOST_DISPLACEMENT * self._spacing:
                continue
            numbers = site_numbers(hnf, sites, cells[atoms, sites])[:, 0]
            labeling = self._empty.repeat(size)
            labeling[numbers] = species[atoms, sites]
            if len(set(numbers.tolist())) == len(numbers) and labeling.min() >= 0:
                yield labeling.reshape(-1, size)[self._catalog.searched].ravel(), shift, gaps

"""What tells dilute structures apart: where their few dopants and vacancies are."""

from collections.abc import Mapping
from itertools import combinations_with_replacement

import numpy as np

from core.arrays import AnyArray, FloatArray, IntArray
from core.crystal.catalog import Catalog
from core.crystal.neighbours import Frame
from core.crystal.species import VACANCY, is_group
from core.storage.chunk_reader import Batch
from core.storage.geometry import SiteTable

DILUTE_SHARE = 1 / 4
MOST_DEFECTS = 8


def dilute_species(catalog: Catalog, size: int, counts: Mapping[str, int]) -> dict[str, int]:
    """The rarest of those on a small share of the mixed sites that allow them, with how many."""
    allowed = [catalog.sites[i].species for i in _single_atom_sites(catalog)]
    rare = {}
    for species, name in enumerate(catalog.species):
        fixed = allowed.count((species,)) * size
        mixed = sum(species in kinds for kinds in allowed) * size - fixed
        if 0 < (count := counts.get(name, 0) - fixed) <= DILUTE_SHARE * mixed:
            rare[name] = count
    while sum(rare.values()) > MOST_DEFECTS:
        most = max(rare.values())
        rare = {name: count for name, count in rare.items() if count < most}
    return rare


class Defects:
    """Those of a batch. A group of atoms is no dopant, and leaves no vacancy."""

    def __init__(self, table: SiteTable, batch: Batch) -> None:
        self._table, self._catalog = table, batch.tree.catalog
        fixed = np.array([kinds[0] for kinds in table.allowed[table.searched :]], np.uint8)
        self._labels = np.hstack([batch.labelings, np.tile(fixed, (len(batch), 1))])
        self._single = np.isin(table.parent_sites, _single_atom_sites(self._catalog))
        self.dilute = list(dilute_species(self._catalog, batch.size, batch.counts))

    def vacancies(self) -> IntArray:
        """For each structure, its empty sites."""
        if VACANCY not in self._catalog.species:
            return np.zeros((len(self._labels), 0), np.int64)
        return self._sites_of(VACANCY, self._single)

    def separations(self) -> dict[str, FloatArray]:
        """For two dilute species, each structure's distances between them, ascending, in Å."""
        mixed = self._single & [len(kinds) > 1 for kinds in self._table.allowed]
        sites = {name: self._sites_of(name, mixed) for name in self.dilute}
        found = {}
        for one, other in combinations_with_replacement(self.dilute, 2):
            i, j = np.indices((sites[one].shape[1], sites[other].shape[1])).reshape(2, -1)
            if one == other:
                i, j = i[i < j], j[i < j]
            if len(i):
                found[f"{one} {other}"] = self._distances(sites[one][:, i], sites[other][:, j])
        return found

    def _sites_of(self, name: str, among: AnyArray) -> IntArray:
        there = (self._labels == self._catalog.species.index(name)) & among
        return np.nonzero(there)[1].reshape(len(there), -1)

    def _distances(self, first: IntArray, second: IntArray) -> FloatArray:
        coords = self._table.frac_coords
        pairs, places = np.unique(first * len(coords) + second, return_inverse=True)
        steps = coords[pairs % len(coords)] - coords[pairs // len(coords)]
        frame = Frame(self._table.lattice, self._catalog.surface)
        # From cells away, since the frame favours a step as it stands over one barely shorter.
        lengths = frame.nearest_images(steps + np.array([3, 3, 0]))[1]
        return np.sort(lengths.round(4)[places.reshape(first.shape)], axis=1)


def _single_atom_sites(catalog: Catalog) -> list[int]:
    names = catalog.species
    return [i for i, site in enumerate(catalog.sites) if not is_group(names[site.species[0]])]

"""A supercell's conflicts as the bit masks of `domains`, and the crowds that they make."""

import numpy as np

from core.arrays import IntArray, ShortArray, as_words
from core.crystal.catalog import Catalog
from core.crystal.exclusions import Conflicts
from core.search.domains import Domains
from core.search.tree import Tree


def searched_species(catalog: Catalog) -> list[int]:
    return sorted({colour.species for colour in catalog.colours})


class Crowds:
    """A kind is one species in one pool, numbered pool * the number of species + species."""

    def __init__(self, catalog: Catalog, size: int, conflicts: Conflicts) -> None:
        self._species = searched_species(catalog)
        pools, count = catalog.site_pools(size), len(self._species)
        colours = np.zeros((len(catalog.pool_sites), len(catalog.species)), np.bool_)
        colours[[c.pool for c in catalog.colours], [c.species for c in catalog.colours]] = True
        may = colours[pools]
        may[tuple(conflicts.singles.T)] = False
        a, s, b, t = conflicts.pairs.T
        a, s, b, t = conflicts.pairs[may[a, s] & may[b, t]].T
        s, t = np.searchsorted(self._species, s), np.searchsorted(self._species, t)
        self._may = may[:, self._species].T
        self._pools = as_words(pools == np.arange(len(colours))[:, None])
        self._sites, self._allowed = as_words(pools >= 0), as_words(self._may)
        self._bars = np.zeros((len(pools), count, count, len(self._sites)), np.int64)
        np.bitwise_or.at(self._bars, (a, s, t, b >> 6), 1 << (b & 63))
        barring = np.zeros_like(self._may)
        barring[s, a] = True
        self._barring = as_words(barring)
        self._kinds: ShortArray = pools * np.int16(count) + np.arange(count)[:, None]
        self._links = set(zip(self._kinds[s, a].tolist(), self._kinds[t, b].tolist(), strict=True))
        self._confined = set(self._kinds[~self._may].tolist())
        self._crowds: dict[frozenset[int], tuple[list[list[int]], IntArray, IntArray]] = {}

    def domains(self, tree: Tree, atoms: int) -> Domains:
        """For a search that places so many `atoms` one by one."""
        count, words = self._allowed.shape
        wanted: dict[int, int] = {}
        filling = set()
        for (number, colour), radix in zip(tree.placed, tree.radices, strict=True):
            kind = colour.pool * count + self._species.index(colour.species)
            wanted[kind] = wanted.get(kind, 0) + number
            filling |= {kind} if radix == 1 else set()
        allowed = np.zeros((atoms + 1, count + 1, words), np.int64)
        quotas = np.empty((len(wanted), 2 + words), np.int64)
        for row, (kind, number) in zip(quotas, wanted.items(), strict=True):
            pool, s = divmod(kind, count)
            row[0], row[1], row[2:] = s, number, self._pools[pool]
            allowed[0, s] |= self._pools[pool] & self._allowed[s]
        present = frozenset(wanted)
        if present not in self._crowds:
            self._crowds[present] = self._gather(present)
        crowds, members, near = self._crowds[present]
        sizes = np.array([sum(wanted[kind] for kind in crowd) for crowd in crowds], np.int64)
        scratch = np.empty((2, words), np.int64)
        free = filling.isdisjoint(self._confined.union(*crowds))
        masks = self._sites, self._bars, self._barring
        return Domains(allowed, *masks, quotas, members, sizes, near, scratch, free)

    def _gather(self, present: frozenset[int]) -> tuple[list[list[int]], IntArray, IntArray]:
        """Each kind that bars itself, and the kinds that conflicts join, by species and in all."""
        count, words = self._allowed.shape
        links = [link for link in self._links if present.issuperset(link)]
        alike = [(a, b) for a, b in links if a % count == b % count]
        found = {(a,) for a, b in links if a == b} | _joined(alike) | _joined(links)
        crowds = [list(crowd) for crowd in sorted(found, key=lambda crowd: (-len(crowd), crowd))]
        members = np.empty((len(crowds), count, words), np.int64)
        near = np.empty((len(crowds), len(self._bars), words), np.int64)
        for c, crowd in enumerate(crowds):
            inside = np.isin(self._kinds, crowd) & self._may
            members[c] = as_words(inside)
            barred = np.bitwise_and.reduce(self._bars | ~members[c], axis=2)
            near[c] = np.bitwise_and.reduce(np.where(inside.T[..., None], barred, -1), axis=1)
        return crowds, members, near


def _joined(links: list[tuple[int, int]]) -> set[tuple[int, ...]]:
    sets: dict[int, frozenset[int]] = {}
    for a, b in links:
        both = sets.get(a, frozenset([a])) | sets.get(b, frozenset([b]))
        sets |= dict.fromkeys(both, both)
    return {tuple(sorted(members)) for members in sets.values()}

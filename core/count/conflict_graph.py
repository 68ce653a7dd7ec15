"""A supercell's conflicts as a graph, whose vertices are the species on sites that have any."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from core.arrays import AnyArray, IntArray, ShortArray, as_words
from core.count.packings import Graph
from core.crystal.catalog import Catalog
from core.crystal.exclusions import Conflicts

MEMORY_WORDS = 1 << 22

Kind = tuple[int, int]
"""A pool and a species."""


def ruled_kinds(catalog: Catalog, pools: ShortArray, conflicts: Conflicts) -> list[Kind]:
    """Those that some site or neighbour bars. They are the classes of the graph."""
    ruled = np.zeros((len(catalog.pool_sites), len(catalog.species)), np.bool_)
    for sites, species in (conflicts.singles.T, conflicts.pairs[:, :2].T):
        ruled[pools[sites], species] = True
    return sorted({(c.pool, c.species) for c in catalog.colours if ruled[c.pool, c.species]})


class ConflictGraph:
    """Of the labelings in which every site holds what its `leader` holds."""

    def __init__(
        self,
        kinds: Sequence[Kind],
        species: int,
        pools: ShortArray,
        conflicts: Conflicts,
        leaders: ShortArray,
    ) -> None:
        classes = np.full((int(pools.max()) + 1, species), -1)
        for number, kind in enumerate(kinds):
            classes[kind] = number
        a, s, b, t = conflicts.pairs.T
        a, b = leaders[a], leaders[b]
        present = (classes[pools] >= 0) & (leaders == np.arange(len(pools)))[:, None]
        present[leaders[conflicts.singles[:, 0]], conflicts.singles[:, 1]] = False
        own = (a == b) & (s == t)
        present[a[own], s[own]] = False
        order = _by_distance(len(pools), a, b)
        places, held = np.nonzero(present[order])
        self.sites: IntArray = order[places]
        self.species: IntArray = held
        numbers = np.full(present.shape, -1)
        numbers[self.sites, held] = np.arange(len(held))
        self.adjacent: AnyArray = self.sites[:, None] == self.sites
        """One site holds one species, so each vertex is adjacent to itself."""
        both = present[a, s] & present[b, t]
        self.adjacent[numbers[a, s][both], numbers[b, t][both]] = True
        self.classes: IntArray = classes[pools[self.sites], held]
        self.members: AnyArray = self.classes == np.arange(len(kinds))[:, None]

    @cached_property
    def packed(self) -> Graph:
        neighbours = as_words(self.adjacent & ~np.eye(len(self.sites), dtype=np.bool_))
        members = as_words(np.vstack([self.members, np.ones(len(self.sites), np.bool_)]))
        width = members.shape[1] + 2
        bits = min(4 + len(self.sites) // 3, (MEMORY_WORDS // width).bit_length() - 1)
        return Graph(neighbours, self.classes, members, np.zeros((1 << bits, width), np.int64))


def _by_distance(count: int, a: ShortArray, b: ShortArray) -> IntArray:
    """The sites, breadth first from each one that has not been reached."""
    neighbours: list[list[int]] = [[] for _ in range(count)]
    for site, other in zip(a.tolist(), b.tolist(), strict=True):
        neighbours[site].append(other)
    order: dict[int, None] = {}
    for start in range(count):
        shell = [start]
        while shell := [site for site in dict.fromkeys(shell) if site not in order]:
            order |= dict.fromkeys(shell)
            shell = [other for site in shell for other in neighbours[site]]
    return np.array(list(order), np.int64)

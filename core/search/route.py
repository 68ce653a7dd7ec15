"""The atoms that a depth-first search places, in order, and its position among them.

A position is each atom's index among the free sites of its level. It is a node of the tree however
large the tree is, so a search can stop there and another can go on.
"""

from math import comb

import numpy as np

from core.arrays import IntArray
from core.search.crowds import searched_species
from core.search.tree import CAP, Tree

LEVEL, AFTER, LAYER, POOL, PLACED, LEFT, FREE, BELOW, SPECIES, BARS = range(10)
"""The columns of `Route.atoms`. `AFTER` is the next level that has a choice, `BELOW` the nodes
under one placement, and `BARS` whether a site that this level passes over cannot hold its species.
"""


class Route:
    """Through the first `depth` levels of a tree. Those that fill their pool need no search."""

    def __init__(self, tree: Tree, depth: int) -> None:
        species = searched_species(tree.catalog)
        roles = [(colour.pool, colour.species) for _, colour in tree.placed]
        chosen = [j for j in range(depth) if tree.radices[j] > 1]
        self._levels = [(tree.free[j], tree.placed[j][0], tree.radices[j]) for j in chosen]
        rows, after, self.nodes = [(len(roles), *[0] * BARS)], len(roles), 1
        for j, (free, count, radix) in zip(reversed(chosen), reversed(self._levels), strict=True):
            pool, kind = roles[j]
            layer = sum(other == pool for other, _ in roles[:j])
            end = free, min(self.nodes, CAP), species.index(kind), roles[j] not in roles[j + 1 :]
            rows += [(j, after, layer, pool, count - n, n, *end) for n in range(1, count + 1)]
            after, self.nodes = j, self.nodes * radix
        self.atoms: IntArray = np.array(rows[::-1], np.int64)
        """A row for each atom, and one for the leaves."""
        self.layers = 1 + max(row[LAYER] for row in rows)
        last = {pool: j for j, (pool, _) in enumerate(roles)}
        self.filling = np.array([last[pool] for pool in range(len(last))], np.int16)[tree.pools]
        """The level of each site that no atom of the route takes."""

    def __len__(self) -> int:
        return len(self.atoms) - 1

    def position(self, node: int) -> IntArray:
        indices: list[int] = []
        for free, count, radix in reversed(self._levels):
            node, digit = divmod(node, radix)
            i, level = 0, []
            for left in range(count, 0, -1):
                while digit and digit >= (with_site := comb(free - 1 - i, left - 1)):
                    digit, i = digit - with_site, i + 1
                level.append(i)
                i += 1
            indices[:0] = level
        return np.array([*indices, 0], np.int64)

    def node(self, indices: list[int]) -> int:
        """The first below a position that is given for the first few atoms."""
        node = 0
        for free, count, radix in self._levels:
            node, i = node * radix, 0
            for left, index in zip(range(count, 0, -1), indices, strict=False):
                node += comb(free - i, left) - comb(free - index, left)
                i = index + 1
            indices = indices[count:]
        return node

"""The shape of the search tree of one composition: its levels, rarest colour first.

Kernels see a labeling as the level of each site. So compositions whose trees have one shape, as
A3B5 and A5B3 do, share a search.
"""

from dataclasses import dataclass
from functools import cached_property
from math import comb, factorial, prod

import numpy as np

from core.arrays import ByteArray, IntArray, ShortArray
from core.catalog import Catalog, Colour

CAP = 2**61
"""Kernels hold locations below this. A larger radix or binomial is stored as this."""

POOL, COUNT, FREE, RADIX, DISPLACED, SPECIES, AFTER, FORCED = range(8)
"""The columns of `Tree.levels`. The last three serve label exchange: see `Tree._ties`."""


@dataclass(frozen=True, eq=False)
class Tree:
    catalog: Catalog
    size: int
    composition: tuple[int, ...]
    exchange: bool = False

    @cached_property
    def placed(self) -> list[tuple[int, Colour]]:
        """The count and colour of each level. Ties go by species, then pool, then arrow."""
        present = list(zip(self.composition, self.catalog.colours, strict=True))
        present.sort(key=lambda p: (p[0], p[1].species, p[1].pool, p[1].displaced))
        return [pair for pair in present if pair[0]]

    @cached_property
    def free(self) -> list[int]:
        """For each level, the sites of its pool that the levels above leave empty."""
        empty = [sites * self.size for sites in self.catalog.pool_sites]
        free = []
        for count, colour in self.placed:
            free.append(empty[colour.pool])
            empty[colour.pool] -= count
        return free

    @cached_property
    def radices(self) -> list[int]:
        """The paper's C_i: the children of a node, for each level. Arrows are not among them."""
        return [comb(free, count) for free, (count, _) in zip(self.free, self.placed, strict=True)]

    @cached_property
    def arrows(self) -> int:
        return sum(count for count, colour in self.placed if colour.displaced)

    @property
    def directions(self) -> int:
        return len(self.catalog.directions)

    @cached_property
    def leaves(self) -> int:
        """All labelings, equivalent or not."""
        return prod(self.radices) * int(self.directions**self.arrows)

    @cached_property
    def pools(self) -> ShortArray:
        return self.catalog.site_pools(self.size)

    @cached_property
    def species(self) -> ByteArray:
        """For each level."""
        return np.array([colour.species for _, colour in self.placed], np.uint8)

    @cached_property
    def levels(self) -> IntArray:
        rows = [
            (colour.pool, count, free, min(radix, CAP), colour.displaced, 0, -1, False)
            for (count, colour), free, radix in zip(
                self.placed, self.free, self.radices, strict=True
            )
        ]
        levels = np.array(rows, np.int64)
        if self.tied:
            levels[:, SPECIES] = self.species
            self._ties(levels)
        return levels

    @cached_property
    def tied(self) -> list[list[int]]:
        """The sets of species that renaming may swap without changing the composition."""
        roles: dict[int, set[tuple[int, int, bool]]] = {}
        for count, colour in self.placed if self.exchange else ():
            roles.setdefault(colour.species, set()).add((count, colour.pool, colour.displaced))
        alike: dict[object, list[int]] = {}
        for species, role in roles.items():
            alike.setdefault(frozenset(role), []).append(species)
        return [members for members in alike.values() if len(members) > 1]

    @cached_property
    def swaps(self) -> ShortArray:
        """`swaps[j, s]` is the level that j becomes if its species is renamed s, or -1."""
        if not self.tied:
            return np.zeros((0, 0), np.int16)
        level = {colour: j for j, (_, colour) in enumerate(self.placed)}
        partners = {s: members for members in self.tied for s in members}
        swaps = np.full((len(level), len(self.catalog.species)), -1, np.int16)
        for colour, j in level.items():
            for s in partners.get(colour.species, [colour.species]):
                swaps[j, s] = level[colour._replace(species=s)]
        return swaps

    @cached_property
    def renamings(self) -> int:
        """The ways to give the species present new names, which degeneracies include."""
        if not self.exchange:
            return 1
        names = len({colour.species for colour in self.catalog.colours})
        return factorial(names) // factorial(names - len(set(self.species.tolist())))

    @property
    def tie_order(self) -> int:
        """The renamings that keep the composition."""
        return prod(factorial(len(members)) for members in self.tied)

    @property
    def arrangements(self) -> int:
        """The labelings of this composition and of its renamings."""
        return self.leaves * self.renamings // self.tie_order

    def _ties(self, levels: IntArray) -> None:
        """Of tied species, the one placed first takes the lowest site in a smallest location.

        So a level starts after its `AFTER` level does; and it is `FORCED` onto the first free site
        if only its ties are left to fill the pool.
        """
        species = self.species.tolist()
        for members in self.tied:
            opening = sorted(species.index(s) for s in members)
            levels[opening[1:], AFTER] = opening[:-1]
            for j in opening:
                later = j + np.flatnonzero(levels[j:, POOL] == levels[j, POOL])
                levels[j, FORCED] = set(later.tolist()) <= set(opening)

    def levels_of(self, labelings: ByteArray, directions: ShortArray | None) -> ShortArray:
        """Labelings by species, as the level of each site."""
        level = np.zeros((len(self.catalog.pool_sites), len(self.catalog.species), 2), np.int16)
        for j, (_, colour) in enumerate(self.placed):
            level[colour.pool, colour.species, int(colour.displaced)] = j
        displaced = 0 if directions is None else (directions >= 0).astype(np.intp)
        found: ShortArray = level[self.pools, labelings, displaced]
        return found

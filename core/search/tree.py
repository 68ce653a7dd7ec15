"""The shape of the search tree of one composition: its levels, rarest colour first.

Kernels see a labeling as the level of each site. So compositions whose trees have one shape, as
A3B5 and A5B3 do, share a search.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.arrays import AnyArray, ByteArray, FloatArray, IntArray, ShortArray
from core.compositions.palette import Palette

CAP = 2**61
"""Kernels hold locations below this. A larger radix or binomial is stored as this."""

POOL, COUNT, FREE, RADIX, DISPLACED, SPECIES, AFTER, FORCED = range(8)
"""The columns of `Tree.levels`. The last three serve label exchange: see `Tree._ties`."""


@dataclass(frozen=True, eq=False)
class Tree(Palette):
    @cached_property
    def pools(self) -> ShortArray:
        return self.catalog.site_pools(self.size)

    @cached_property
    def species(self) -> ByteArray:
        """For each level."""
        return np.array([colour.species for _, colour in self.placed], np.uint8)

    @cached_property
    def moments(self) -> FloatArray:
        """For each level, signed."""
        return np.array([colour.moment for _, colour in self.placed])

    @cached_property
    def spins(self) -> AnyArray:
        """For each level: 1 for up, -1 for down, and 0 for none."""
        return np.sign(self.moments).astype(np.int8)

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
            levels[:, SPECIES] = self.names
            self._ties(levels)
        return levels

    @cached_property
    def swaps(self) -> ShortArray:
        """`swaps[j, s]` is the level that j becomes if it is renamed s, or -1."""
        if not self.tied:
            return np.zeros((0, 0), np.int16)
        partners = {name: members for members in self.tied for name in members}
        swaps = np.full((len(self.names), max(self.names) + 1), -1, np.int16)
        for j, name in enumerate(self.names):
            for other in partners.get(name, [name]):
                swaps[j, other] = self.renamed(j, other)
        return swaps

    def _ties(self, levels: IntArray) -> None:
        """Of tied names, the one placed first takes the lowest site in a smallest location.

        So a level starts after its `AFTER` level does; and it is `FORCED` onto the first free site
        if only its ties are left to fill the pool.
        """
        for members in self.tied:
            opening = sorted(self.names.index(name) for name in members)
            levels[opening[1:], AFTER] = opening[:-1]
            for j in opening:
                later = j + np.flatnonzero(levels[j:, POOL] == levels[j, POOL])
                levels[j, FORCED] = set(later.tolist()) <= set(opening)

    def levels_of(
        self, labelings: ByteArray, directions: ShortArray | None, spins: AnyArray | None = None
    ) -> ShortArray:
        """Labelings by species, as the level of each site."""
        level = np.zeros((len(self.catalog.pool_sites), len(self.catalog.species), 2, 3), np.int16)
        for j, (_, colour) in enumerate(self.placed):
            level[colour.pool, colour.species, int(colour.displaced), self.spins[j]] = j
        displaced = 0 if directions is None else (directions >= 0).astype(np.intp)
        found: ShortArray = level[self.pools, labelings, displaced, 0 if spins is None else spins]
        return found

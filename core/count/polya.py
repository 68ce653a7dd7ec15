"""The exact number of unique structures, by Pólya's theorem and before any search.

With label exchange or spins it is de Bruijn's extension: the average runs over renamings too.
"""

import collections
from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise

import numpy as np

from core.arrays import AnyArray, IntArray, ShortArray, row_classes
from core.compositions.palette import Palette
from core.compositions.spins import own_reverse
from core.count.cycles import Cycles, CycleType, cycle_index
from core.count.fixed_labelings import Demand, FixedLabelings, Renaming
from core.crystal.catalog import Catalog
from core.crystal.permutations import Group
from core.errors import CountMismatchError

MANY_KINDS = 1_000
"""With so many, a count is estimated before it is made."""


class Counter:
    """Counts the compositions of one size in any of its supercells.

    Compositions that differ only in which colour has which count are of one kind, and are counted
    once. Results are arrays of Python integers, by kind.
    """

    def __init__(
        self,
        catalog: Catalog,
        size: int,
        compositions: ShortArray,
        exchange: bool,
        fixed: FixedLabelings,
    ) -> None:
        self._catalog, self._size, self._fixed = catalog, size, fixed
        self._known: dict[CycleType, AnyArray] = {}
        self._pools: list[tuple[list[tuple[Demand, ...]], IntArray]] = []
        self._renamings: dict[tuple[int, int], list[Renaming]] = {}
        self.kinds: IntArray = np.zeros(len(compositions), np.int64)
        renamed = np.full(len(compositions), exchange)
        if catalog.magnetic:
            renamed = own_reverse(catalog, compositions)
        self._plain = 0
        """The first kinds, which no renaming keeps. Each of the others is one palette."""
        if not renamed.all():
            self.kinds[~renamed] = self._sort_into_kinds(compositions[~renamed])
            self._plain = int(self.kinds.max()) + 1
        fixed.spend(int(renamed.sum()) * len(catalog.colours))
        self._palettes = [
            Palette(catalog, size, tuple(row), exchange) for row in compositions[renamed].tolist()
        ]
        self.kinds[renamed] = self._plain + np.arange(len(self._palettes))
        self._orders = np.array([1] * self._plain + [p.tie_order for p in self._palettes], object)

    def foresee(self, group: Group, keep_superperiodic: bool) -> dict[CycleType, int]:
        """The group's cycle index, unless an estimate puts its count over the limit."""
        index = cycle_index(group, self._catalog.site_pools(self._size), keep_superperiodic)
        self._fixed.foresee(sum(self._least_steps(t) for t in index if t not in self._known))
        return index

    def unique(self, group: Group, keep_superperiodic: bool) -> AnyArray:
        index = self.foresee(group, keep_superperiodic)
        total = np.zeros(1, object)
        for cycle_type, weight in index.items():
            total = total + weight * self._fixed_by(cycle_type)
        self._fixed.spend(len(index) * len(total) // 20)
        order = self._orders * group.order
        if (total % order).any():
            raise CountMismatchError(f"The operations of a size {self._size} cell are not a group.")
        counts: AnyArray = total // order
        return counts

    def arrangements(self) -> AnyArray:
        """The labelings of one supercell, renamings included."""
        directions = len(self._catalog.directions)
        sites = [count * self._size for count in self._catalog.pool_sites]
        plain = self._as_named(CycleType(1, tuple((Cycles(1, directions, n),) for n in sites)))
        renamed = np.array([palette.arrangements for palette in self._palettes], object)
        return np.concatenate([plain * (1 + self._catalog.magnetic), renamed])

    def _sort_into_kinds(self, compositions: ShortArray) -> IntArray:
        colours, found = self._catalog.colours, []
        for pool in range(len(self._catalog.pool_sites)):
            columns = [i for i, colour in enumerate(colours) if colour.pool == pool]
            displaced = np.array([colours[i].displaced for i in columns], np.uint16)
            codes = np.sort(compositions[:, columns].astype(np.uint16) * 2 + displaced, axis=1)
            first, classes = row_classes(codes)
            self._fixed.spend(len(first) * len(columns) // 2)
            by_code = [Demand(code >> 1, bool(code & 1)) for code in range(int(codes.max()) + 1)]
            demands = [tuple([by_code[c] for c in row if c > 1]) for row in codes[first].tolist()]
            found.append((demands, classes))
        first, kinds = row_classes(np.stack([classes for _, classes in found], axis=1))
        self._pools = [(demands, classes[first]) for demands, classes in found]
        return kinds

    def _least_steps(self, cycle_type: CycleType) -> int:
        """Those that place the rarest colour of each pool, which no two kinds share."""
        if self._plain < MANY_KINDS:
            return 0
        steps = 0
        for cycles, rarest in zip(cycle_type.pools, self._rarest, strict=True):
            for demand, kinds in rarest.items():
                steps += kinds * self._fixed.choices(cycles, cycle_type.repeats, demand).steps
        return steps + sum(len(demands) // 2 + len(kinds) // 20 for demands, kinds in self._pools)

    @cached_property
    def _rarest(self) -> list[Mapping[Demand, int]]:
        return [
            collections.Counter(demand[0] for demand in demands if len(demand) > 2)
            for demands, _ in self._pools
        ]

    def _fixed_by(self, cycle_type: CycleType) -> AnyArray:
        if cycle_type not in self._known:
            parts = self._as_named(cycle_type), self._with_renamings(cycle_type)
            self._known[cycle_type] = np.concatenate(parts)
        return self._known[cycle_type]

    def _as_named(self, cycle_type: CycleType) -> AnyArray:
        total = np.ones(self._plain, object)
        for cycles, (demands, classes) in zip(cycle_type.pools, self._pools, strict=False):
            self._fixed.spend(len(demands) // 2 + len(classes) // 20)
            ways = [self._fixed.ways(cycles, cycle_type.repeats, demand) for demand in demands]
            total = total * np.array(ways, object)[classes]
        return total

    def _with_renamings(self, cycle_type: CycleType) -> AnyArray:
        longest = max(cycles.length for pool in cycle_type.pools for cycles in pool)
        totals = []
        for i, palette in enumerate(self._palettes):
            key = i, min(longest, max(map(len, palette.tied), default=1))
            if key not in self._renamings:
                self._renamings[key] = list(self._fixed.renamings(palette, longest))
            renamings = self._renamings[key]
            totals.append(
                sum(r.members * self._fixed.under(cycle_type, r, palette) for r in renamings)
            )
        return np.array(totals, object)


def falling(catalog: Catalog, compositions: ShortArray) -> ShortArray:
    """Those whose counts fall within each pool. Few are, yet they are of most kinds."""
    kept = np.ones(len(compositions), np.bool_)
    for i, (colour, following) in enumerate(pairwise(catalog.colours)):
        if colour.pool == following.pool:
            kept &= compositions[:, i] >= compositions[:, i + 1]
    return compositions[kept]

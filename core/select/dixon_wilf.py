"""Labelings whose classes are exactly uniform, by Dixon and Wilf's method (1983).

Choose an operation in proportion to the labelings that it fixes, then one of those uniformly. By
Burnside's lemma every class is then equally likely, the symmetric ones included.
"""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from random import Random

from core.count.cycles import Cycles, CycleType, operations_by_type
from core.count.fixed_labelings import Demand, FixedLabelings, Renaming, demands_of
from core.crystal.permutations import Group
from core.search.location import EMPTY
from core.search.tree import Tree

Row = tuple[list[int], list[int]]
"""The level and the direction of each site."""

_Orbits = dict[tuple[int, int], list[list[int]]]


def pick(random: Random, running_totals: Sequence[int]) -> int:
    """An index in proportion to its weight, exactly, however large the weights."""
    return bisect_right(running_totals, random.randrange(running_totals[-1]))


class DixonWilf:
    def __init__(self, tree: Tree, group: Group, fixed: FixedLabelings) -> None:
        self._tree, self._group, self._fixed = tree, group, fixed
        self._operations = operations_by_type(group, tree.pools)
        longest = max(c.length for kind in self._operations for pool in kind.pools for c in pool)
        renamings = list(fixed.renamings(tree, longest))
        self._classes = [(kind, renaming) for kind in self._operations for renaming in renamings]
        self._totals = list(
            accumulate(
                len(self._operations[kind]) * renaming.members * fixed.under(kind, renaming, tree)
                for kind, renaming in self._classes
            )
        )
        self._identity = self._orbits(0)
        self._options: dict[object, tuple[list[int], list[tuple[Cycles, ...]]]] = {}

    def draw(self, random: Random) -> Row:
        kind, renaming = self._classes[pick(random, self._totals)]
        return self._fixed_by(int(random.choice(self._operations[kind])), kind, renaming, random)

    def _orbits(self, g: int) -> _Orbits:
        """The cycles of operation g, by pool and length."""
        image, orbits = self._group.table[g].tolist(), _Orbits()
        for site, pool in enumerate(self._tree.pools.tolist()):
            cycle = []
            while image[site] != EMPTY:
                cycle.append(site)
                image[cycle[-1]], site = EMPTY, image[site]
            if cycle:
                orbits.setdefault((pool, len(cycle)), []).append(cycle)
        return orbits

    def _fixed_by(self, g: int, kind: CycleType, renaming: Renaming, random: Random) -> Row:
        sites = len(self._tree.pools)
        labeling, arrows = [0] * sites, [EMPTY] * sites
        orbits = self._orbits(g) if g else self._identity
        unused = {key: random.sample(cycles, len(cycles)) for key, cycles in orbits.items()}
        turn = self._group.turns[g // len(self._group.translations)].tolist()
        for pool, (cycles, colours) in enumerate(zip(kind.pools, renaming.levels, strict=True)):
            demands = demands_of(self._tree, colours)
            for i, levels in enumerate(colours):
                rest = self._choose(cycles, demands[i:], random)
                for (length, _, before), (_, _, after) in zip(cycles, rest, strict=True):
                    returning = _returning(turn, length) if demands[i].displaced else []
                    for cycle in unused[pool, length][after:before]:
                        phase = random.randrange(len(levels)) if len(levels) > 1 else 0
                        direction = random.choice(returning) if returning else EMPTY
                        for step, site in enumerate(cycle, phase):
                            labeling[site] = levels[step % len(levels)]
                            if returning:
                                arrows[site] = direction = turn[direction]
                cycles = rest
        return labeling, arrows

    def _choose(
        self, cycles: tuple[Cycles, ...], demands: tuple[Demand, ...], random: Random
    ) -> tuple[Cycles, ...]:
        """The cycles that the first demand leaves, in proportion to the labelings that follow."""
        if (cycles, demands) not in self._options:
            choices = self._fixed.choices(cycles, 1, demands[0])
            weights = (ways * self._fixed.ways(rest, 1, demands[1:]) for ways, rest in choices)
            self._options[cycles, demands] = list(accumulate(weights)), [r for _, r in choices]
        totals, rests = self._options[cycles, demands]
        return rests[pick(random, totals) if len(rests) > 1 else 0]


def any_labeling(tree: Tree, random: Random) -> Row:
    """Every labeling equally likely, so each class in proportion to its degeneracy."""
    atoms: dict[int, list[int]] = {}
    for j, (count, colour) in enumerate(tree.placed):
        atoms.setdefault(colour.pool, []).extend([j] * count)
    for levels in atoms.values():
        random.shuffle(levels)
    labeling = [atoms[pool].pop() for pool in tree.pools.tolist()]
    displaced = [colour.displaced for _, colour in tree.placed]
    return labeling, [
        random.randrange(tree.directions) if displaced[j] else EMPTY for j in labeling
    ]


def _returning(turn: list[int], length: int) -> list[int]:
    images = list(range(len(turn)))
    for _ in range(length % 12):
        images = [turn[d] for d in images]
    return [d for d, image in enumerate(images) if d == image]

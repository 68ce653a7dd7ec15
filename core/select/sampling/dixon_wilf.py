"""Labelings whose classes are exactly uniform, by Dixon and Wilf's method (1983).

Choose an operation in proportion to the labelings that it fixes, then one of those uniformly. By
Burnside's lemma every class is then equally likely, the symmetric ones included.
"""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from core.count.cycles import Cycles, CycleType, operations_by_type
from core.count.fixed_labelings import Demand, FixedLabelings, Renaming, demands_of
from core.crystal.permutations import Group
from core.search.location import EMPTY
from core.search.tree import Tree
from core.select.sampling.shuffles import Rows, dealt, shuffle_of_sites
from core.select.sampling.tape import Tape, gate

_Row = tuple[list[int], list[int]]
_Orbits = dict[tuple[int, int], list[list[int]]]


def pick(tape: Tape, running_totals: Sequence[int]) -> int:
    """An index in proportion to its weight, exactly, however large the weights."""
    return bisect_right(running_totals, tape.below(running_totals[-1]))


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
        # The identity's type is the first, and the renaming that changes nothing is the last.
        high = self._totals[len(renamings) - 1]
        self._gate = gate(self._totals[-1], high - tree.leaves, high)
        self._cycles: dict[int, _Orbits] = {}
        self._options: dict[object, tuple[list[int], list[tuple[Cycles, ...]]]] = {}

    def draws(self, tape: Tape, count: int) -> Rows:
        """What `draw` would give, in another order. A kernel makes those of the identity."""
        recipe = shuffle_of_sites(self._tree)[0]._replace(gate=self._gate)
        plain, others = 0, list[_Row]()
        rows = np.empty((count, len(recipe.start)), np.int64)
        while True:
            plain += tape.fill(recipe, rows[plain : count - len(others)])
            if plain + len(others) == count:
                break
            others.append(self.draw(tape))
        found = np.array(others, np.int16).reshape(-1, 2, len(self._tree.pools)).transpose(1, 0, 2)
        parts = zip(dealt(self._tree, rows[:plain]), found, strict=True)
        return Rows(*map(np.concatenate, parts))

    def draw(self, tape: Tape) -> _Row:
        kind, renaming = self._classes[pick(tape, self._totals)]
        operations = self._operations[kind]
        return self._fixed_by(int(operations[tape.below(len(operations))]), kind, renaming, tape)

    def _orbits(self, g: int) -> _Orbits:
        """The cycles of operation g, by pool and length."""
        if g in self._cycles:
            return self._cycles[g]
        r, t = divmod(g, len(self._group.translations))
        image, orbits = self._group.translations[t, self._group.rotations[r]].tolist(), _Orbits()
        for site, pool in enumerate(self._tree.pools.tolist()):
            cycle = []
            while image[site] != EMPTY:
                cycle.append(site)
                image[cycle[-1]], site = EMPTY, image[site]
            if cycle:
                orbits.setdefault((pool, len(cycle)), []).append(cycle)
        if len(self._cycles) * len(image) < 500_000:
            self._cycles[g] = orbits
        return orbits

    def _fixed_by(self, g: int, kind: CycleType, renaming: Renaming, tape: Tape) -> _Row:
        sites = len(self._tree.pools)
        labeling, arrows = [0] * sites, [EMPTY] * sites
        unused = {key: tape.shuffled(cycles) for key, cycles in self._orbits(g).items()}
        turn = self._group.turns[g // len(self._group.translations)].tolist()
        for pool, (cycles, colours) in enumerate(zip(kind.pools, renaming.levels, strict=True)):
            demands = demands_of(self._tree, colours)
            for i, levels in enumerate(colours):
                rest = self._choose(cycles, demands[i:], tape)
                for (length, _, before), (_, _, after) in zip(cycles, rest, strict=True):
                    returning = _returning(turn, length) if demands[i].displaced else []
                    for cycle in unused[pool, length][after:before]:
                        phase = tape.below(len(levels)) if len(levels) > 1 else 0
                        direction = returning[tape.below(len(returning))] if returning else EMPTY
                        for step, site in enumerate(cycle, phase):
                            labeling[site] = levels[step % len(levels)]
                            if returning:
                                arrows[site] = direction = turn[direction]
                cycles = rest
        return labeling, arrows

    def _choose(
        self, cycles: tuple[Cycles, ...], demands: tuple[Demand, ...], tape: Tape
    ) -> tuple[Cycles, ...]:
        """The cycles that the first demand leaves, in proportion to the labelings that follow."""
        if (cycles, demands) not in self._options:
            choices = self._fixed.choices(cycles, 1, demands[0]).ways
            weights = (ways * self._fixed.ways(rest, 1, demands[1:]) for ways, rest in choices)
            self._options[cycles, demands] = list(accumulate(weights)), [r for _, r in choices]
        totals, rests = self._options[cycles, demands]
        return rests[pick(tape, totals) if len(rests) > 1 else 0]


def _returning(turn: list[int], length: int) -> list[int]:
    images = list(range(len(turn)))
    for _ in range(length % 12):
        images = [turn[d] for d in images]
    return [d for d, image in enumerate(images) if d == image]

"""A labeling that keeps the rules of distance, by swapping atoms until no conflict is left.

Each step moves an atom that is in conflict to the best place in its pool. A conflict weighs more
for every step that it lasts, so the search is pushed out of any arrangement that it cannot mend.
"""

from typing import NamedTuple

import numpy as np

from core.arrays import IntArray, ShortArray
from core.compiled import inlined, kernel
from core.crystal.exclusions import Conflicts
from core.search.tree import COUNT, POOL, Tree

_NEVER = 1 << 60


class _Weights(NamedTuple):
    """An atom is site * the number of species + species."""

    starts: IntArray
    """Atom a conflicts with `others[starts[a]:starts[a + 1]]`."""
    others: IntArray
    weights: IntArray
    alone: IntArray
    """For each atom, whether it is barred by itself."""
    costs: IntArray
    """For each atom, the weight of its conflicts with those in place."""


def repaired(tree: Tree, conflicts: Conflicts, seed: int, steps: int) -> ShortArray | None:
    """The level of each site, or None if about so many `steps` did not mend a random labeling."""
    random, kinds = np.random.default_rng(seed), len(tree.catalog.species)
    atoms = np.repeat(np.arange(len(tree.levels), dtype=np.int16), tree.levels[:, COUNT])
    levels = np.empty_like(atoms)
    for pool in range(len(tree.catalog.pool_sites)):
        levels[tree.pools == pool] = random.permutation(atoms[tree.levels[atoms, POOL] == pool])
    a, s, b, t = conflicts.pairs.T
    alone = np.zeros(len(levels) * kinds, np.int64)
    alone.reshape(-1, kinds)[tuple(conflicts.singles.T)] = 1
    starts = np.searchsorted(a * kinds + s, np.arange(len(alone) + 1))
    weights = _Weights(starts, b * kinds + t, np.ones(len(a), np.int64), alone, alone.copy())
    held, scratch = tree.species[levels].astype(np.int64), np.zeros((3, len(levels)), np.int64)
    state = int(random.integers(_NEVER))
    mended = _repair(weights, tree.pools, held, levels, scratch, state, steps)
    return levels if mended else None


@kernel
def _repair(
    w: _Weights,
    pools: ShortArray,
    held: IntArray,
    levels: ShortArray,
    scratch: IntArray,
    state: int,
    steps: int,
) -> bool:
    sites, kinds = len(held), len(w.costs) // len(held)
    troubled, moved, shared = scratch[0], scratch[1], scratch[2]
    for site in range(sites):
        _place(w, site * kinds + held[site], 1)
    turn = 2
    while True:
        count, turn = 0, turn + 1
        for site in range(sites):
            troubled[count] = site
            count += w.costs[site * kinds + held[site]] > 0
        if not count or steps < 0:
            return not count
        for site in troubled[:count]:
            atom = site * kinds + held[site]
            w.costs[atom] += w.alone[atom]
            steps -= 2 * (w.starts[atom + 1] - w.starts[atom])
            for edge in range(w.starts[atom], w.starts[atom + 1]):
                other = w.others[edge]
                lasting = held[other // kinds] == other % kinds
                w.weights[edge] += lasting
                w.costs[atom] += lasting
        state = state * 6364136223846793005 + 1442695040888963407
        a = troubled[(state >> 33 & 0x3FFFFFFF) % count]
        s = held[a]
        _place(w, a * kinds + s, -1)
        # What `costs` has wrong about a swap with a neighbour: the two themselves.
        for t in range(kinds):
            for edge in range(w.starts[a * kinds + t], w.starts[a * kinds + t + 1]):
                b, u = w.others[edge] // kinds, w.others[edge] % kinds
                shared[b] += w.weights[edge] * (held[b] == t) * ((u == s) - (u == t))
        best, least = a, _NEVER
        for b in range(sites):
            t = held[b]
            cost = w.costs[a * kinds + t] + w.costs[b * kinds + s] - w.costs[b * kinds + t]
            # Of equal swaps, the site that has rested longest.
            cost = (cost + shared[b] << 24) + moved[b]
            shared[b] = 0
            if cost < least and t != s and pools[b] == pools[a] and moved[b] < turn - 1:
                best, least = b, cost
        t = held[best]
        if best != a:
            _place(w, best * kinds + t, -1)
            _place(w, best * kinds + s, 1)
        _place(w, a * kinds + t, 1)
        held[a], held[best], moved[a], moved[best] = t, s, turn, turn
        levels[a], levels[best] = levels[best], levels[a]
        steps -= 50 + 4 * sites + 4 * (w.starts[(a + 1) * kinds] - w.starts[a * kinds])


@inlined
def _place(w: _Weights, atom: int, sign: int) -> None:
    for edge in range(w.starts[atom], w.starts[atom + 1]):
        w.costs[w.others[edge]] += sign * w.weights[edge]

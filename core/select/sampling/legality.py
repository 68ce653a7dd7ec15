"""Whole labelings against the rules of distance."""

import numpy as np

from core.arrays import AnyArray, IntArray, ShortArray
from core.compiled import inlined, kernel
from core.crystal.exclusions import Conflicts
from core.search.tree import Tree
from core.select.sampling.tape import Tape

SWEEPS = 100
"""The swaps that stirring tries, for each site."""
_BLOCK = 2_000


def keep_rules(tree: Tree, conflicts: Conflicts, labelings: ShortArray) -> AnyArray:
    """Whether each does. A bit stands for a labeling, so one operation judges many."""
    species = np.ascontiguousarray(tree.species.take(labelings).T)
    holds = np.zeros((len(tree.catalog.species), len(species), -(-len(labelings) // 8)), np.uint8)
    for kind in np.unique(tree.species).tolist():
        holds[kind] = np.packbits(species == kind, axis=1)
    broken = np.bitwise_or.reduce(holds[conflicts.singles[:, 1], conflicts.singles[:, 0]])
    pairs = conflicts.pairs[conflicts.pairs[:, 0] < conflicts.pairs[:, 2]]
    for start in range(0, len(pairs), _BLOCK):
        a, s, b, t = pairs[start : start + _BLOCK].T
        broken |= np.bitwise_or.reduce(holds[s, a] & holds[t, b])
    kept: AnyArray = np.unpackbits(broken, count=len(labelings)) == 0
    return kept


def stirred(tree: Tree, conflicts: Conflicts, levels: ShortArray, tape: Tape) -> ShortArray:
    """A legal labeling after many random swaps, less those that would break a rule.

    Each swap is as likely as its reverse, so the labelings that swaps can reach tend to be equally
    likely.
    """
    sites, kinds = len(levels), len(tree.catalog.species)
    a, s, b, t = conflicts.pairs.T
    barred = np.zeros(sites * kinds, np.int64)
    barred[conflicts.singles[:, 0] * kinds + conflicts.singles[:, 1]] = 1
    starts = np.searchsorted(a * kinds + s, np.arange(len(barred) + 1))
    swaps = tape.words(2 * SWEEPS * sites).astype(np.int64).reshape(-1, 2) * sites >> 32
    swaps = swaps[tree.pools[swaps[:, 0]] == tree.pools[swaps[:, 1]]]
    levels = levels.copy()
    _stir(levels, tree.species.astype(np.int64), swaps, barred, starts, b.copy(), t.copy())
    return levels


@kernel
def _stir(
    levels: ShortArray,
    species: IntArray,
    swaps: IntArray,
    barred: IntArray,
    starts: IntArray,
    others: IntArray,
    kinds: IntArray,
) -> None:
    for i in range(len(swaps)):
        a, b = swaps[i, 0], swaps[i, 1]
        if levels[a] != levels[b]:
            levels[a], levels[b] = levels[b], levels[a]
            rules = levels, species, barred, starts, others, kinds
            if _clashes(a, *rules) or _clashes(b, *rules):
                levels[a], levels[b] = levels[b], levels[a]


@inlined
def _clashes(
    site: int,
    levels: ShortArray,
    species: IntArray,
    barred: IntArray,
    starts: IntArray,
    others: IntArray,
    kinds: IntArray,
) -> bool:
    atom = site * (len(barred) // len(levels)) + species[levels[site]]
    for edge in range(starts[atom], starts[atom + 1]):
        if species[levels[others[edge]]] == kinds[edge]:
            return True
    return bool(barred[atom])

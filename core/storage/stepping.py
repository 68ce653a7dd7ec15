"""The labelings of ascending ranks, each made from the one before.

Neighbours in a list differ in their last few atoms. So only those are lifted and placed again,
where `location` would place every atom of every structure.
"""

from functools import lru_cache

import numpy as np

from core.arrays import ByteArray, IntArray, ShortArray
from core.compiled import kernel
from core.search.location import binomials
from core.search.tree import COUNT, FREE, POOL, RADIX, Tree
from core.storage.copying import STRIDE, copy_bytes
from core.storage.interpreting import quickest


def step_through(tree: Tree, ranks: IntArray, labels: ByteArray) -> ByteArray:
    """Every site's label, for strictly ascending ranks of a tree that has no arrows.

    `labels` has one for each level, such as its species.
    """
    levels, own_labels, background = _choices(tree, labels.tobytes())
    sites = len(tree.pools)
    cells = len(ranks) * sites
    labelings = np.empty(cells + STRIDE, np.uint8)
    quickest(_step_through, cells * (1 + len(levels)))(
        ranks,
        levels,
        own_labels,
        tree.pools,
        background,
        background.copy(),
        binomials(tree),
        np.zeros((len(levels), 4, sites), np.int64),
        np.full(sites, len(levels)),
        labelings,
    )
    return labelings[:cells].reshape(len(ranks), sites)


@lru_cache(maxsize=512)
def _choices(tree: Tree, label_bytes: bytes) -> tuple[IntArray, ByteArray, ByteArray]:
    """The levels with a choice, their labels, and the label of each site that they leave."""
    labels, choosing = np.frombuffer(label_bytes, np.uint8), tree.levels[:, RADIX] > 1
    last = np.zeros(len(tree.catalog.pool_sites), np.uint8)
    last[tree.levels[~choosing, POOL]] = labels[~choosing]
    return tree.levels[choosing], labels[choosing], np.pad(last[tree.pools], (0, STRIDE))


@kernel
def _step_through(
    ranks: IntArray,
    levels: IntArray,
    labels: ByteArray,
    pools: ShortArray,
    background: ByteArray,
    row: ByteArray,
    choose: IntArray,
    state: IntArray,
    level_of: IntArray,
    labelings: ByteArray,
) -> None:
    """`levels` are those with a choice. A site that none of them takes has its `background`.

    The inner loops' indices are unsigned, which spares the checks for negative ones.
    """
    # For each level: its digit, its free sites, and for each atom the position among those that
    # it has and the least digit at which it, or an atom before it, must move.
    digit, free, position, limit = 0, 1, 2, 3
    depth, sites, last, at, u = len(levels), len(pools), 0, 0, np.uint64
    for i in range(len(ranks)):
        top, carry, last = depth, ranks[i] - last, ranks[i]
        while carry:
            top -= 1
            total, carry = state[top, digit, 0] + carry, 0
            if total >= levels[top, RADIX]:
                carry = total // levels[top, RADIX]
            state[top, digit, 0] = total - carry * levels[top, RADIX]
        if i == 0:
            top = -1
        if top < depth - 1:
            for s in range(sites):
                if level_of[s] > top:
                    level_of[s], row[s] = depth, background[s]
        for j in range(max(top, 0), depth):
            atoms, wanted, room = levels[j, COUNT], state[j, digit, 0], levels[j, FREE] - 1
            a = p = passed = 0
            if j == top:
                a = atoms
                while a and wanted >= state[j, limit, u(a - 1)]:
                    a -= 1
                    site = u(state[j, free, u(state[j, position, u(a)])])
                    level_of[site], row[site] = depth, background[site]
                p, passed = state[j, position, u(a)] + 1, state[j, limit, u(a)]
            else:
                found = 0
                for s in range(sites):
                    if pools[s] == levels[j, POOL] and level_of[s] == depth:
                        state[j, free, found] = s
                        found += 1
            while a < atoms:
                end = passed + choose[u(room - p), u(atoms - 1 - a)]
                if wanted < end:
                    state[j, position, u(a)], state[j, limit, u(a)] = p, end
                    site = u(state[j, free, u(p)])
                    level_of[site], row[site] = j, labels[j]
                    a += 1
                else:
                    passed = end
                p += 1
        at = copy_bytes(labelings, at, row, 0, sites)

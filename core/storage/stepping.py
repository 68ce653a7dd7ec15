"""The labelings of ascending ranks, each made from the one before.

Neighbours in a list differ in their last few atoms. So only those are lifted and placed again,
where `location` would place every atom of every structure.
"""

import numpy as np

from core.arrays import ByteArray, IntArray, ShortArray
from core.compiled import kernel
from core.search.location import binomials
from core.search.tree import COUNT, FREE, POOL, RADIX, Tree
from core.storage.interpreting import quickest


def step_through(tree: Tree, ranks: IntArray, labels: ByteArray) -> ByteArray:
    """Every site's label, for strictly ascending ranks of a tree that has no arrows.

    `labels` has one for each level, such as its species.
    """
    choosing = tree.levels[:, RADIX] > 1
    last_species = np.zeros(len(tree.catalog.pool_sites), np.uint8)
    last_species[tree.levels[~choosing, POOL]] = labels[~choosing]
    levels, sites = tree.levels[choosing], len(tree.pools)
    labelings = np.empty((len(ranks), sites), np.uint8)
    quickest(_step_through, labelings.size * (1 + len(levels)))(
        ranks,
        levels,
        labels[choosing],
        tree.pools,
        last_species[tree.pools],
        binomials(tree),
        np.zeros((len(levels), 4, sites), np.int64),
        np.full(sites, len(levels)),
        labelings,
    )
    return labelings


@kernel
def _step_through(
    ranks: IntArray,
    levels: IntArray,
    species: ByteArray,
    pools: ShortArray,
    background: ByteArray,
    choose: IntArray,
    state: IntArray,
    level_of: IntArray,
    labelings: ByteArray,
) -> None:
    """`levels` are those with a choice. A site that none of them takes has its `background`."""
    # For each level: its digit, its free sites, and for each atom the position among those that
    # it has and the least digit at which it, or an atom before it, must move.
    digit, free, position, limit = 0, 1, 2, 3
    depth = len(levels)
    for i in range(len(ranks)):
        top, carry = depth, ranks[i] - (ranks[i - 1] if i else 0)
        while carry:
            top -= 1
            total, carry = state[top, digit, 0] + carry, 0
            if total >= levels[top, RADIX]:
                carry = total // levels[top, RADIX]
            state[top, digit, 0] = total - carry * levels[top, RADIX]
        if i == 0:
            top = -1
        row, before = labelings[i], labelings[i - 1] if i else background
        for s in range(len(row)):
            row[s] = before[s]
        if top < depth - 1:
            for s in range(len(row)):
                if level_of[s] > top:
                    level_of[s], row[s] = depth, background[s]
        for j in range(max(top, 0), depth):
            atoms, wanted = levels[j, COUNT], state[j, digit, 0]
            a = p = passed = 0
            if j == top:
                a = atoms
                while a and wanted >= state[j, limit, a - 1]:
                    a -= 1
                    s = state[j, free, state[j, position, a]]
                    level_of[s], row[s] = depth, background[s]
                p, passed = state[j, position, a] + 1, state[j, limit, a]
            else:
                found = 0
                for s in range(len(row)):
                    if pools[s] == levels[j, POOL] and level_of[s] == depth:
                        state[j, free, found] = s
                        found += 1
            while a < atoms:
                end = passed + choose[levels[j, FREE] - 1 - p, atoms - 1 - a]
                if wanted < end:
                    state[j, position, a], state[j, limit, a] = p, end
                    s = state[j, free, p]
                    level_of[s], row[s] = j, species[j]
                    a += 1
                else:
                    passed = end
                p += 1

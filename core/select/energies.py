"""The energy of every structure that a search found, keeping only the lowest.

Each pool starts out filled with its commonest colour, and the other atoms are changes to that.
Consecutive structures differ in the last few atoms of the last level that has a choice, so the
energy of the rest is carried along, and the last sites' own energy comes from tables.
"""

import numpy as np

from core.arrays import FloatArray, IntArray, ShortArray
from core.compiled import inlined, kernel
from core.search.location import colour_sites, tails_in_order
from core.search.tree import COUNT, FREE, POOL, RADIX

ENERGY, PAIR, RANK, ORDER = range(4)
"""The columns of an entry: energy in steps, its pair, its rank, and its stabiliser's order."""

MAX_TAIL = 12


@kernel
def keep_lowest(
    leaves: IntArray,
    levels: IntArray,
    pools: ShortArray,
    choose: IntArray,
    changes: FloatArray,
    matrix: FloatArray,
    felt: FloatArray,
    ground: float,
    pair: int,
    heap: IntArray,
    held: int,
) -> int:
    """Offer each leaf to `heap`, which holds `held` entries with the highest first; return `held`.

    The energy is `ground` + Σ dq·`felt` + ½ Σ dq·`matrix`·dq, where a site's dq is its level's
    entry in `changes`. It is rounded to a whole number.
    """
    last = 0
    for j in range(len(levels)):
        if levels[j, RADIX] > 1:
            last = j
    atoms, sites, radix = levels[last, COUNT], levels[last, FREE], levels[last, RADIX]
    change = changes[last]
    if radix == 1:
        atoms = 0
    tail = 0
    while tail < min(sites, MAX_TAIL) and 8 << tail <= radix and sites <= 64:
        tail += 1
    half, heads = tail // 2, sites - tail
    subsets, starts = tails_in_order(tail)

    digits, labeling = np.empty(len(levels), np.int64), np.empty(len(pools), np.int16)
    free, alone = np.empty(sites, np.int64), np.empty(sites)
    changed = np.empty(len(pools), np.int64)
    own, bare = np.zeros(1 << tail), np.zeros(1 << tail)
    lower, upper = np.zeros(1 << half), np.zeros(1 << (tail - half))
    # By depth: the atom placed there, the placements below the node, its energy and its field.
    chosen, begin = np.zeros(atoms + 1, np.int64), np.zeros(atoms + 1, np.int64)
    end, next_site = np.zeros(atoms + 1, np.int64), np.zeros(atoms + 1, np.int64)
    energy, field = np.zeros(atoms + 1), np.zeros((atoms + 1, tail + 1))
    base, block_end, shift, depth = -radix, 0, 0, 0
    limit = heap[0, ENERGY] - 0.5 if held == len(heap) else np.inf
    for row in range(len(leaves)):
        rank, length = leaves[row, 0], leaves[row, 1]
        stop = rank + max(length, 1)
        while rank < stop:
            if rank >= base + radix:
                base = rank - rank % radix
                colour_sites(rank // radix, last, levels, pools, choose, digits, labeling)
                energy[0], count, empty = ground, 0, 0
                for s in range(len(pools)):
                    if labeling[s] >= 0:
                        total = felt[s] + changes[labeling[s]] * matrix[s, s] / 2
                        for i in range(count):
                            total += changes[labeling[changed[i]]] * matrix[s, changed[i]]
                        energy[0] += changes[labeling[s]] * total
                        changed[count] = s
                        count += changes[labeling[s]] != 0
                    elif pools[s] == levels[last, POOL]:
                        free[empty] = s
                        empty += 1
                for f in range(sites):
                    total = felt[free[f]] + change * matrix[free[f], free[f]] / 2
                    for i in range(count):
                        total += changes[labeling[changed[i]]] * matrix[changed[i], free[f]]
                    alone[f] = change * total
                for b in range(tail):
                    s = free[sites - 1 - b]
                    bare[0] = alone[sites - 1 - b]
                    for c in range(b):
                        _extend(bare, c, change * change * matrix[s, free[sites - 1 - c]])
                    for subset in range(1 << b):
                        own[1 << b | subset] = own[subset] + bare[subset]
                depth, begin[0], end[0], next_site[0], block_end = 0, base, base + radix, 0, 0
            if rank >= block_end:
                while rank >= end[depth]:
                    depth -= 1
                while depth < atoms and next_site[depth] < heads:
                    f = next_site[depth]
                    after = begin[depth] + choose[sites - 1 - f, atoms - depth - 1]
                    first, begin[depth], next_site[depth] = begin[depth], after, f + 1
                    if rank < after:
                        chosen[depth], total = free[f], 0.0
                        for i in range(depth):
                            total += matrix[free[f], chosen[i]]
                        energy[depth + 1] = energy[depth] + alone[f] + change * change * total
                        for b in range(tail):
                            field[depth + 1, b] = (
                                field[depth, b] + matrix[free[f], free[sites - 1 - b]]
                            )
                        depth += 1
                        begin[depth], end[depth], next_site[depth] = first, after, f + 1
                block_end, shift = end[depth], starts[atoms - depth] - begin[depth]
                lower[0] = energy[depth]
                for b in range(tail if depth < atoms else 0):
                    if b < half:
                        _extend(lower, b, change * change * field[depth, b])
                    else:
                        _extend(upper, b - half, change * change * field[depth, b])
            for leaf in range(rank, min(stop, block_end)):
                subset = subsets[leaf + shift]
                total = own[subset] + lower[subset & ((1 << half) - 1)] + upper[subset >> half]
                if total < limit:
                    held = _offer(
                        heap, held, int(np.floor(total + 0.5)), pair, leaf, max(-length, 1)
                    )
                    limit = heap[0, ENERGY] - 0.5 if held == len(heap) else np.inf
            rank = min(stop, block_end)
    return held


@inlined
def _extend(sums: FloatArray, bit: int, term: float) -> None:
    """Double a table of sums over subsets, to take in one more site."""
    for subset in range(1 << bit):
        sums[1 << bit | subset] = sums[subset] + term


@inlined
def _offer(heap: IntArray, held: int, energy: int, pair: int, rank: int, order: int) -> int:
    """Add an entry that comes later than all those held, in place of the highest if need be."""
    at = held
    if held < len(heap):
        held += 1
        while at and heap[(at - 1) // 2, ENERGY] <= energy:
            _move(heap, (at - 1) // 2, at)
            at = (at - 1) // 2
    else:
        at = 0
        while 2 * at + 1 < held:
            child = 2 * at + 1
            if child + 1 < held and _above(heap, child + 1, child):
                child += 1
            if heap[child, ENERGY] <= energy:
                break
            _move(heap, child, at)
            at = child
    heap[at, ENERGY], heap[at, PAIR], heap[at, RANK], heap[at, ORDER] = energy, pair, rank, order
    return held


@inlined
def _above(heap: IntArray, i: int, j: int) -> bool:
    mine = heap[i, ENERGY], heap[i, PAIR], heap[i, RANK]
    return mine > (heap[j, ENERGY], heap[j, PAIR], heap[j, RANK])


@inlined
def _move(heap: IntArray, source: int, target: int) -> None:
    for column in range(4):
        heap[target, column] = heap[source, column]

"""The last level of the tree: arrows on the displaced atoms, under the colouring's stabiliser.

Arrows count up like an odometer, the first atom's the slowest. A comparison with an image is
usually settled by the first few arrows, and its verdict then holds for every setting of the rest.
"""

import numpy as np

from core.arrays import IntArray, ShortArray
from core.compiled import kernel
from core.search.branches import Branches, add_node, add_run
from core.search.location import colour_sites
from core.search.tree import CAP, COUNT, DISPLACED


@kernel
def place_arrows(
    parents: Branches,
    levels: IntArray,
    pools: ShortArray,
    choose: IntArray,
    table: ShortArray,
    unturns: ShortArray,
    low: int,
    high: int,
    out: Branches,
) -> None:
    """Add the unique leaves below the full colourings `parents`, of ranks `low` to `high` - 1."""
    directions, count = unturns.shape[1], 0
    for j in range(len(levels)):
        count += levels[j, COUNT] * levels[j, DISPLACED]
    # `spans[i]` leaves share their first i arrows.
    spans = np.ones(count + 1, np.int64)
    for i in range(count - 1, -1, -1):
        spans[i] = spans[i + 1] * directions if spans[i + 1] <= CAP // directions else CAP
    digits, labeling = np.empty(len(levels), np.int64), np.empty(len(pools), np.int16)
    atoms, number = np.empty(count, np.int64), np.empty(len(pools), np.int64)
    arrows, stabiliser = np.empty(count, np.int64), np.zeros(len(table), np.int32)
    for row in range(parents.used[0]):
        first, length = parents.rows[row, 0], parents.rows[row, 1]
        base = first * spans[0]
        rank, end = max(low, base), min(high, (first + max(length, 1)) * spans[0])
        if length > 0:
            add_run(out, rank, end - rank)
            continue
        group = parents.stabilisers[-length : -length + parents.stabilisers[~length]]
        colour_sites(first, len(levels), levels, pools, choose, digits, labeling)
        i = 0
        for s in range(len(pools)):
            if levels[labeling[s], DISPLACED]:
                atoms[i], number[s] = s, i
                arrows[i] = (rank - base) // spans[i + 1] % directions
                i += 1
        while rank < end:
            # `settled` arrows decide the verdict; `order` is 0 if an image comes earlier.
            settled, order = 1, 1
            for g in group[1:]:
                seen, difference = 0, 0
                for i in range(count):
                    source = number[table[g, atoms[i]]]
                    seen = max(seen, max(i, source) + 1)
                    difference = unturns[g, arrows[source]] - arrows[i]
                    if difference:
                        break
                if difference < 0:
                    settled, order = seen, 0
                    break
                settled = max(settled, seen)
                if difference == 0:
                    stabiliser[order] = g
                    order += 1
            step = spans[settled]
            for i in range(settled, count):
                step -= arrows[i] * spans[i + 1]
                arrows[i] = 0
            if order == 1:
                add_run(out, rank, min(step, end - rank))
            elif order:
                add_node(out, rank, stabiliser, order)
            rank += step
            i = settled - 1
            while i and arrows[i] == directions - 1:
                arrows[i] = 0
                i -= 1
            arrows[i] += 1

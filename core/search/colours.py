"""One step down the tree: the next colour, on up to 64 free sites, under each stabiliser."""

import numpy as np

from core.arrays import IntArray, ShortArray
from core.compiled import kernel
from core.search.branches import Branches, add_run
from core.search.dense import place_dense
from core.search.location import EMPTY, colour_sites
from core.search.tree import AFTER, CAP, COUNT, FORCED, FREE, POOL, RADIX


@kernel
def place_colour(
    parents: Branches,
    depth: int,
    levels: IntArray,
    pools: ShortArray,
    choose: IntArray,
    table: ShortArray,
    low: int,
    high: int,
    out: Branches,
) -> None:
    """Add the unique children of `parents` at level `depth` that are nodes `low` to `high` - 1."""
    atoms, sites, radix = levels[depth, COUNT], levels[depth, FREE], levels[depth, RADIX]
    after, forced = levels[depth, AFTER], levels[depth, FORCED]
    digits, labeling = np.empty(len(levels), np.int64), np.empty(len(pools), np.int16)
    free = np.empty(sites, np.int16)
    for row in range(parents.used[0]):
        first, length = parents.rows[row, 0], parents.rows[row, 1]
        if length > 0 and after < 0 and not forced:
            start = max(low, first * radix)
            add_run(out, start, min(high, (first + length) * radix) - start)
            continue
        for node in range(first, first + max(length, 1)):
            colour_sites(node, depth, levels, pools, choose, digits, labeling)
            count, barred, started = 0, 0, after < 0
            for s in range(len(pools)):
                started |= labeling[s] == after
                if labeling[s] == EMPTY and pools[s] == levels[depth, POOL]:
                    free[count] = s
                    count += 1
                    if not started:
                        barred = min(CAP, barred + choose[sites - count, atoms - 1])
            base = node * radix
            start = max(barred, low - base)
            end = min(choose[sites - 1, atoms - 1] if forced else radix, high - base)
            if start >= end:
                continue
            if length > 0:
                add_run(out, base + start, end - start)
                continue
            group = parents.stabilisers[-length : -length + parents.stabilisers[~length]]
            if sites <= 32:
                place_dense(np.int32, table, group, free, atoms, choose, base, start, end, out)
            else:
                place_dense(np.int64, table, group, free, atoms, choose, base, start, end, out)

"""One large pair as ranges of ranks that hold about equal numbers of structures.

Unique structures crowd into the low ranks, so equal ranges would not do. The cuts are quantiles of
random labelings made canonical. They decide only who does the work, never its result.

In the highest ranks the search rejects much and finds little: the last hundredth of the structures
can take a third of the time. So the last part of a long search is halved again and again.
"""

from itertools import pairwise

import numpy as np

from core.search.canonical import make_canonical
from core.search.location import EMPTY, rank_of, sort_keys
from core.search.pairs import Pair, Task, Workbench
from core.search.tree import CAP, COUNT, DISPLACED, POOL

IMAGES_PER_PART = 200_000
"""What the samples for one part may cost. There are from 8 to 64 of them."""
LONG_SEARCH_PARTS = 8


def split(bench: Workbench, pair: Pair, parts: int) -> list[Task]:
    if parts == 1:
        return [Task(pair)]
    tree, random = bench.tree(pair), np.random.default_rng(0)
    each = min(64, max(8, IMAGES_PER_PART // bench.group(pair).order))
    levels, samples = tree.levels, parts * each
    labelings = np.empty((samples, len(tree.pools)), np.int16)
    atoms = np.repeat(np.arange(len(levels), dtype=np.int16), levels[:, COUNT])
    for pool in range(len(tree.catalog.pool_sites)):
        rows = np.tile(atoms[levels[atoms, POOL] == pool], (samples, 1))
        labelings[:, tree.pools == pool] = random.permuted(rows, axis=1)
    arrows = random.integers(max(tree.directions, 1), size=labelings.shape, dtype=np.int16)
    arrows[(levels[:, DISPLACED] == 0)[labelings]] = EMPTY
    make_canonical(tree, bench.group(pair), labelings, arrows)
    keys = sort_keys(tree, labelings, arrows)
    rising = sorted(range(samples), key=keys.__getitem__)

    def rank(sample: int) -> int:
        return rank_of(tree, labelings[sample].tolist(), arrows[sample].tolist())

    cuts = [rank(sample) for sample in rising[each::each]]
    if parts >= LONG_SEARCH_PARTS:
        cuts += [rank(rising[-(each >> halvings)]) for halvings in range(1, each.bit_length())]
        # Past the last sample, the cuts go on at the pace of the halvings.
        pace = (cuts[-1] - cuts[-4]) // 3
        cuts += [min(cuts[-1] + steps * pace, tree.leaves - 1) for steps in (1, 2, 4)]
    return [Task(pair, low, high) for low, high in pairwise(sorted({0, *cuts, CAP}))]

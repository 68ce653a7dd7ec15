"""One large pair as ranges of ranks that hold about equal numbers of structures.

Unique structures crowd into the low ranks, so equal ranges would not do. The cuts are quantiles of
random labelings made canonical. They decide only who does the work, never its result.
"""

from itertools import pairwise

import numpy as np

from core.canonical import make_canonical
from core.location import EMPTY, rank_of, sort_keys
from core.tasks import Pair, Task, Workbench
from core.tree import CAP, COUNT, DISPLACED, POOL

IMAGES_PER_PART = 200_000
"""What the samples for one part may cost. There are from 8 to 64 of them."""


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
    quantiles = sorted(range(samples), key=keys.__getitem__)[each::each]
    cuts = {rank_of(tree, labelings[i].tolist(), arrows[i].tolist()) for i in quantiles}
    return [Task(pair, low, high) for low, high in pairwise(sorted({0, *cuts, CAP}))]

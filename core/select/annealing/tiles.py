"""The small cells that tile a supercell, as classes of its sites.

An ordered phase has a small cell, where it is easily found. In a large one it freezes into domains.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from core.arrays import IntArray
from core.crystal.permutations import Group


def tilings(group: Group, pair_colours: IntArray, most_cells: int) -> Iterator[IntArray]:
    """For each tile, smallest first and one of those that symmetry relates, each site's class."""
    moved, snf = group.translations.astype(np.int64), np.array(group.snf)
    origins, steps = np.unique(moved.min(axis=0)), np.indices(group.snf).reshape(3, -1).T
    divisors = [[d for d in range(1, n + 1) if n % d == 0] for n in group.snf]
    seen = set()
    for a, c, f in sorted(product(*divisors), key=np.prod):
        if a * c * f > min(most_cells, len(moved) - 1):
            return
        for b, d, e in product(range(c), range(f), range(f)):
            hnf = np.array([[a, b, d], [0, c, e], [0, 0, f]])
            if _cosets(np.diag(snf), hnf).any():
                continue
            cosets = _cosets(steps, hnf)
            shape = int(pair_colours[origins, moved[cosets == 0][:, origins]].sum())
            if shape not in seen:
                seen.add(shape)
                classes = np.empty(moved.shape[1], np.int64)
                classes[moved[:, origins]] = np.arange(len(origins)) * a * c * f + cosets[:, None]
                yield classes


def _cosets(vectors: IntArray, hnf: IntArray) -> IntArray:
    """The number of each vector's class, modulo the lattice of `hnf`."""
    numbers = np.zeros(len(vectors), np.int64)
    for axis, row in enumerate(hnf):
        vectors = vectors - vectors[:, axis, None] // row[axis] * row
        numbers = numbers * row[axis] + vectors[:, axis]
    return numbers

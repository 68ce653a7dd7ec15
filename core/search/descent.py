"""The tree search of Morgan, Hart and Forcade (2017), a whole level at a time.

A partial colouring survives if no element of its parent's stabiliser gives it a smaller location.
The search knows nothing of the count that will check it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from core.arrays import IntArray
from core.compiled import kernel
from core.crystal.permutations import Group
from core.search.arrows import place_arrows
from core.search.branches import Branches, add_node, allocate
from core.search.canonical import drop_renamings
from core.search.colours import place_colour
from core.search.location import binomials
from core.search.tree import Tree


class Search:
    """Searches one tree after another in the same memory. One thread uses one of these."""

    def __init__(self, keep_superperiodic: bool) -> None:
        self._keep_superperiodic = keep_superperiodic
        # Pages that are never written take no memory.
        self._nodes, self._spare = allocate(1 << 21, 1 << 22), allocate(1 << 21, 1 << 22)

    def run(self, tree: Tree, group: Group, low: int, high: int) -> IntArray:
        """The unique structures of ranks `low` to `high` - 1, as finished branches in order.

        `high` is at most `CAP`. The result is valid until the next call.
        """
        levels, pools, choose, table = tree.levels, tree.pools, binomials(tree), group.table
        self._step(_root, group.order)
        below, high = tree.leaves, min(high, tree.leaves)
        for depth, radix in enumerate(tree.radices):
            below //= radix
            if radix > 1:
                window = low // below, (high - 1) // below + 1
                self._step(place_colour, depth, levels, pools, choose, table, *window)
        if tree.arrows:
            self._step(place_arrows, levels, pools, choose, table, group.unturns, low, high)
        _finish(self._nodes, 1 if self._keep_superperiodic else len(group.translations))
        if tree.tied:
            self._step(drop_renamings, levels, tree.swaps, pools, choose, table, group.unturns)
        return self._nodes.rows[: self._nodes.used[0]]

    def _step(self, refine: Callable[..., None], *arguments: Any) -> None:
        while True:
            out = self._spare
            out.used[:] = 0
            refine(self._nodes, *arguments, out)
            rows, stabilisers = out.used.tolist()
            if rows <= len(out.rows) and stabilisers <= len(out.stabilisers):
                break
            self._spare = allocate(max(rows, len(out.rows)), max(stabilisers, len(out.stabilisers)))
        self._nodes, self._spare = out, self._nodes


def structures_in(branches: IntArray) -> int:
    return int(np.maximum(branches[:, 1], 1).sum())


@kernel
def _root(_: Branches, order: int, out: Branches) -> None:
    add_node(out, np.int64(0), np.arange(order).astype(np.int32), order)  # type: ignore[arg-type]


@kernel
def _finish(leaves: Branches, translations: int) -> None:
    """Replace stabilisers by their orders, and drop the leaves that a translation fixes."""
    kept = 0
    for row in range(leaves.used[0]):
        first, length = leaves.rows[row, 0], leaves.rows[row, 1]
        if length < 0:
            at, periodic = ~length, False
            length = -leaves.stabilisers[at]
            for i in range(2, 1 - length):
                periodic |= leaves.stabilisers[at + i] < translations
            if periodic:
                continue
        leaves.rows[kept, 0], leaves.rows[kept, 1] = first, length
        kept += 1
    leaves.used[0] = kept

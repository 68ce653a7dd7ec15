"""The tree search of Morgan, Hart and Forcade (2017), a whole level at a time.

A partial colouring survives if no element of its parent's stabiliser gives it a smaller location.
The search knows nothing of the count that will check it.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from core.arrays import IntArray, ShortArray
from core.compiled import kernel
from core.crystal.permutations import Group
from core.search.arrows import place_arrows
from core.search.branches import Branches, allocate
from core.search.canonical import drop_renamings, make_canonical
from core.search.colours import place_colour
from core.search.crowds import Crowds
from core.search.domains import NO_RULES, Domains
from core.search.least import breaks_ties, least_of
from core.search.location import EMPTY, binomials
from core.search.rivals import no_rivals
from core.search.route import LEVEL, Route
from core.search.tree import CAP, Tree
from core.search.walk import Trail, walk

MASK_SITES = 64
"""A level with more free sites than this is walked."""
ROW_SITES = 1 << 23
"""A stretch's rows hold at most so many sites in all."""
WALK_STEPS = 200_000
"""What it costs to start a walk."""
STEP = 3
"""What one of the walk's own steps costs."""

_route = lru_cache(maxsize=4096)(Route)
_NO_ROWS = np.empty((0, 0), np.int16)


class Stretch(NamedTuple):
    """Some consecutive legal structures of one tree."""

    leaves: IntArray
    rows: ShortArray | None
    """Where ranks pass `CAP`, the leaves are numbers of these labelings instead."""
    reached: int
    """The rank at which to go on, however large. At the end it is the number of labelings."""


class Search:
    """Searches one tree after another in the same memory. One thread uses one of these."""

    def __init__(self, keep_superperiodic: bool) -> None:
        self._keep_superperiodic = keep_superperiodic
        self.steps = 0
        """The work done so far, in about nanoseconds. It is the same on every machine."""
        # Pages that are never written take no memory.
        self._nodes, self._spare = allocate(1 << 21, 1 << 22), allocate(1 << 21, 1 << 22)

    def run(self, tree: Tree, group: Group, low: int, high: int) -> IntArray:
        """The unique structures of ranks `low` to `high` - 1, as finished branches in order.

        `high` is at most `CAP`. The result is valid until the next call.
        """
        walked, below, high = walked_levels(tree), tree.leaves, min(high, tree.leaves)
        if walked:
            route = _route(tree, walked)
            below //= route.nodes
            self._walk(tree, group, route, NO_RULES, low // below, (high - 1) // below + 1)
        else:
            self._fill(partial(_root, group.order))
        levels, pools, choose = tree.levels, tree.pools, binomials(tree)
        for depth, radix in list(enumerate(tree.radices))[walked:]:
            below //= radix
            if radix > 1:
                window = low // below, (high - 1) // below + 1
                self._step(place_colour, depth, levels, pools, choose, group.table, *window)
        return self._complete(tree, group, low, high)

    def stretch(
        self, tree: Tree, group: Group, crowds: Crowds, low: int, high: int, steps: int
    ) -> Stretch:
        """From rank `low` towards `high`, for about so many `steps`. It always gets further.

        A tree whose ranks pass `CAP` must have no arrows, and `high` must be its end.
        """
        route, each = _route(tree, len(tree.placed)), leaf_steps(tree, group)
        most = max(1, steps // each)
        rules, span = crowds.domains(tree, len(route)), tree.leaves // route.nodes
        if tree.leaves >= CAP:
            rows = np.empty((min(most, ROW_SITES // len(tree.pools)), len(tree.pools)), np.int16)
            limits = CAP + 1, steps, len(rows), rows
            reached = self._walk(tree, group, route, rules, low, *limits)
            self.steps += each * structures_in(self._found)
            return Stretch(self._complete_rows(tree, group, rows), rows, reached)
        limits = (high - 1) // span + 1, steps, max(1, most // span), _NO_ROWS
        reached = min(high, span * self._walk(tree, group, route, rules, low // span, *limits))
        if span > most and len(self._found):
            reached = min(reached, max(low, int(self._found[0, 0]) * span) + most)
        self.steps += each * min(span * structures_in(self._found), most)
        return Stretch(self._complete(tree, group, low, reached), None, reached)

    def first_colouring(self, tree: Tree, group: Group, crowds: Crowds, steps: int) -> Stretch:
        """Up to the first legal colouring, be it superperiodic, in a row. It has no arrows."""
        route, rows = _route(tree, len(tree.placed)), np.empty((1, len(tree.pools)), np.int16)
        rules = crowds.domains(tree, len(route))
        reached = self._walk(tree, group, route, rules, 0, CAP + 1, steps, 1, rows)
        return Stretch(self._found, rows, reached * tree.leaves // route.nodes)

    @property
    def _found(self) -> IntArray:
        return self._nodes.rows[: self._nodes.used[0]]

    def _walk(
        self,
        tree: Tree,
        group: Group,
        route: Route,
        rules: Domains,
        low: int,
        high: int,
        steps: int = CAP,
        most: int = CAP,
        rows: ShortArray = _NO_ROWS,
    ) -> int:
        """Returns the node that it reached."""
        atoms, first = len(route), int(route.atoms[0, LEVEL])
        rivals = no_rivals(group, len(tree.placed), route.layers, atoms, first)
        chosen, sites, upcoming, nodes = np.zeros((4, atoms + 1), np.int64)
        labeling, stabiliser = np.empty_like(route.filling), np.empty(group.order, np.int32)
        trail = Trail(chosen, sites, upcoming, nodes, labeling, route.filling, stabiliser, rows)
        fixed = route.atoms, tree.pools, binomials(tree), rivals, rules, trail
        start = route.position(low)
        depth, steps = self._fill(partial(walk, *fixed, start, high, steps // STEP, most))
        self.steps += WALK_STEPS + STEP * steps
        return route.node(chosen[:depth].tolist()) if depth else route.nodes

    def _complete(self, tree: Tree, group: Group, low: int, high: int) -> IntArray:
        levels, pools, choose = tree.levels, tree.pools, binomials(tree)
        if tree.arrows:
            self._step(place_arrows, levels, pools, choose, group.table, group.unturns, low, high)
        self._finish(group)
        if tree.tied and breaks_ties(tree, group.order):
            return least_of(tree, group, each_leaf(self._found)[0])
        if tree.tied:
            arguments = levels, tree.swaps, pools, choose, group.table, group.unturns
            self._step(drop_renamings, *arguments)
        return self._found

    def _complete_rows(self, tree: Tree, group: Group, rows: ShortArray) -> IntArray:
        self._finish(group)
        leaves = self._found
        if not tree.tied or not len(leaves):
            return leaves
        numbers, _ = each_leaf(leaves)
        least = rows[numbers]
        orders, _ = make_canonical(tree, group, least, np.full_like(least, EMPTY))
        kept = (least == rows[numbers]).all(axis=1)
        return np.column_stack([numbers[kept], np.where(orders > 1, -orders, 1)[kept]])

    def _finish(self, group: Group) -> None:
        _finish(self._nodes, 1 if self._keep_superperiodic else len(group.translations))

    def _step(self, refine: Callable[..., None], *arguments: Any) -> None:
        self._fill(partial(refine, self._nodes, *arguments))

    def _fill(self, write: Callable[[Branches], Any]) -> Any:
        while True:
            out = self._spare
            out.used[:] = 0
            result = write(out)
            rows, stabilisers = out.used.tolist()
            if rows <= len(out.rows) and stabilisers <= len(out.stabilisers):
                self._nodes, self._spare = out, self._nodes
                return result
            self._spare = allocate(max(rows, len(out.rows)), max(stabilisers, len(out.stabilisers)))


def walked_levels(tree: Tree) -> int:
    """Down to the last one that has a choice among too many sites for a bit mask."""
    levels = enumerate(zip(tree.free, tree.radices, strict=True), 1)
    return max((j for j, (free, radix) in levels if free > MASK_SITES and radix > 1), default=0)


def leaf_steps(tree: Tree, group: Group) -> int:
    """What a candidate costs after its colours are placed: arrows, renamings, and its use."""
    if tree.tied and breaks_ties(tree, group.order):
        return 25 + 10 * len(tree.pools) + group.order * tree.tie_order
    return 25 + bool(tree.tied) * group.order * (10 + len(tree.pools))


def structures_in(branches: IntArray) -> int:
    return int(np.maximum(branches[:, 1], 1).sum())


def each_leaf(branches: IntArray) -> tuple[IntArray, IntArray]:
    """The rank and the stabiliser's order of every structure of finished branches."""
    lengths = np.maximum(branches[:, 1], 1)
    offsets = np.repeat(branches[:, 0] - (np.cumsum(lengths) - lengths), lengths)
    return offsets + np.arange(len(offsets)), np.repeat(np.maximum(-branches[:, 1], 1), lengths)


def first_leaves(branches: IntArray, wanted: int) -> IntArray:
    passed = np.cumsum(np.maximum(branches[:, 1], 1))
    kept = branches[: np.searchsorted(passed, wanted) + 1].copy()
    if len(kept):
        kept[-1, 1] -= max(0, passed[len(kept) - 1] - wanted)
    return kept


def _root(order: int, out: Branches) -> None:
    out.used[:] = 1, (order + 1) * (order > 1)
    if order < len(out.stabilisers):
        out.rows[0] = 0, -1 if order > 1 else 1
        out.stabilisers[0], out.stabilisers[1 : order + 1] = order, np.arange(order)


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

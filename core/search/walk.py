"""The tree depth first, an atom at a time: for more than 64 free sites, and for rules of distance.

A smallest location stays smallest when its last atom is removed, and a legal one stays legal. So a
partial placement that `rivals` or `domains` rejects cuts its whole subtree.
"""

from typing import NamedTuple

import numpy as np

from core.arrays import IntArray, ShortArray
from core.compiled import inlined, kernel
from core.search.branches import Branches, Operations, add_node, add_run
from core.search.domains import Domains, bar, hold, may_hold, narrow
from core.search.location import EMPTY
from core.search.rivals import (
    CLOSED,
    Rivals,
    challenge,
    hand_down,
    is_asymmetric,
    meet_pair,
    meet_site,
    open_level,
)
from core.search.route import AFTER, BARS, BELOW, FREE, LAYER, LEFT, LEVEL, PLACED, POOL, SPECIES
from core.search.tree import CAP


class Trail(NamedTuple):
    """Where the walk is. The first four have an entry for each atom."""

    chosen: IntArray
    """Its position."""
    sites: IntArray
    upcoming: IntArray
    nodes: IntArray
    """The first node below the `upcoming` index, capped at `CAP`."""
    labeling: ShortArray
    filling: ShortArray
    stabiliser: Operations
    rows: ShortArray
    """If there are any, nodes are written here and numbered by their row."""


@kernel
def walk(
    route: IntArray,
    pools: ShortArray,
    choose: IntArray,
    rivals: Rivals,
    rules: Domains,
    trail: Trail,
    start: IntArray,
    high: int,
    budget: int,
    most: int,
    out: Branches,
) -> tuple[int, int]:
    """Add the unique, legal nodes from position `start` up to node `high` - 1.

    It stops early after `budget` steps or `most` nodes. Returns how many entries of `trail.chosen`
    say where (0 if it did not), and the steps.
    """
    atoms, ruled, labeling = len(route) - 1, len(rules.sites) > 0, trail.labeling
    for s in range(len(labeling)):
        labeling[s] = EMPTY
    # The first `edge` atoms are still those of `start`.
    d = edge = steps = found = trail.upcoming[0] = trail.nodes[0] = 0
    stale = entered = True
    while d >= 0:
        j, after, layer = route[d, LEVEL], route[d, AFTER], route[d, LAYER]
        placed, left, free = route[d, PLACED], route[d, LEFT], route[d, FREE]
        below, species, end = route[d, BELOW], route[d, SPECIES], free - left + 1
        if ruled and stale and (d == 0 or d < atoms - 1):
            legal, taken = narrow(rules, d)
            steps, end = steps + taken, end if legal else 0
        if d == atoms:
            if end:
                _add_leaf(rivals, trail, j, trail.nodes[d], found, out)
            break
        if entered and placed == 0:
            open_level(rivals, j, d, route[d, POOL], pools, labeling)
            steps += len(pools)
        node, first, limit = trail.nodes[d], trail.sites[d - placed], CAP // below
        plain = placed > 1 and left == 1 and is_asymmetric(rivals, d)
        narrowing = ruled and not (d + 1 == atoms and rules.free_filling)
        stale = entered = False
        i = trail.upcoming[d] - 1
        while (i := i + 1) < end:
            if placed > 1 and left == 1 and not ruled and edge < 0:
                passed = _sweep(rivals, j, d, i, end, plain, node, below, high, out)
                i, node, steps = i + passed, min(node + passed * below, CAP), steps + 2 * passed
                if i == end:
                    break
            x, here = rivals.free[j, i], node
            span = choose[free - 1 - i, left - 1]
            span = span * below if span <= limit else CAP
            node, steps = min(node + span, CAP), steps + 2
            if here >= high:
                return 0, steps
            marks = rivals.marks[d, x]
            alive = not marks & CLOSED
            if alive and placed < 2:
                if placed:
                    alive = meet_pair(rivals, j, layer, first, x)
                else:
                    alive, first = meet_site(rivals, j, after, x), x
                steps += alive * 3 * rivals.orders[j]
            trail.chosen[d], trail.sites[d] = i, x
            if d == edge and i <= start[d]:
                alive, edge = alive and i == start[d], d + (i == start[d])
            elif steps > budget or found >= most:
                return d + 1, steps
            else:
                edge = -1
            if ruled:
                alive = alive and may_hold(rules, d, x, species)
                if alive and narrowing:
                    hold(rules, d, x, species)
                if route[d, BARS]:
                    bar(rules, d, x, species)
            if not alive:
                continue
            labeling[x] = j
            if left > 1:
                hand_down(rivals, j, layer, d, placed, first, x)
                steps += 4 + len(pools) // 8
            if plain and not marks:
                rivals.orders[after], rivals.groups[after, 0] = 1, 0
            elif placed:
                alive, taken = challenge(
                    rivals,
                    j,
                    layer,
                    after,
                    d,
                    placed,
                    left == 1,
                    trail.chosen,
                    trail.sites,
                    labeling,
                )
                steps += 4 + taken
            if alive and narrowing:
                alive, taken = narrow(rules, d + 1)
                steps += taken
            if alive and d + 1 == atoms:
                _add_leaf(rivals, trail, after, here, found, out)
                found += 1
            elif alive and left == 1 and not ruled and edge < 0 and rivals.orders[after] == 1:
                add_run(out, here, min(node, high) - here)
            elif alive:
                trail.upcoming[d], trail.nodes[d] = i + 1, node
                trail.upcoming[d + 1], trail.nodes[d + 1] = i + 1 if left > 1 else 0, here
                d, entered = d + 1, True
                break
            labeling[x] = EMPTY
        if not entered:
            d, stale = d - 1, True
            labeling[trail.sites[max(d, 0)]] = EMPTY
    return 0, steps


@inlined
def _sweep(
    r: Rivals,
    j: int,
    d: int,
    i: int,
    end: int,
    plain: bool,
    node: int,
    below: int,
    high: int,
    out: Branches,
) -> int:
    """Passes the sites for a level's last atom that need no comparison, and says how many."""
    start = i
    while i < end and node < high:
        marks = r.marks[d, np.uint16(r.free[j, np.uint16(i)])]
        if not marks & CLOSED:
            if marks or not plain:
                break
            add_run(out, node, min(below, high - node))
        i, node = i + 1, node + below
    return i - start


@inlined
def _add_leaf(r: Rivals, trail: Trail, j: int, node: int, found: int, out: Branches) -> None:
    if len(trail.rows):
        node = found
        for s in range(len(trail.labeling)):
            level = trail.labeling[s]
            trail.rows[found, s] = trail.filling[s] if level == EMPTY else level
    for g in range(r.orders[j]):
        trail.stabiliser[g] = (r.groups[j, g] >> 16) * len(r.translations) + np.uint16(
            r.groups[j, g]
        )
    add_node(out, node, trail.stabiliser, r.orders[j])

"""One level of the tree on more than 64 free sites, where a placement is a short list of sites.

Atoms are added one at a time, as in the dense search. An image can tie with a placement, or beat
it, only if it holds the placement's first site. So each atom is tried against just the operations
that take it there: at most 48, in a group of tens of thousands. The image's second site settles
nearly all of those, and can be tabulated by pairs of atoms. So only the few operations that take
one of the placement's closest pairs to its first two sites are ever applied.
"""

import numpy as np

from core.arrays import AnyArray, IntArray, ShortArray
from core.compiled import inlined, subroutine
from core.search.branches import Branches, Operations, add_node, source_of
from core.search.lanes import lowest_bit
from core.search.tree import CAP

FEW = 4
"""So many operations are quicker to try than to tabulate."""
BITS = 48
"""`pairs[a, b]` is about the operations that take a to the first site. Its high bits hold the
lowest site that they take b to, and these low bits say which of them do."""


@subroutine
def place_sparse(
    table: ShortArray,
    operations: Operations,
    free: ShortArray,
    atoms: int,
    choose: IntArray,
    base: int,
    low: int,
    high: int,
    out: Branches,
) -> None:
    """Add the unique placements numbered `low` to `high` - 1, as nodes from `base` on."""
    sites = table.shape[1]
    lowest = np.full(sites, sites, np.int64)
    for site in free:
        if lowest[site] == sites:
            for g in operations:
                lowest[table[g, site]] = site
    starts, bringing = np.zeros(sites + 2, np.int64), np.empty(len(operations), np.int32)
    chosen, occupied = np.zeros(atoms, np.int64), np.zeros(sites, np.bool_)
    pairs, tabulated = np.empty((sites, sites), np.int64), np.zeros(sites, np.bool_)
    suspects = np.empty(atoms, np.int64)
    stabiliser = np.empty(len(operations) + 1, np.int32)
    next_site, next_node = np.zeros(atoms, np.int64), np.zeros(atoms, np.int64)
    depth = 0
    while depth >= 0:
        s, node, left = next_site[depth], next_node[depth], atoms - depth
        if node >= high:
            return
        if s + left > len(free):
            depth -= 1
            occupied[chosen[max(depth, 0)]] = False
            continue
        below = choose[len(free) - 1 - s, left - 1]
        next_site[depth], next_node[depth] = s + 1, min(node + below, CAP)
        chosen[depth] = free[s]
        if node + below <= low or lowest[free[s]] < chosen[0]:
            continue
        if depth == 0:
            _group_by_source(table, operations, chosen[0], starts, bringing)
            tabulated[:] = False
        site = chosen[depth]
        if atoms > 2 and not tabulated[site] and starts[site + 1] - starts[site] > FEW:
            _tabulate(table, bringing[starts[site] : starts[site + 1]], pairs[site])
            tabulated[site] = True
        occupied[site], order = True, 0
        if _find_suspects(chosen, depth + 1, starts, pairs, tabulated, suspects):
            order = _stabilise(
                table, chosen, depth + 1, occupied, starts, bringing, suspects, stabiliser
            )
        if order and left > 1:
            depth += 1
            next_site[depth], next_node[depth] = s + 1, node
            continue
        occupied[site] = False
        if order:
            add_node(out, base + node, stabiliser, order)


@subroutine
def _group_by_source(
    table: ShortArray, operations: Operations, target: int, starts: IntArray, bringing: Operations
) -> None:
    """Make `bringing[starts[s]:starts[s + 1]]` the operations that take site s to `target`."""
    sources = np.empty(len(operations), np.int64)
    starts[:] = 0
    for i in range(len(operations)):
        sources[i] = source_of(table[operations[i]], target)
        starts[sources[i] + 2] += 1
    for s in range(len(starts) - 1):
        starts[s + 1] += starts[s]
    for i in range(len(operations)):
        bringing[starts[sources[i] + 1]] = operations[i]
        starts[sources[i] + 1] += 1


@subroutine
def _tabulate(table: ShortArray, operations: Operations, row: IntArray) -> None:
    row[:] = len(row) << BITS
    for i in range(len(operations)):
        images = table[operations[i]]
        for site in range(len(row)):
            image, best = np.int64(images[site]), row[site] >> BITS
            kept = row[site] if image >= best else image << BITS
            row[site] = kept | np.int64(image <= best) << i


@inlined
def _find_suspects(
    chosen: IntArray,
    atoms: int,
    starts: IntArray,
    pairs: IntArray,
    tabulated: AnyArray,
    suspects: IntArray,
) -> bool:
    """Mark for each atom the operations to try. False if some image has an earlier second site."""
    for a in range(atoms - 1, -1, -1):
        marks = (1 << starts[chosen[a] + 1] - starts[chosen[a]]) - 1
        if atoms > 1 and tabulated[chosen[a]]:
            marks, lowest = 0, chosen[1]
            for b in range(atoms):
                entry = pairs[chosen[a], chosen[b]]
                marks |= entry if entry >> BITS == chosen[1] else 0
                lowest = min(lowest, chosen[1] if b == a else entry >> BITS)
            if lowest < chosen[1]:
                return False
        suspects[a] = marks & (1 << BITS) - 1
    return True


@inlined
def _stabilise(
    table: ShortArray,
    chosen: IntArray,
    atoms: int,
    occupied: AnyArray,
    starts: IntArray,
    bringing: Operations,
    suspects: IntArray,
    stabiliser: Operations,
) -> int:
    """Write the placement's stabiliser and return its order, or 0 if an image comes earlier."""
    order, stabiliser[0] = 1, 0
    for a in range(atoms - 1, -1, -1):
        marks = suspects[a]
        while marks:
            g = bringing[starts[chosen[a]] + lowest_bit(marks)]
            marks &= marks - 1
            new = len(occupied)
            for b in range(atoms):
                image = table[g, chosen[b]]
                new = min(new, len(occupied) if occupied[image] else image)
            if new == len(occupied):
                stabiliser[order] = g
                order += g != 0
            elif new < chosen[atoms - 1]:
                # The image is earlier if it holds every chosen site below its first new one.
                missing = 0
                for b in range(atoms):
                    missing += (chosen[b] < new) - (table[g, chosen[b]] < new)
                if missing == 0:
                    return 0
    return order

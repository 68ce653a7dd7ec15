"""One level of the tree on up to 64 free sites: the unique placements of one colour.

A placement is a bit mask with the first site on top, so the smallest location is the largest mask.
A largest mask stays largest when its last atom is removed, so atoms are added one at a time, and a
head that some operation makes larger cuts its whole subtree (orderly generation).

The last few sites are the tail. The image of every tail under every operation is tabulated in
location order, so that all the completions of a head are tested 32 at a time, against only those
operations that could still win.
"""

from typing import Any

import numpy as np

from core.arrays import AnyArray, IntArray, ShortArray
from core.compiled import inlined, subroutine
from core.search.branches import Branches, Operations, add_node, add_run, source_of
from core.search.lanes import LANES, contest, lowest_bit, reaching, unite
from core.search.location import tails_in_order

MAX_TAIL = 12
TABLE_WORDS = 1 << 19
"""The rows of the tail table that are in use stay within a core's second-level cache."""


@subroutine
def place_dense(
    word: Any,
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
    """Add the unique placements numbered `low` to `high` - 1, as nodes from `base` on.

    `word` is an integer type with a bit for each of the `free` sites.
    """
    sites, order = len(free), len(operations)
    width = (order + LANES - 1) // LANES * LANES
    tail = min(sites, 3)
    while tail < min(sites, MAX_TAIL) and order << (tail + 1) <= min(TABLE_WORDS, high - low):
        tail += 1
    heads = sites - tail

    # Row s of `bits` is site s under each operation.
    position = np.empty(table.shape[1], np.int64)
    for s in range(sites):
        position[free[s]] = sites - 1 - s
    sources = np.full(width // LANES, -1, np.int64)
    if order > 2 * LANES:
        operations = _by_source(table, operations, free[0], position, sources)
    bits = np.zeros(sites * width, word)
    for g in range(order):
        for s in range(sites):
            bits[s * width + g] = 1 << position[table[operations[g], free[s]]]
    tails, starts, stride = _tail_table(word, bits, width, order, sites, tail)

    # Row k of `utmost` is the largest image of a tail of k atoms: its k highest bits.
    utmost = np.zeros((tail + 1) * width, word)
    for g in range(order):
        image = tails[g * stride + starts[tail]]
        for k in range(tail, 0, -1):
            utmost[k * width + g] = image
            image &= image - 1

    images = np.zeros((atoms + 1) * width, word)
    next_site = np.zeros(atoms + 1, np.int64)
    next_node = np.zeros(atoms + 1, np.int64)
    rows, rival_heads = np.empty(width, np.int64), np.empty(width, word)
    rivals, stabiliser = np.empty(width, np.int32), np.zeros(order + 1, np.int32)
    depth = 0
    while depth >= 0:
        s, node, left = next_site[depth], next_node[depth], atoms - depth
        mask = images[depth * width]
        if node >= high:
            return
        if left and s < heads and s + left <= sites:
            below = choose[sites - 1 - s, left - 1]
            next_site[depth], next_node[depth] = s + 1, node + below
            beaten = node + below <= low
            child, g = mask | bits[s * width], 0
            # The sites that a placement below this child can occupy, if it holds the first.
            possible = child | (left > 1) * ((1 << (sites - 1 - s)) - 1) if child & bits[0] else -1
            while g < width and not beaten:
                if sources[g // LANES] & possible:
                    at = depth * width + g
                    beaten = unite(images, at + width, images, at, bits, s * width + g, child) != 0
                g += LANES
            if not beaten:
                depth += 1
                next_site[depth], next_node[depth] = s + 1, node
            continue
        if left <= tail:
            count = 0
            possible = mask | (left > 0) * ((1 << tail) - 1) if mask & bits[0] else -1
            for g in range(0, order, LANES):
                if not sources[g // LANES] & possible:
                    continue
                lanes = reaching(images, depth * width + g, utmost, left * width + g, mask)
                lanes &= ((1 << min(LANES, order - g)) - 1) ^ (g == 0)
                while lanes:
                    rival = g + lowest_bit(lanes)
                    lanes &= lanes - 1
                    rows[count], rivals[count] = rival * stride, operations[rival]
                    rival_heads[count] = images[depth * width + rival]
                    count += 1
            first = starts[left]
            end = min(starts[left + 1], first + high - node)
            for at in range(first + max(0, low - node), end, LANES):
                won, tied = contest(tails, at, rows, rival_heads, count, mask)
                inside = (1 << min(LANES, end - at)) - 1
                won, tied, start = won & inside, tied & inside, base + node + at - first
                while tied:
                    lane = lowest_bit(tied)
                    tied &= tied - 1
                    _add_runs(out, start, won & ((1 << lane) - 1))
                    won &= -1 << lane
                    whole, fixing = mask | tails[at + lane], 1
                    for r in range(count):
                        stabiliser[fixing] = rivals[r]
                        fixing += (rival_heads[r] | tails[rows[r] + at + lane]) == whole
                    add_node(out, start + lane, stabiliser, fixing)
                _add_runs(out, start, won)
        depth -= 1


@subroutine
def _by_source(
    table: ShortArray, operations: Operations, first: int, position: IntArray, sources: IntArray
) -> Operations:
    """The operations in order of the site that each takes to the first; the identity still leads.

    `sources` gets those sites for each vector of operations, as a mask. A placement that holds the
    first site, and none of these, need not be compared under that vector.
    """
    brought = np.empty(len(operations), np.int64)
    for g in range(len(operations)):
        brought[g] = position[source_of(table[operations[g]], first)]
    ordered, count = np.empty_like(operations), 0
    sources[:] = 0
    for bit in range(position[first], -1, -1):
        for g in range(len(operations)):
            if brought[g] == bit:
                ordered[count] = operations[g]
                sources[count // LANES] |= 1 << bit
                count += 1
    return ordered


@inlined
def _add_runs(out: Branches, start: int, lanes: int) -> None:
    edges = lanes ^ (lanes << 1)
    while edges:
        first = lowest_bit(edges)
        edges &= edges - 1
        add_run(out, start + first, lowest_bit(edges) - first)
        edges &= edges - 1


@subroutine
def _tail_table(
    word: Any, bits: AnyArray, width: int, order: int, sites: int, tail: int
) -> tuple[AnyArray, IntArray, int]:
    """A row for each operation, of the images of all tails by number of atoms, then location.

    Also where the tails of each number of atoms start, and the distance between rows.
    """
    size = 1 << tail
    subsets, starts = tails_in_order(tail)
    # Rows a power of two apart would share a cache set.
    stride = size + 16
    tails, plain = np.zeros(order * stride + LANES, word), np.zeros(size, word)
    for g in range(order):
        for b in range(tail):
            bit, lower, upper = bits[(sites - 1 - b) * width + g], plain[: 1 << b], plain[1 << b :]
            for subset in range(1 << b):
                upper[subset] = lower[subset] | bit
        row = tails[g * stride :]
        for i in range(size):
            row[i] = plain[subsets[i]]
    return tails, starts, stride

"""A polynomial's value at every structure that a search found, letting few of them through.

Consecutive structures differ in the last few atoms of the last level that has a choice, so the
value of the rest is carried along. Where the polynomial is quadratic, the last sites' share comes
from tables, and a structure costs three look-ups.
"""

from typing import NamedTuple

import numpy as np

from core.arrays import FloatArray, IntArray, ShortArray
from core.compiled import inlined, kernel, summing
from core.search.location import colour_sites, tails_in_order
from core.search.tree import COUNT, FREE, RADIX
from core.select.exhaustive.polynomial import Polynomial

MAX_TAIL = 12


class Sifted(NamedTuple):
    """Room for the structures that pass."""

    ranks: IntArray
    orders: IntArray
    values: FloatArray


@kernel
def sift(
    leaves: IntArray,
    resume: int,
    levels: IntArray,
    pools: ShortArray,
    choose: IntArray,
    form: Polynomial,
    low: float,
    high: float,
    out: Sifted,
) -> int:
    """Write the leaves from rank `resume` on whose value is between `low` and `high`, exclusive.

    Returns their number, and stops early if `out` is full.
    """
    last = 0
    for j in range(len(levels)):
        if levels[j, RADIX] > 1:
            last = j
    sites, radix = levels[last, FREE], levels[last, RADIX]
    atoms = levels[last, COUNT] if radix > 1 else 0
    tail = 0
    while tail < min(sites, MAX_TAIL) and 8 << tail <= radix and sites <= 64:
        tail += 1
    tail *= len(form.coefficients) == 0
    half, heads = tail // 2, sites - tail
    subsets, starts = tails_in_order(tail)

    digits, labeling = np.empty(len(levels), np.int64), np.empty(len(pools), np.int16)
    variables, constant, singles, pairs, ends, partners, masks, weights = form
    on, (ranks, orders, totals) = np.zeros(len(singles)), out
    free, alone, above = np.zeros(sites, np.int64), np.zeros(sites), np.zeros(len(pools), np.int64)
    own, bare = np.zeros(1 << tail), np.zeros(1 << tail)
    lower, upper = np.zeros(1 << half), np.zeros(1 << (tail - half))
    # By depth: the variable placed there, the placements below the node, its value and its field.
    chosen, begin = np.zeros(atoms + 1, np.int64), np.zeros(atoms + 1, np.int64)
    end, next_site = np.zeros(atoms + 1, np.int64), np.zeros(atoms + 1, np.int64)
    value, field = np.zeros(atoms + 1), np.zeros((atoms + 1, tail + 1))
    base, block_end, shift, depth, found, bits = -radix, 0, 0, 0, 0, 1
    for row in range(len(leaves)):
        node, stop = max(leaves[row, 0], resume), leaves[row, 0] + max(leaves[row, 1], 1)
        while node < stop:
            if node >= base + radix:
                base = node - node % radix
                colour_sites(node // radix, last, levels, pools, choose, digits, labeling)
                for v in range(len(on)):
                    on[v] = v == 0
                placed, empty, bits = 0, 0, 1
                for s in range(len(pools)):
                    if labeling[s] < 0 and variables[last, s]:
                        free[empty] = variables[last, s]
                        empty += 1
                    elif labeling[s] >= 0 and variables[labeling[s], s]:
                        above[placed] = variables[labeling[s], s]
                        on[above[placed]], bits = 1, bits | 1 << (above[placed] & 63)
                        placed += 1
                value[0] = constant
                for i in range(placed):
                    v = above[i]
                    value[0] += singles[v] + _with(pairs, v, above, i)
                    value[0] += _higher(ends, partners, masks, weights, v, on, bits)
                for f in range(empty):
                    alone[f] = singles[free[f]] + _with(pairs, free[f], above, placed)
                for b in range(tail):
                    bare[0] = alone[sites - 1 - b]
                    for c in range(b):
                        _extend(bare, c, pairs[free[sites - 1 - b], free[sites - 1 - c]])
                    for subset in range(1 << b):
                        own[1 << b | subset] = own[subset] + bare[subset]
                depth, begin[0], end[0], next_site[0], block_end = 0, base, base + radix, 0, 0
            if node >= block_end:
                while node >= end[depth]:
                    depth -= 1
                    on[chosen[depth]], bits = 0, bits ^ 1 << (chosen[depth] & 63)
                while depth < atoms and next_site[depth] < heads:
                    f, opening = next_site[depth], begin[depth]
                    closing = opening + choose[sites - 1 - f, atoms - depth - 1]
                    begin[depth], next_site[depth] = closing, f + 1
                    if node < closing:
                        chosen[depth] = v = free[f]
                        gain = alone[f] + _with(pairs, v, chosen, depth)
                        gain += _higher(ends, partners, masks, weights, v, on, bits)
                        value[depth + 1], on[v] = value[depth] + gain, 1
                        bits |= 1 << (v & 63)
                        for b in range(tail):
                            field[depth + 1, b] = field[depth, b] + pairs[v, free[sites - 1 - b]]
                        depth += 1
                        begin[depth], end[depth], next_site[depth] = opening, closing, f + 1
                block_end, shift = end[depth], starts[atoms - depth] - begin[depth]
                lower[0] = value[depth]
                for b in range(tail if depth < atoms else 0):
                    if b < half:
                        _extend(lower, b, field[depth, b])
                    else:
                        _extend(upper, b - half, field[depth, b])
            for leaf in range(node, min(stop, block_end)):
                subset = subsets[leaf + shift]
                total = own[subset] + lower[subset & ((1 << half) - 1)] + upper[subset >> half]
                # One test, as a branch on either bound alone could not be predicted.
                if max(low - total, total - high) < 0:
                    ranks[found], totals[found] = leaf, total
                    orders[found] = max(-leaves[row, 1], 1)
                    found += 1
                    if found == len(ranks):
                        return found
            node = min(stop, block_end)
    return found


@inlined
def _with(pairs: FloatArray, variable: int, others: IntArray, count: int) -> float:
    total = 0.0
    for i in range(count):
        total += pairs[np.uint64(variable), np.uint64(others[i])]
    return total


@summing
def _higher(
    starts: IntArray,
    partners: IntArray,
    masks: IntArray,
    weights: FloatArray,
    variable: int,
    on: FloatArray,
    bits: int,
) -> float:
    """The products that this variable completes. `bits` is `on` in one word, if that can be."""
    total = 0.0
    if len(masks):
        for n in range(np.uint64(starts[variable]), np.uint64(starts[variable + 1])):
            total += weights[n] * (masks[n] & ~bits == 0)
        return total
    for n in range(np.uint64(starts[variable]), np.uint64(starts[variable + 1])):
        a, b, c = partners[n, 0], partners[n, 1], partners[n, 2]
        total += weights[n] * on[np.uint64(a)] * (on[np.uint64(b)] * on[np.uint64(c)])
    return total


@inlined
def _extend(sums: FloatArray, bit: int, term: float) -> None:
    """Double a table of sums over subsets, to take in one more site."""
    for subset in range(1 << bit):
        sums[1 << bit | subset] = sums[subset] + term

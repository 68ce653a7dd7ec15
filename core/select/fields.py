"""Each site's field: what its terms would add to each feature, for each of its labels.

So a trial swap reads four rows, and only one that is accepted touches the neighbours.
"""

import numpy as np

from core.arrays import IntArray
from core.compiled import inlined
from core.select.board import Board


@inlined
def trial(
    board: Board,
    fields: IntArray,
    pattern: IntArray,
    i: int,
    j: int,
    a: int,
    b: int,
    change: IntArray,
) -> None:
    """Writes what swapping label a on site i with label b on the higher site j would change."""
    s, t, x, y = np.uint64(i), np.uint64(j), np.uint64(a), np.uint64(b)
    for f in range(np.uint64(len(change))):
        change[f] = fields[s, y, f] - fields[s, x, f] + fields[t, x, f] - fields[t, y, f]
    features, values, both = board.costs.features, board.costs.values, i * len(fields) + j
    for row in range(
        np.uint64(board.shared_starts[both]), np.uint64(board.shared_starts[both + 1])
    ):
        old = pattern[np.uint64(board.shared[row, 0])]
        one, two = (b - a) * board.shared[row, 1], (a - b) * board.shared[row, 2]
        for shown, sign in ((old, 1), (old + one, -1), (old + two, -1), (old + one + two, 1)):
            change[np.uint64(features[np.uint64(shown)])] += sign * values[np.uint64(shown)]


@inlined
def relabel(
    board: Board, fields: IntArray, pattern: IntArray, labels: IntArray, site: int, label: int
) -> int:
    """Returns the entries of fields that were changed."""
    step, work = label - labels[site], 0
    labels[site] = label
    for row in range(board.own_starts[site], board.own_starts[site + 1] * (step != 0)):
        n = board.own[row, 0]
        old, pattern[n] = pattern[n], pattern[n] + step * board.own[row, 1]
        work += spread(board, fields, labels, n, old, pattern[n], 1, site)
    return work


@inlined
def spread(
    board: Board,
    fields: IntArray,
    labels: IntArray,
    term: int,
    old: int,
    new: int,
    times: int,
    skipped: int,
) -> int:
    """In the fields of a term's sites, the new pattern takes the place of `times` the old."""
    terms, features, values = board.costs.terms, board.costs.features, board.costs.values
    n, work = np.uint64(term), 4
    for k in range(4):
        site, stride = terms.sites[n, k], terms.strides[n, k]
        if stride and site != skipped:
            s = np.uint64(site)
            for label in range(board.choices[s]):
                step, row = (label - labels[s]) * stride, np.uint64(label)
                before, after = np.uint64(old + step), np.uint64(new + step)
                fields[s, row, np.uint64(features[before])] -= times * values[before]
                fields[s, row, np.uint64(features[after])] += values[after]
            work += 2 * board.choices[s]
    return work

"""Each site's field: what its terms would add to each feature, for each of its labels.

So a trial swap reads four rows, and only one that is accepted touches the neighbours. Every
number is whole, so the order of a sum cannot matter.
"""

import numpy as np

from core.arrays import FloatArray, IntArray
from core.compiled import inlined, summing
from core.select.annealing.board import Board


@summing
def trial(
    board: Board,
    fields: FloatArray,
    patterns: IntArray,
    labels: IntArray,
    i: int,
    j: int,
    slopes: FloatArray,
    curvatures: FloatArray,
    change: FloatArray,
) -> float:
    """Writes how swapping sites i < j would change each feature, and returns the goal's change."""
    s, t, gain = np.uint64(i), np.uint64(j), 0.0
    a, b = np.uint64(labels[s]), np.uint64(labels[t])
    for f in range(np.uint64(len(change))):
        change[f] = by = fields[s, b, f] - fields[s, a, f] + fields[t, a, f] - fields[t, b, f]
        gain += by * (slopes[f] + curvatures[f] * by)
    features, values, step = board.costs.features, board.costs.values, labels[t] - labels[s]
    starts, both = board.shared_starts, np.uint64(i * len(fields) + j)
    for row in range(np.uint64(starts[both]), np.uint64(starts[both + np.uint64(1)])):
        old = patterns[np.uint64(board.shared[row, 0])]
        one, two = step * board.shared[row, 1], -step * board.shared[row, 2]
        shown = (old, 1.0), (old + one, -1.0), (old + two, -1.0), (old + one + two, 1.0)
        for pattern, sign in shown:
            k, by = np.uint64(features[np.uint64(pattern)]), sign * values[np.uint64(pattern)]
            gain += by * (slopes[k] + curvatures[k] * (2 * change[k] + by))
            change[k] += by
    return gain


@inlined
def relabel(
    board: Board, fields: FloatArray, pattern: IntArray, labels: IntArray, site: int, label: int
) -> int:
    """Returns the entries of fields that were changed."""
    step, work = label - labels[site], 0
    labels[site] = label
    for row in range(board.own_starts[site], board.own_starts[site + 1] * (step != 0)):
        n = board.own[row, 0]
        old, pattern[n] = pattern[n], pattern[n] + step * board.own[row, 1]
        work += spread(board, fields, labels, n, old, pattern[n], 1.0, site)
    return work


@inlined
def spread(
    board: Board,
    fields: FloatArray,
    labels: IntArray,
    term: int,
    old: int,
    new: int,
    times: float,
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

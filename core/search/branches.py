"""The surviving nodes of one level of the tree, in order, with their stabilisers.

A branch is a row (first, length). A positive length is a run of consecutive nodes that only the
identity fixes: every labeling below them is unique, and needs no test. A negative length is one
symmetric node, whose stabiliser is at `stabilisers[~length]`: its order, then its operations, the
identity first. Once the search is done, a negative length is just minus that order.

A full array is not written past, but `used` goes on counting, so the caller can grow it and retry.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.arrays import IntArray, ShortArray
from core.compiled import inlined

Operations = NDArray[np.int32]


class Branches(NamedTuple):
    rows: IntArray
    stabilisers: Operations
    used: IntArray
    """The entries in use of `rows` and of `stabilisers`."""


def allocate(rows: int, stabilisers: int) -> Branches:
    return Branches(
        np.empty((rows, 2), np.int64), np.empty(stabilisers, np.int32), np.zeros(2, np.int64)
    )


@inlined
def source_of(permutation: ShortArray, target: int) -> int:
    """The site that goes to `target`: the last on its cycle."""
    source = target
    while permutation[source] != target:
        source = permutation[source]
    return source


@inlined
def add_row(out: Branches, first: int, length: int) -> None:
    count = out.used[0]
    if count < len(out.rows):
        out.rows[count, 0], out.rows[count, 1] = first, length
    out.used[0] = count + 1


@inlined
def add_run(out: Branches, first: int, length: int) -> None:
    """Add nodes with no symmetry, joined to the last run if they follow it."""
    last = out.used[0] - 1
    # A symmetric row never passes this test: its first plus its length is below its first.
    if 0 <= last < len(out.rows) and out.rows[last, 0] + out.rows[last, 1] == first:
        out.rows[last, 1] += length
    else:
        add_row(out, first, length)


@inlined
def add_node(out: Branches, node: int, operations: Operations, order: int) -> None:
    """Add one node, whose stabiliser is the first `order` of `operations`."""
    if order == 1:
        add_run(out, node, order)
        return
    at = out.used[1]
    if at + order < len(out.stabilisers):
        out.stabilisers[at] = order
        for i in range(order):
            out.stabilisers[at + 1 + i] = operations[i]
    out.used[1] = at + order + 1
    add_row(out, node, ~at)

"""The smallest location equivalent to one whole labeling, found by trying every operation.

The tree needs this only for label exchange. Sampling needs it for every draw.
"""

import numpy as np

from core.arrays import IntArray, ShortArray
from core.compiled import inlined, kernel
from core.crystal.permutations import Group
from core.search.branches import Branches, add_row, add_run
from core.search.location import EMPTY, label_sites
from core.search.tree import SPECIES, Tree


def make_canonical(
    tree: Tree, group: Group, labelings: ShortArray, arrows: ShortArray
) -> tuple[IntArray, np.ndarray]:
    """Replace each row by its smallest equivalent.

    Returns the order of each row's stabiliser, and whether the row is superperiodic.
    """
    cells = len(group.translations)
    return _canonical(labelings, arrows, tree.levels, tree.swaps, group.table, group.unturns, cells)


@kernel
def _canonical(
    labelings: ShortArray,
    arrows: ShortArray,
    levels: IntArray,
    swaps: ShortArray,
    table: ShortArray,
    unturns: ShortArray,
    cells: int,
) -> tuple[IntArray, np.ndarray]:
    orders, periodic = np.zeros(len(labelings), np.int64), np.zeros(len(labelings), np.bool_)
    renamed, scratch = _no_renaming(levels, swaps)
    for i in range(len(labelings)):
        best, best_arrows = labelings[i], arrows[i]
        labeling, turned = best.copy(), best_arrows.copy()
        for j in range(len(levels)):
            renamed[j] = j
        for g in range(1, cells):
            if _compare(labeling, turned, g, table, unturns, renamed, labeling, turned) == 0:
                periodic[i] = True
        for g in range(len(table)):
            if len(swaps):
                _rename(labeling, g, table, levels, swaps, scratch, renamed)
            verdict = _compare(labeling, turned, g, table, unturns, renamed, best, best_arrows)
            if verdict < 0:
                orders[i] = 0
                for s in range(len(best)):
                    best[s], arrow = renamed[labeling[table[g, s]]], turned[table[g, s]]
                    best_arrows[s] = EMPTY if arrow == EMPTY else unturns[g, arrow]
            orders[i] += verdict <= 0
    return orders, periodic


@kernel
def drop_renamings(
    leaves: Branches,
    levels: IntArray,
    swaps: ShortArray,
    pools: ShortArray,
    choose: IntArray,
    table: ShortArray,
    unturns: ShortArray,
    out: Branches,
) -> None:
    """Keep the finished `leaves` that no operation makes smaller, even with species renamed."""
    renamed, scratch = _no_renaming(levels, swaps)
    digits = np.empty(len(levels), np.int64)
    labeling, arrows = np.empty(len(pools), np.int16), np.empty(len(pools), np.int16)
    for row in range(leaves.used[0]):
        first = leaves.rows[row, 0]
        for rank in range(first, first + max(leaves.rows[row, 1], 1)):
            label_sites(rank, levels, pools, choose, unturns.shape[1], digits, labeling, arrows)
            order = 0
            for g in range(len(table)):
                _rename(labeling, g, table, levels, swaps, scratch, renamed)
                verdict = _compare(labeling, arrows, g, table, unturns, renamed, labeling, arrows)
                if verdict < 0:
                    order = 0
                    break
                order += verdict == 0
            if order == 1:
                add_run(out, rank, order)
            elif order:
                add_row(out, rank, -order)


@kernel
def _no_renaming(levels: IntArray, swaps: ShortArray) -> tuple[IntArray, IntArray]:
    return np.arange(len(levels)), np.empty((3, max(len(levels), swaps.shape[1])), np.int64)


@inlined
def _compare(
    labeling: ShortArray,
    arrows: ShortArray,
    g: int,
    table: ShortArray,
    unturns: ShortArray,
    renamed: IntArray,
    other: ShortArray,
    other_arrows: ShortArray,
) -> int:
    """Negative if the image under the inverse of g has a smaller location than `other`; 0 if equal.

    The highest level on which they differ decides, at the first site where it does.
    """
    level, verdict = len(renamed), 0
    for s in range(len(other)):
        mine = renamed[labeling[table[g, s]]]
        if mine != other[s] and min(mine, other[s]) < level:
            level, verdict = min(mine, other[s]), mine - other[s]
            if level == 0:
                break
    if verdict or unturns.shape[1] == 0:
        return verdict
    for s in range(len(other)):
        if other_arrows[s] != EMPTY:
            verdict = unturns[g, arrows[table[g, s]]] - other_arrows[s]
            if verdict:
                break
    return verdict


@inlined
def _rename(
    labeling: ShortArray,
    g: int,
    table: ShortArray,
    levels: IntArray,
    swaps: ShortArray,
    scratch: IntArray,
    renamed: IntArray,
) -> None:
    """Write the renaming of levels that gives the image its smallest location.

    Level by level, a species takes over from the one among its ties that appears first.
    """
    first_site, source, taken = 0, 1, 2
    for i in range(scratch.shape[1]):
        scratch[first_site, i], scratch[source, i], scratch[taken, i] = -1, -1, 0
    s, unseen = 0, len(levels)
    while unseen:
        level = labeling[table[g, s]]
        if scratch[first_site, level] < 0:
            scratch[first_site, level] = s
            unseen -= 1
        s += 1
    for j in range(len(levels)):
        species = levels[j, SPECIES]
        if scratch[source, species] < 0:
            earliest = len(labeling)
            for other in range(swaps.shape[1]):
                level = swaps[j, other]
                if (
                    level >= 0
                    and scratch[first_site, level] < earliest
                    and not scratch[taken, other]
                ):
                    earliest, scratch[source, species] = scratch[first_site, level], other
            scratch[taken, scratch[source, species]] = 1
        renamed[swaps[j, scratch[source, species]]] = j

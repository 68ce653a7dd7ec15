"""The paper's hash: a labeling's location in the tree, and back.

A structure's rank is its location vector read as one mixed-radix number, arrows last. Within a
level, placements are numbered in lexicographic order of their sites.
"""

from functools import lru_cache
from math import comb

import numpy as np

from core.arrays import AnyArray, IntArray, ShortArray
from core.compiled import inlined, kernel, subroutine
from core.search.tree import CAP, COUNT, DISPLACED, FREE, POOL, RADIX, Tree

EMPTY = -1
"""The level of a site that has no colour yet, and the direction of an atom with no arrow."""


def binomials(tree: Tree) -> IntArray:
    """Pascal's triangle as far as this tree needs it, capped at `CAP`."""
    return _triangle(len(tree.pools))


@lru_cache(maxsize=8)
def _triangle(sites: int) -> IntArray:
    # A level that does not fill its pool has a colour at least as common below it.
    table = np.zeros((sites + 1, sites // 2 + 1), np.int64)
    table[:, 0] = 1
    for n in range(1, sites + 1):
        np.minimum(table[n - 1, 1:] + table[n - 1, :-1], CAP, out=table[n, 1:])
    return table


@inlined
def colour_sites(
    rank: int,
    depth: int,
    levels: IntArray,
    pools: ShortArray,
    choose: IntArray,
    digits: IntArray,
    labeling: ShortArray,
) -> None:
    """Write the partial colouring that is node `rank` after `depth` levels. `digits` is scratch."""
    for j in range(depth - 1, -1, -1):
        digits[j] = rank % levels[j, RADIX]
        rank //= levels[j, RADIX]
    for s in range(len(pools)):
        labeling[s] = EMPTY
    for j in range(depth):
        digit, atoms, free = digits[j], levels[j, COUNT], levels[j, FREE]
        s = 0
        while atoms:
            if labeling[s] == EMPTY and pools[s] == levels[j, POOL]:
                free -= 1
                with_site = 1 if atoms > free else choose[free, atoms - 1]
                taken = digit < with_site
                labeling[s] = j if taken else EMPTY
                digit -= 0 if taken else with_site
                atoms -= taken
            s += 1


@inlined
def label_sites(
    rank: int,
    levels: IntArray,
    pools: ShortArray,
    choose: IntArray,
    directions: int,
    digits: IntArray,
    labeling: ShortArray,
    arrows: ShortArray,
) -> None:
    """Write the colours and arrows of leaf `rank`."""
    colours = rank
    for j in range(len(levels)):
        for _ in range(levels[j, COUNT] * levels[j, DISPLACED]):
            colours //= directions
    colour_sites(colours, len(levels), levels, pools, choose, digits, labeling)
    for s in range(len(pools) - 1, -1, -1):
        arrows[s] = EMPTY
        if levels[labeling[s], DISPLACED]:
            arrows[s] = rank % directions
            rank //= directions


@subroutine
def tails_in_order(tail: int) -> tuple[AnyArray, IntArray]:
    """The masks of the last `tail` sites, by atoms and then location, and where each k starts."""
    atoms, starts = np.zeros(1 << tail, np.int64), np.zeros(tail + 3, np.int64)
    for subset in range(1 << tail):
        atoms[subset] = atoms[subset >> 1] + (subset & 1)
        starts[atoms[subset] + 2] += 1
    for k in range(tail + 2):
        starts[k + 1] += starts[k]
    subsets = np.empty(1 << tail, np.uint32)
    for subset in range((1 << tail) - 1, -1, -1):
        subsets[starts[atoms[subset] + 1]] = subset
        starts[atoms[subset] + 1] += 1
    return subsets, starts


def labelings_at(tree: Tree, ranks: IntArray) -> tuple[ShortArray, ShortArray]:
    """The level and the direction of every site, for each rank."""
    return _labelings_at(ranks, tree.levels, tree.pools, binomials(tree), tree.directions)


@kernel
def _labelings_at(
    ranks: IntArray, levels: IntArray, pools: ShortArray, choose: IntArray, directions: int
) -> tuple[ShortArray, ShortArray]:
    labelings = np.empty((len(ranks), len(pools)), np.int16)
    arrows = np.empty((len(ranks), len(pools)), np.int16)
    digits = np.empty(len(levels), np.int64)
    for i in range(len(ranks)):
        label_sites(ranks[i], levels, pools, choose, directions, digits, labelings[i], arrows[i])
    return labelings, arrows


def location_of(tree: Tree, labeling: list[int], arrows: list[int]) -> list[int]:
    """The paper's vector in exact integers: an entry for each colour, then one for any arrows."""
    empty: dict[int, list[int]] = {}
    for pool, level in zip(tree.pools.tolist(), labeling, strict=True):
        empty.setdefault(pool, []).append(level)
    location = []
    for j, (atoms, colour) in enumerate(tree.placed):
        sites = empty[colour.pool]
        entry = 0
        for passed, level in enumerate(sites):
            if level == j:
                atoms -= 1
            elif atoms:
                entry += comb(len(sites) - 1 - passed, atoms - 1)
        location.append(entry)
        empty[colour.pool] = [level for level in sites if level != j]
    if tree.arrows:
        entry = 0
        for direction in arrows:
            if direction != EMPTY:
                entry = entry * tree.directions + direction
        location.append(entry)
    return location


def rank_of(tree: Tree, labeling: list[int], arrows: list[int]) -> int:
    rank = 0
    radices = [*tree.radices, tree.directions**tree.arrows]
    for entry, radix in zip(location_of(tree, labeling, arrows), radices, strict=False):
        rank = rank * radix + entry
    return rank


def sort_keys(tree: Tree, labelings: ShortArray, arrows: ShortArray) -> list[bytes]:
    """Byte strings that sort as the locations do, however large those are."""
    parts = [np.packbits(labelings != j, axis=1) for j in range(len(tree.placed))]
    if tree.arrows:
        parts.append(arrows[arrows != EMPTY].reshape(-1, tree.arrows).astype(np.uint8))
    return [row.tobytes() for row in np.hstack(parts)]

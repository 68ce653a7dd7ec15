"""Whether a growing placement is still the first of its orbit, without trying the whole group.

The first two atoms settle most operations. A site or a pair of sites whose orbit has been passed is
closed to all later placements, so an image can win only if some pair of atoms goes to the first
two. Those operations are the rivals, and each is woken when its pair is complete.

A rival is compared with the placement up to the first site where they differ. It then watches the
one site whose atom would make them equal there, and costs nothing until that atom comes.
"""

from typing import NamedTuple

import numpy as np

from core.arrays import ByteArray, IntArray, ShortArray
from core.compiled import inlined
from core.crystal.permutations import Group
from core.search.branches import Operations
from core.search.location import EMPTY

CLOSED, WATCHED = 1, 2
"""The marks of a site: an atom there would lose to an image, or needs a comparison."""
FIXING = 0x7FFF
"""What a rival watches while it maps the placement onto itself."""
_SPARSE = 3
"""With more sites than this left for each atom, a finished placement is compared atom by atom."""


class Rivals(NamedTuple):
    """An operation is rotation << 16 | translation, so that the group needs no table."""

    translations: ShortArray
    rotations: ShortArray
    opposites: ShortArray
    unrotations: ShortArray
    groups: Operations
    """For each level, the first `orders[j]` are the stabiliser of the levels above."""
    orders: IntArray
    free: ShortArray
    """For each level, the sites that it may take."""
    lowest: ShortArray
    """For each level, the first site of each orbit that has been met."""
    pairs: IntArray
    """`pairs[layer, a, b]`, for a < b, is the ticket of an operation that takes the first two atoms
    there. Tickets only rise, so nothing is ever cleared. Levels of different pools share layers."""
    links: Operations
    """For each operation of a level, the next one with the same pair, or a negative number."""
    tickets: IntArray
    """For each level, its first ticket and the first for its present pair. Last, the next one."""
    marks: ByteArray
    """For each number of atoms placed."""
    stack: IntArray
    """With d atoms placed, `stack[tops[d]:tops[d + 1]]` are the rivals, as the watched site << 48 |
    the free sites compared << 32 | the operation."""
    tops: IntArray


def no_rivals(group: Group, levels: int, layers: int, atoms: int, first: int) -> Rivals:
    """With the whole group at level `first`. Pages that are never written take no memory."""
    cells, sites = group.translations.shape
    groups, orders = np.empty((levels + 1, group.order), np.int32), np.zeros(levels + 1, np.int64)
    groups[first] = (np.arange(len(group.rotations))[:, None] << 16 | np.arange(cells)).ravel()
    orders[first] = group.order
    return Rivals(
        group.translations,
        group.rotations,
        group.opposites,
        group.unrotations,
        groups,
        orders,
        np.empty((levels, sites), np.int16),
        np.empty((levels, sites), np.int16),
        np.zeros((layers, sites, sites), np.int64),
        np.empty((levels, group.order), np.int32),
        np.ones((levels + 1, 2), np.int64),
        np.empty((atoms + 1, sites), np.uint8),
        np.empty(atoms * group.order, np.int64),
        np.zeros(atoms + 2, np.int64),
    )


@inlined
def _image(r: Rivals, operation: int, site: int) -> int:
    # Unsigned indices need no test for a negative one.
    turned = r.rotations[np.uint16(operation >> 16), np.uint16(site)]
    return r.translations[np.uint16(operation), np.uint16(turned)]  # type: ignore[no-any-return]


@inlined
def _source(r: Rivals, operation: int, site: int) -> int:
    back = r.translations[np.uint16(r.opposites[np.uint16(operation)]), np.uint16(site)]
    return r.unrotations[np.uint16(operation >> 16), np.uint16(back)]  # type: ignore[no-any-return]


@inlined
def open_level(
    r: Rivals, j: int, d: int, pool: int, pools: ShortArray, labeling: ShortArray
) -> None:
    count = 0
    for s in range(len(pools)):
        r.marks[d, s], r.lowest[j, s] = 0, len(pools)
        if labeling[s] == EMPTY and pools[s] == pool:
            r.free[j, count] = s
            count += 1
    r.tickets[j, 0], r.tops[d + 1] = r.tickets[-1, 0], r.tops[d]


@inlined
def meet_site(r: Rivals, j: int, after: int, x: int) -> bool:
    """Whether x starts a new orbit. If so, its stabiliser is left as the group of level `after`."""
    if r.lowest[j, x] < x:
        return False
    order = 0
    for g in range(r.orders[j]):
        image = _image(r, r.groups[j, g], x)
        r.lowest[j, image] = x
        if image == x:
            r.groups[after, order] = r.groups[j, g]
            order += 1
    r.orders[after] = order
    return True


@inlined
def meet_pair(r: Rivals, j: int, layer: int, first: int, x: int) -> bool:
    """Whether the two sites start a new orbit of pairs. If so, every pair of it gets its rivals."""
    if r.pairs[layer, first, x] >= r.tickets[j, 0]:
        return False
    now = r.tickets[j, 1] = r.tickets[-1, 0]
    r.tickets[-1, 0] += r.orders[j]
    for g in range(r.orders[j]):
        a, b = _image(r, r.groups[j, g], first), _image(r, r.groups[j, g], x)
        r.links[j, g] = max(r.pairs[layer, min(a, b), max(a, b)] - now, -1)
        r.pairs[layer, min(a, b), max(a, b)] = now + g
    return True


@inlined
def is_asymmetric(r: Rivals, d: int) -> bool:
    fixing = False
    for at in range(r.tops[d], r.tops[d + 1]):
        fixing |= r.stack[at] >> 48 == FIXING
    return not fixing


@inlined
def hand_down(r: Rivals, j: int, layer: int, d: int, placed: int, first: int, x: int) -> None:
    """Mark the sites for the atom after x."""
    passed, now = r.tickets[j, 0], r.tickets[j, 1]
    if placed == 0:
        for s in range(r.marks.shape[1]):
            r.marks[d + 1, s] = CLOSED * (r.lowest[j, s] < x)
        r.tops[d + 2] = r.tops[d + 1]
        return
    marks, source = r.marks[d + 1], r.marks[d]
    for turn in range(1 + (placed == 1)):
        tickets = r.pairs[layer, first if turn else x]
        for s in range(len(marks)):
            marks[s] = source[s] | (tickets[s] >= passed) << (tickets[s] >= now)
        source = marks


@inlined
def challenge(
    r: Rivals,
    j: int,
    layer: int,
    after: int,
    d: int,
    placed: int,
    last: bool,
    chosen: IntArray,
    sites: IntArray,
    labeling: ShortArray,
) -> tuple[bool, int]:
    """Whether no rival wins now that atom d is placed, and the steps that it took to find out.

    If none does, the placement's stabiliser is left as the group of level `after`.
    """
    x, i, now = sites[d], chosen[d], r.tickets[j, 1]
    bottom = top = r.tops[d + 1]
    for at in range(r.tops[d], bottom):
        watched = r.stack[at] >> 48
        r.stack[top] = r.stack[at]
        top += (watched == x) | (watched == FIXING) | ((watched > x) & (not last))
    woken = x << 48 | (chosen[d - placed + 1] + 1) << 32
    for atom in range(d - placed, d):
        g = r.pairs[layer, sites[atom], x] - now
        while g > 0:
            r.stack[top] = woken | r.groups[j, g]
            top, g = top + 1, r.links[j, g]
    kept, order, steps = bottom, 1, top - r.tops[d]
    r.groups[after, 0] = 0
    for at in range(bottom, top):
        rival = r.stack[at]
        watched, p, operation = rival >> 48, rival >> 32 & 0xFFFF, rival & 0xFFFFFFFF
        compare = watched == x
        if watched == FIXING:
            image = _image(r, operation, x)
            if image < x:
                return False, steps
            compare, watched = image > x and not last, FIXING if image == x else 0
        if compare and last and i - p > _SPARSE * placed:
            verdict = _by_atoms(r, operation, j, d - placed, d + 1, sites, labeling)
            watched, steps = 0 if verdict else FIXING, steps + 2 * placed
            if verdict < 0:
                return False, steps
        elif compare:
            watched, steps = FIXING, steps - p
            while p <= i:
                site = np.uint16(r.free[j, np.uint16(p)])
                image = np.uint16(_image(r, operation, site))  # type: ignore[assignment, arg-type]
                mine = labeling[site] == j
                if mine != (labeling[image] == j):
                    if not mine:
                        return False, steps + p
                    watched = np.int64(image)
                    r.marks[d + 1, image] |= WATCHED
                    break
                r.marks[d + 1, image] |= not mine
                p += 1
            steps += p
        if watched == FIXING:
            r.groups[after, order] = operation
            order += 1
        r.stack[kept] = watched << 48 | p << 32 | operation
        kept += watched > x
    r.tops[d + 2], r.orders[after] = kept, order
    return True, steps


@inlined
def _by_atoms(
    r: Rivals, operation: int, j: int, first: int, end: int, sites: IntArray, labeling: ShortArray
) -> int:
    """Negative if the rival beats the level's atoms, `sites[first:end]`, and 0 if it fixes them.

    The first site that only one of the two holds decides.
    """
    atom = first + 2  # A rival takes the first two to atoms.
    while atom < end and labeling[np.uint16(_image(r, operation, sites[np.uint16(atom)]))] == j:
        atom += 1
    if atom == end:
        return 0
    mine = sites[np.uint16(atom)]
    for atom in range(first, end):
        its = _source(r, operation, sites[np.uint16(atom)])
        if its < mine and labeling[np.uint16(its)] != j:
            return -1
    return 1

"""The smallest equivalents of many labelings, 64 at a time.

Bit i of a word belongs to labeling i. Level by level and site by site, an operation drops out for
the labelings where another's image has that level there and its own has not. Half drop out at each
site, so a labeling costs well under one step for each operation.
"""

from itertools import permutations, product

import numpy as np

from core.arrays import AnyArray, IntArray, ShortArray
from core.compiled import kernel
from core.crystal.permutations import Group
from core.search.canonical import make_canonical
from core.search.location import labelings_at
from core.search.tree import Tree

MOST_RENAMINGS = 24
LARGE_GROUP = 96
"""From this order on, a tree's ties are broken sooner here than by `drop_renamings`."""
_AT_ONCE = 1 << 14


def make_least(
    tree: Tree, group: Group, labelings: ShortArray, arrows: ShortArray
) -> tuple[IntArray, AnyArray]:
    """As `make_canonical`, which takes over where arrows or many renamings matter."""
    if tree.arrows or tree.tie_order > MOST_RENAMINGS:
        return make_canonical(tree, group, labelings, arrows)
    orders, periodic = np.zeros(len(labelings), np.int64), np.zeros(len(labelings), np.bool_)
    renamings = _renamings(tree)
    _least(
        labelings,
        renamings,
        np.argsort(renamings, axis=1),
        group.rotations,
        group.translations,
        np.empty((len(tree.placed), len(tree.pools)), np.int64),
        np.empty((3, tree.tie_order * group.order), np.int64),
        np.empty(len(tree.pools), np.int16),
        orders,
        periodic,
    )
    return orders, periodic


def breaks_ties(tree: Tree, order: int) -> bool:
    return order >= LARGE_GROUP and not tree.arrows and tree.tie_order <= MOST_RENAMINGS


def least_of(tree: Tree, group: Group, ranks: IntArray) -> IntArray:
    """Those of the rising `ranks` that no renaming makes smaller, as finished branches."""
    orders = np.zeros_like(ranks)
    for at in range(0, len(ranks), _AT_ONCE):
        labelings, arrows = labelings_at(tree, ranks[at : at + _AT_ONCE].copy())
        found, _ = make_least(tree, group, least := labelings.copy(), arrows)
        orders[at : at + _AT_ONCE] = found * (least == labelings).all(axis=1)
    ranks, orders = ranks[orders > 0], orders[orders > 0]
    follows = (np.diff(ranks, prepend=-2) == 1) & (orders == 1) & (np.roll(orders, 1) == 1)
    starts = np.flatnonzero(~follows)
    lengths = np.diff(starts, append=len(ranks))
    return np.column_stack([ranks[starts], np.where(orders[starts] > 1, -orders[starts], lengths)])


def nanoseconds(tree: Tree, order: int) -> float:
    """About what one labeling of a full batch costs, in a group of this order."""
    if tree.arrows or tree.tie_order > MOST_RENAMINGS:
        return order * (15 + 2 * len(tree.pools) * bool(tree.tied))
    share = tree.placed[0][0] / len(tree.pools)
    return order * tree.tie_order * (8 + 2 / share) * min(1, 64 * share) / 16


def _renamings(tree: Tree) -> IntArray:
    """Each as the level that every level comes from."""
    rows = []
    for images in product(*map(permutations, tree.tied)):
        new = dict(zip(sum(tree.tied, []), sum(images, ()), strict=True))  # noqa: RUF017
        rows.append([tree.renamed(j, new.get(name, name)) for j, name in enumerate(tree.names)])
    return np.array(rows)


@kernel
def _least(
    labelings: ShortArray,
    sources: IntArray,
    targets: IntArray,
    rotations: ShortArray,
    translations: ShortArray,
    planes: IntArray,
    rivals: IntArray,
    old: ShortArray,
    orders: IntArray,
    periodic: AnyArray,
) -> None:
    """A rival is a renaming, a rotation and a translation, in 16 bits each."""
    names, alive, hits = rivals[0], rivals[1], rivals[2]
    levels, sites = planes.shape
    for start in range(0, len(labelings), 64):
        batch = min(64, len(labelings) - start)
        for j in range(levels):
            for s in range(sites):
                planes[j, s] = 0
        everyone = count = 0
        for i in range(batch):
            everyone |= 1 << i
            for s in range(sites):
                planes[labelings[start + i, s], s] |= 1 << i
        for k in range(len(sources)):
            for r in range(len(rotations)):
                for t in range(len(translations)):
                    names[count], alive[count] = k << 32 | r << 16 | t, everyone
                    count += 1
        for step in range((levels - 1) * sites):
            j, s = divmod(step, sites)
            best = 0
            for a in range(count):
                name = names[a]
                site = translations[name & 0xFFFF, rotations[name >> 16 & 0xFFFF, s]]
                hits[a] = planes[sources[name >> 32, j], site] & alive[a]
                best |= hits[a]
            kept = seen = contested = 0
            for a in range(count):
                still = hits[a] | (alive[a] & ~best)
                names[kept], alive[kept] = names[a], still
                kept += still != 0
                contested |= seen & still
                seen |= still
            count = kept
            if not contested:
                break
        for i in range(batch):
            winner = -1
            for a in range(count):
                if alive[a] >> i & 1:
                    # Two winners that differ by a translation alone show that it repeats.
                    periodic[start + i] |= winner >> 16 == names[a] >> 16
                    orders[start + i] += 1
                    winner = names[a]
            row, moved = labelings[start + i], translations[winner & 0xFFFF]
            for s in range(sites):
                old[s] = row[s]
            for s in range(sites):
                row[s] = targets[winner >> 32, old[moved[rotations[winner >> 16 & 0xFFFF, s]]]]

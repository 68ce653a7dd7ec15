"""Spins among compositions: how many atoms of each magnetic colour are up.

Reversing all spins is a symmetry, so of a composition and its reverse only one is kept: that with
the positive moment, or else with more atoms up in the first colour where they differ.
"""

import numpy as np

from core.arrays import AnyArray, FloatArray, IntArray, ShortArray
from core.crystal.catalog import Catalog
from core.errors import Remedy, too_large

SAME_MOMENT = 1e-6


def with_spins(catalog: Catalog, all_up: ShortArray, net: float | None, most: int) -> ShortArray:
    """Each way to turn some atoms down that leaves the `net` moment, in falling order."""
    if not catalog.magnetic:
        return all_up
    low, high = (0.0, np.inf) if net is None else (net, net)
    moments, ups = _moments(catalog), _ups(catalog)
    rows, total = all_up.copy(), all_up @ moments
    for i, up in enumerate(ups):
        reach = 2 * rows[:, ups[i + 1 :]] @ moments[ups[i + 1 :]]
        step = 2 * moments[up]
        fewest = np.maximum(np.ceil((total - reach - high - SAME_MOMENT) / step), 0)
        greatest = np.minimum(np.floor((total - low + SAME_MOMENT) / step), rows[:, up])
        ways = np.maximum(greatest - fewest + 1, 0).astype(np.int64)
        if ways.sum() > most:
            raise too_large(
                f"The spins can be shared among the species in over {most:,} ways. Fix the "
                "composition or spins.net_moment, or use a smaller cell.",
                "spins",
                [Remedy("Keep only orderings with no net moment.", {"spins": {"net_moment": 0}})]
                * (net is None),
            )
        source, place = repeated(ways)
        down = (fewest[source] + place).astype(np.int16)
        rows, total = rows[source], total[source] - step * down
        rows[:, up] -= down
        rows[:, up + 1] = down
    excess = _excess(catalog, rows)
    first = excess[np.arange(len(rows)), (excess != 0).argmax(axis=1)]
    kept: ShortArray = rows[(total > SAME_MOMENT) | (first >= 0)]
    return kept[np.lexsort(-kept.T[::-1])]


def own_reverse(catalog: Catalog, compositions: ShortArray) -> AnyArray:
    """Whether each has as many atoms up as down in every colour."""
    return np.asarray(~_excess(catalog, compositions).any(axis=1))


def nearest_net(catalog: Catalog, all_up: ShortArray, net: float) -> float:
    """The net moment nearest `net` that some of these compositions can have."""
    moments, ups = _moments(catalog), _ups(catalog)
    found = []
    for counts in np.unique(all_up[:, ups], axis=0)[:100].tolist():
        sums = np.zeros(1)
        for count, moment in zip(counts, moments[ups], strict=True):
            sums = np.add.outer(sums, np.arange(-count, count + 1, 2) * moment)
            sums = np.unique(sums.round(9))[-10_000:]
        found.append(np.abs(sums))
    values = np.unique(np.concatenate(found))
    return float(values[np.abs(values - net).argmin()])


def repeated(ways: IntArray) -> tuple[IntArray, IntArray]:
    """Row i, `ways[i]` times over, and the number of each copy from 0."""
    source = np.repeat(np.arange(len(ways)), ways)
    return source, np.arange(len(source)) - (np.cumsum(ways) - ways)[source]


def _moments(catalog: Catalog) -> FloatArray:
    return np.array([colour.moment for colour in catalog.colours])


def _ups(catalog: Catalog) -> IntArray:
    """The colours that are up. The next colour of each is its reverse."""
    return np.flatnonzero(_moments(catalog) > 0)


def _excess(catalog: Catalog, compositions: ShortArray) -> ShortArray:
    ups = _ups(catalog)
    excess: ShortArray = compositions[:, ups] - compositions[:, ups + 1]
    return excess

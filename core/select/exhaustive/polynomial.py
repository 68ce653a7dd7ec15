"""A sum over a landscape, as a polynomial in the atoms that the tree places.

Each pool starts out filled with its last colour. A variable is 1 where an atom of another colour
takes a site instead. Variables are numbered in the order of placing: by level, then by site.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from core.arrays import FloatArray, IntArray, row_classes
from core.search.tree import POOL, Tree
from core.select.scores.clusters import MOST_POINTS, Clusters
from core.select.scores.score import Landscape, Score


class Polynomial(NamedTuple):
    variables: IntArray
    """`variables[level, site]`. Variable 0 is always 1, and stands for the filling."""
    constant: float
    singles: FloatArray
    pairs: FloatArray
    """Symmetric."""
    starts: IntArray
    """Where the products of three or four variables start whose last variable is this one."""
    partners: IntArray
    """Their other variables."""
    masks: IntArray
    """The same as bits, unless there are over 64 variables."""
    coefficients: FloatArray


def polynomial(score: Score, landscape: Landscape, values: FloatArray, tree: Tree) -> Polynomial:
    """The landscape's sum with these `values` for the patterns, in the tree's colours."""
    labels, level_pools = score.labels(tree), tree.levels[:, POOL]
    last = np.zeros(len(score.charges), np.int64)
    last[level_pools] = range(len(labels))
    filling = labels[last].astype(np.int64)
    placed = level_pools[:, None] == tree.pools
    placed[last] = False
    variables = (np.cumsum(placed).reshape(placed.shape) * placed).astype(np.int64)
    level, site = np.nonzero(placed)
    count = len(site) + 1

    # -1 is an absent species. The last label serves the points past a cluster's last. A species
    # with a spin has two variables on a site.
    by_label = np.full((len(tree.pools), score.charges.shape[1] + 1, 2), -1)
    down = np.array([colour.moment < 0 for _, colour in tree.placed], np.intp)
    by_label[site, labels[level], down[level]] = variables[level, site]
    by_label[np.arange(len(tree.pools)), filling[tree.pools]] = by_label[:, -1] = 0, -1
    products, coefficients = _products(score.clusters, landscape, values, filling, by_label)
    low = products[:, -3] == 0
    sums = np.bincount(products[low, -2] * count + products[low, -1], coefficients[low], count**2)
    pairs = sums.reshape(count, count).astype(float)
    constant, singles = landscape.constant + pairs[0, 0], pairs[0].copy()
    pairs += pairs.T

    if score.electrostatics:
        filled = score.charges[tree.pools, filling[tree.pools]]
        change = score.charges[level_pools[level], labels[level]] - filled[site]
        coupling, felt = landscape.coupling, landscape.potentials + landscape.coupling @ filled
        constant += (landscape.potentials + felt) @ filled / 2
        singles[1:] += change * (felt[site] + change * coupling[site, site] / 2)
        pairs[1:, 1:] += change[:, None] * coupling[np.ix_(site, site)] * change

    products, coefficients = products[~low], coefficients[~low]
    if len(products):
        first, classes = row_classes(products[:, ::-1])
        products, coefficients = products[first], np.bincount(classes, coefficients).astype(float)
    starts = np.searchsorted(products[:, -1], np.arange(count + 1))
    partners = np.ascontiguousarray(products[:, :-1])
    masks = np.bitwise_or.reduce(1 << partners.T[:, : len(partners) * (count <= 64)])
    higher = starts, partners, masks, coefficients
    return Polynomial(variables, float(constant), singles, pairs, *higher)


def _products(
    clusters: Clusters,
    landscape: Landscape,
    values: FloatArray,
    filling: IntArray,
    by_label: IntArray,
) -> tuple[IntArray, FloatArray]:
    """Rows of rising variables, in which only 0 is repeated, and the coefficient of each."""
    orbit, labels = clusters.orbit_of, clusters.patterns
    steps = (labels - filling[clusters.pools[orbit]]) * clusters.strides[orbit]
    values = values.copy()
    for step in steps.T:
        # From a pattern's value, take that of the same pattern with this point filled.
        values -= np.where(step != 0, values[np.arange(len(values)) - step], 0)
    patterns = np.flatnonzero(values)
    ends = np.searchsorted(landscape.terms.first, clusters.starts)
    copies = np.diff(ends)[orbit[patterns]]
    term = np.arange(copies.sum()) + (ends[orbit[patterns] + 1] - np.cumsum(copies)).repeat(copies)
    patterns = patterns.repeat(copies)
    places = landscape.terms.sites.T.take(term, axis=1) * by_label.shape[1]
    places += (labels.T % by_label.shape[1]).take(patterns, axis=1)
    spins = (0, 1) if (by_label[..., 1] >= 0).any() else (0,)
    picks = np.array(list(product(spins, repeat=MOST_POINTS))).T
    products = _sorted(
        by_label.take(2 * places[:, None] + picks[..., None]).reshape(MOST_POINTS, -1)
    )
    present = products[0] >= 0
    products = products.compress(present, axis=1)
    products[:-1] *= products[:-1] != products[1:]
    return _sorted(products).T, values[np.tile(patterns, picks.shape[1])[present]]


def _sorted(columns: IntArray) -> IntArray:
    """A sorting network, since numpy is slow at many short rows."""
    for i, j in ((0, 1), (2, 3), (0, 2), (1, 3), (1, 2)):
        columns[i], columns[j] = (
            np.minimum(columns[i], columns[j]),
            np.maximum(columns[i], columns[j]),
        )
    return columns

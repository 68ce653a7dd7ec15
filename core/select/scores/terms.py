"""The clusters of one supercell, as terms of a sum over its sites' labels."""

from typing import NamedTuple

import numpy as np

from core.arrays import FloatArray, IntArray, ShortArray
from core.compiled import kernel
from core.crystal.normal_forms import representatives, smith
from core.crystal.permutations import Action
from core.crystal.supercells import site_numbers
from core.select.scores.clusters import MOST_POINTS, Clusters

_BLOCK = 128


class Terms(NamedTuple):
    """Term n shows pattern `first[n]` + Σ `strides[n]` × the labels of `sites[n]`.

    In a small cell, one site may stand for several points of a cluster.
    """

    sites: IntArray
    strides: IntArray
    first: IntArray


def terms_of(clusters: Clusters, hnf: IntArray) -> Terms:
    """Cluster by cluster of the primitive cell, each under every translation."""
    action, points = clusters.sites.action, clusters.points
    primitive = action.in_primitive_cells(hnf)
    numbers = site_numbers(primitive, points[..., 0], points[..., 1:])
    if len(action.sites) > action.moves.shape[1]:
        numbers = np.argsort(renumbered(action, hnf, primitive))[numbers]
    copies = clusters.sizes * numbers.shape[2]
    return Terms(
        np.ascontiguousarray(numbers.transpose(0, 2, 1)).reshape(-1, MOST_POINTS),
        clusters.strides.repeat(copies, axis=0),
        clusters.starts[:-1].repeat(copies),
    )


def renumbered(action: Action, hnf: IntArray, primitive: IntArray) -> IntArray:
    """For each site of a supercell, its number in `primitive`: an HNF over the primitive cell."""
    cells = representatives(hnf, *smith(hnf)) @ action.cells + action.offsets[:, None]
    snf, right = smith(primitive)
    within = cells @ right % snf @ np.array([snf[1] * snf[2], snf[2], 1])
    numbers: IntArray = (action.sites[:, None] * snf.prod() + within).ravel()
    return numbers


def tally(terms: Terms, features: IntArray, values: FloatArray, labels: ShortArray) -> FloatArray:
    """For each row of `labels` and each feature, its patterns' `values` summed over the terms."""
    sums = np.zeros((int(features.max(initial=0)) + 1, len(labels)))
    _tally(*terms, features, values, np.ascontiguousarray(labels.T, np.int16), sums)
    return sums.T


@kernel
def _tally(
    sites: IntArray,
    strides: IntArray,
    first: IntArray,
    features: IntArray,
    values: FloatArray,
    labels: ShortArray,
    sums: FloatArray,
) -> None:
    """Structures run along the last axis, so that no addition waits for the one before."""
    patterns = np.empty(_BLOCK, np.uint32)
    for start in range(0, labels.shape[1], _BLOCK):
        low, rows = np.uint64(start), np.uint64(min(_BLOCK, labels.shape[1] - start))
        for n in range(len(first)):
            a, b = np.uint64(sites[n, 0]), np.uint64(sites[n, 1])
            c, d = np.uint64(sites[n, 2]), np.uint64(sites[n, 3])
            p, q, r, s, base = strides[n, 0], strides[n, 1], strides[n, 2], strides[n, 3], first[n]
            for i in range(rows):
                pair = p * labels[a, low + i] + q * labels[b, low + i]
                patterns[i] = base + pair + r * labels[c, low + i] + s * labels[d, low + i]
            for i in range(rows):
                sums[np.uint64(features[patterns[i]]), low + i] += values[patterns[i]]

"""The shares of clusters in given labelings, and their short-range order."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from core.arrays import AnyArray, FloatArray, IntArray
from core.compositions.palette import Palette
from core.select.scores.clusters import Clusters
from core.select.scores.quasirandom import RandomAlloy
from core.select.scores.terms import tally, terms_of


class Correlator:
    """Finds P in the labelings of one supercell, for one pattern of each feature."""

    def __init__(self, clusters: Clusters, hnf: IntArray) -> None:
        catalog, size = clusters.sites.catalog, int(hnf.diagonal().prod())
        self._clusters, self._terms = clusters, terms_of(clusters, hnf)
        self._pools = catalog.site_pools(size)
        orbits = clusters.orbit_of[first_patterns(clusters)]
        self.among = clusters.alike * clusters.sizes[orbits] * size * catalog.primitive_cells
        """The count of each feature at a share of 1."""

    def counts(self, labelings: AnyArray) -> FloatArray:
        """`labelings` has a row of species for each structure."""
        clusters = self._clusters
        labels = clusters.sites.labels.astype(np.int16)[self._pools, labelings]
        counts = tally(self._terms, clusters.features, np.ones(len(clusters.features)), labels)
        return counts[:, : len(self.among)]

    def shares(self, labelings: AnyArray) -> FloatArray:
        shares: FloatArray = self.counts(labelings) / self.among
        return shares


class Shell(NamedTuple):
    distance: float
    matched: bool
    mismatch: float
    """Its part of the structure's."""
    warren_cowley: dict[tuple[int, int], float]
    """1 - P/R over all of its pairs, for each two unlike species with R > 0."""


def first_patterns(clusters: Clusters) -> IntArray:
    """For each feature, the pattern that stands for it."""
    return np.unique(clusters.features, return_index=True)[1]


def species_at(clusters: Clusters, orbit: int) -> list[list[int]]:
    """For each point of the orbit, the species of each label."""
    pools = clusters.pools[orbit, : len(clusters.shapes[orbit])]
    return [clusters.sites.species[pool] for pool in pools.tolist()]


def shells(alloy: RandomAlloy, palette: Palette, counts: FloatArray) -> Iterator[Shell]:
    """`counts` are those of one structure's features."""
    clusters, aim = alloy.clusters, alloy.aim(palette)
    actual = clusters.shares(counts, palette.size * palette.catalog.primitive_cells)
    random, errors = alloy.shares(palette), counts - aim.targets
    orbits = defaultdict[int, list[int]](list)
    for orbit, shell in alloy.shell_of.items():
        orbits[shell].append(orbit)
    for shell, members in orbits.items():
        pairs = defaultdict[tuple[int, int], FloatArray](lambda: np.zeros(2))
        for orbit in members:
            patterns = product(*species_at(clusters, orbit))
            for at, (one, other) in enumerate(patterns, clusters.starts[orbit]):
                if one != other and random[at]:
                    both = clusters.sizes[orbit] * np.array([actual[at], random[at]])
                    pairs[min(one, other), max(one, other)] += both
        span = slice(aim.shells[shell], aim.shells[shell + 1])
        yield Shell(
            clusters.orbits[members[0]].diameter,
            bool(aim._replace(shells=aim.shells[shell : shell + 2]).matched(errors[None])[0]),
            float(errors[span] ** 2 @ aim.weights[span]),
            {pair: float(1 - p / r) for pair, (p, r) in sorted(pairs.items())},
        )

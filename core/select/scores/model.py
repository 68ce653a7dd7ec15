"""A request's cluster expansion, laid on the parent's mixed sites."""

import numpy as np

from core.arrays import FloatArray, IntArray
from core.crystal.problem import Model, ModelCluster, Problem
from core.crystal.species import element_of
from core.errors import RequestError, too_large
from core.select.scores.clusters import Clusters, MixedSites
from core.select.scores.cutoffs import MAX_CLUSTERS, checked
from core.text import listed

FIELD = "select.model.clusters"


def read_model(model: Model, problem: Problem, sites: MixedSites) -> tuple[Clusters, FloatArray]:
    """The model's orbits, and each feature's energy in eV per primitive cell at a share of 1."""
    orbits, members = [], 0
    for index, cluster in enumerate(model.clusters):
        orbits.append(sites.orbit(_points(index, cluster, problem, sites)))
        if (members := members + len(orbits[-1].members)) > MAX_CLUSTERS:
            raise too_large(
                f"The model has over {MAX_CLUSTERS:,} clusters in a primitive cell, which is the "
                "limit. Fit it with shorter cutoffs.",
                FIELD,
            )
    clusters = checked(Clusters(sites, tuple(orbits)), FIELD)
    energies = np.zeros(clusters.starts[-1])
    for index, cluster in enumerate(model.clusters):
        pools = clusters.pools[index, : len(cluster.points)].tolist()
        for pattern, energy in cluster.energies.items():
            within = clusters.strides[index, : len(pools)] @ _labels(index, pattern, pools, sites)
            energies[clusters.starts[index] + within] += energy
    return clusters, np.bincount(clusters.features, energies) / clusters.alike


def _points(index: int, cluster: ModelCluster, problem: Problem, sites: MixedSites) -> IntArray:
    places = np.array(cluster.points) @ np.array(problem.lattice)
    vectors = places[:, None] - sites.positions[sites.mixed]
    cells = np.rint(vectors @ np.linalg.inv(sites.lattice))
    cells[..., 2] *= not problem.surface
    gaps = np.linalg.norm(vectors - cells @ sites.lattice, axis=2)
    points = []
    for point, gap, cell in zip(cluster.points, gaps, cells.astype(np.int64), strict=True):
        if gap.min(initial=np.inf) > 2 * problem.tolerance:
            raise _misfit(
                index,
                "points",
                f"has the point {list(point)}, which is no mixed site of the parent. Give points "
                "in fractions of the cell as given, and use the model's own parent.",
            )
        points.append((sites.mixed[gap.argmin()], *cell[gap.argmin()]))
    if len(set(points)) < len(points):
        raise _misfit(index, "points", "has one site twice. Give distinct sites.")
    return np.array(points, np.int64)


def _labels(index: int, pattern: str, pools: list[int], sites: MixedSites) -> IntArray:
    words = pattern.split()
    if len(words) != len(pools):
        raise _misfit(
            index,
            "energies",
            f'has {len(pools)} points and the pattern "{pattern}". Name one species for each '
            "point, with spaces between them.",
        )
    labels = []
    for word, pool in zip(words, pools, strict=True):
        names = [sites.catalog.species[species] for species in sites.species[pool]]
        spelling = names if word in names else [element_of(name) for name in names]
        if spelling.count(word) != 1:
            raise _misfit(
                index,
                "energies",
                f'has the pattern "{pattern}", but that site holds {listed(names, 32)}, and not '
                f"{word}. Use those names, or allow {word} on the site.",
            )
        labels.append(spelling.index(word))
    return np.array(labels)


def _misfit(index: int, part: str, what: str) -> RequestError:
    return RequestError(
        "bad_model", f"Cluster {index} of the model {what}", f"{FIELD}.{index}.{part}"
    )

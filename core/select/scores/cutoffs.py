"""All the clusters that are no wider than `cutoffs`, and their shells."""

from collections.abc import Iterator, Sequence
from math import ceil

import numpy as np

from core.arrays import FloatArray, IntArray
from core.crystal.normal_forms import minkowski
from core.crystal.periodic_box import IDENTITY
from core.errors import Remedy, RequestError, too_large
from core.select.scores.clusters import Clusters, MixedSites, Orbit

MAX_CLUSTERS = 20_000
"""In one primitive cell."""
MAX_PATTERNS = 200_000
DEFAULT_SHELLS = 4
FIELD = "select.cutoffs"
_ROUNDING = 1e-6
_MOST_CANDIDATES = 3_000_000


def clusters_within(sites: MixedSites, cutoffs: Sequence[float], tolerance: float) -> Clusters:
    """Single sites, then pairs, triplets and quadruplets, each by rising diameter."""
    orbits = _orbits(sites, 1, 0.0, tolerance)
    for points, cutoff in enumerate(cutoffs, 2):
        room = MAX_CLUSTERS - sum(len(orbit.members) for orbit in orbits)
        orbits += _orbits(sites, points, cutoff, tolerance, room)
    return checked(Clusters(sites, tuple(orbits)), FIELD)


def checked(clusters: Clusters, field: str) -> Clusters:
    if clusters.starts[-1] > MAX_PATTERNS:
        raise too_large(
            f"The clusters can hold {clusters.starts[-1]:,} patterns of species, and the limit is "
            f"{MAX_PATTERNS:,}. Use fewer triplets and quadruplets, or fewer species.",
            field,
            [pairs_only(clusters)] if field == FIELD else [],
        )
    return clusters


def pairs_only(clusters: Clusters) -> Remedy:
    shortest = min(orbit.diameter for orbit in clusters.orbits if orbit.diameter)
    patch = {"select": {"cutoffs": [_rounded_up(shortest)]}}
    return Remedy("Compare only the nearest neighbours.", patch)


def default_cutoffs(sites: MixedSites, tolerance: float) -> tuple[float, float]:
    """Those of four shells of pairs and the smallest triplets."""
    if not len(sites.mixed):
        raise RequestError(
            "no_clusters",
            "No site of the parent can hold two species, so there are no clusters. Mix a site.",
            "parent.sites",
        )
    axes = sites.lattice[: 2 if sites.catalog.surface else 3]
    reach = (np.linalg.det(axes @ axes.T) ** 0.5 / len(sites.mixed)) ** (1 / len(axes)) / 2
    while True:
        reach *= 1.3
        lengths = [orbit.diameter for orbit in _orbits(sites, 2, reach, tolerance)]
        shells = shells_of(lengths, tolerance)
        if DEFAULT_SHELLS not in shells:
            continue
        triplet = min(_smallest_triplet(sites, site, reach, tolerance) for site in sites.mixed)
        if triplet < reach:
            pair = lengths[shells.index(DEFAULT_SHELLS) - 1]
            return _rounded_up(pair), _rounded_up(triplet + tolerance / 2)


def shells_of(lengths: Sequence[float], tolerance: float) -> list[int]:
    """For each of the rising lengths, its shell from 0."""
    shells: list[int] = []
    start = -np.inf
    for length in lengths:
        opens = length > start + tolerance
        start = length if opens else start
        shells.append((shells[-1] if shells else -1) + opens)
    return shells


def _rounded_up(length: float) -> float:
    return ceil(length * 1e4 - 1e-3) / 1e4


def _orbits(
    sites: MixedSites, points: int, cutoff: float, tolerance: float, room: int = MAX_CLUSTERS
) -> list[Orbit]:
    candidates: list[IntArray] = []
    for site in sites.mixed.tolist():
        for batch in _anchored(sites, site, points, cutoff + _ROUNDING, tolerance):
            if (room := room - len(batch)) < 0:
                raise _too_many(cutoff)
            candidates += list(batch)
    orbits, seen = [], set[bytes]()
    for cluster in candidates:
        if cluster.tobytes() not in seen:
            orbit = sites.orbit(cluster)
            seen.update(rows[np.lexsort(rows.T[::-1])].tobytes() for rows in orbit.members)
            orbits.append(orbit)
    kept = (orbit for orbit in orbits if orbit.diameter <= cutoff + _ROUNDING)
    return sorted(kept, key=lambda orbit: round(orbit.diameter, 6))


def _anchored(
    sites: MixedSites, site: int, points: int, reach: float, tolerance: float
) -> Iterator[IntArray]:
    """The clusters whose lowest point is this site in cell 0, each with its points in order."""
    anchor = np.array([[site, 0, 0, 0]])
    if points == 1:
        yield anchor[None]
        return
    near = _later_neighbours(sites, site, reach, tolerance)
    places = sites.cartesian(near)

    def grow(cluster: IntArray, rest: IntArray) -> Iterator[IntArray]:
        if len(cluster) == points - 1:
            heads = np.broadcast_to(cluster, (len(rest), *cluster.shape))
            yield np.concatenate([heads, near[rest, None]], axis=1)
            return
        for at, point in enumerate(rest.tolist()):
            later = rest[at + 1 :]
            lengths = np.linalg.norm(places[later] - places[point], axis=1)
            close = later[(lengths <= reach) & (lengths > tolerance)]
            yield from grow(np.vstack([cluster, near[point]]), close)

    yield from grow(anchor, np.arange(len(near)))


def _later_neighbours(sites: MixedSites, site: int, reach: float, tolerance: float) -> IntArray:
    """The points within reach that sort after this site in cell 0, in order.

    Alternative groups of atoms may share a centre, and then make no cluster.
    """
    periodic = 2 if sites.catalog.surface else 3
    to_short = minkowski(IDENTITY, sites.lattice, periodic)[:periodic]
    inverse = np.linalg.pinv(to_short @ sites.lattice)
    half = np.floor(reach * np.linalg.norm(inverse, axis=0) + 0.5)
    others = sites.mixed[sites.mixed >= site]
    if (2 * half + 1).prod() * len(others) > _MOST_CANDIDATES:
        raise _too_many(reach)
    box = np.indices(tuple(2 * half.astype(int) + 1)).reshape(periodic, -1).T - half
    vectors = sites.positions[others] - sites.positions[site]
    cells = ((box - np.rint(vectors @ inverse)[:, None]) @ to_short).astype(np.int64)
    lengths = np.linalg.norm(vectors[:, None] + cells @ sites.lattice, axis=2)
    which, image = np.nonzero((lengths <= reach) & (lengths > tolerance))
    points = np.column_stack([others[which], cells[which, image]])
    points = points[np.lexsort(points.T[::-1])]
    return points[[tuple(point) > (site, 0, 0, 0) for point in points.tolist()]].reshape(-1, 4)


def _smallest_triplet(sites: MixedSites, site: int, reach: float, tolerance: float) -> float:
    places: FloatArray = sites.cartesian(_later_neighbours(sites, site, reach, tolerance))
    arms = np.linalg.norm(places - sites.positions[site], axis=1)
    bases = np.linalg.norm(places[:, None] - places, axis=2)
    diameters = np.maximum(np.maximum.outer(arms, arms), bases)
    return float(diameters[bases > tolerance].min(initial=np.inf))


def _too_many(cutoff: float) -> RequestError:
    return too_large(
        f"A cutoff of {cutoff:.4g} Å makes over {MAX_CLUSTERS:,} clusters in a primitive cell, "
        "which is the limit. Use shorter cutoffs, or none for the default.",
        FIELD,
        [Remedy("Use the default cutoffs.", {"select": {"cutoffs": None}})],
    )

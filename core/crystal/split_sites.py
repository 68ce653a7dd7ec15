"""Partly occupied sites so close that they are one."""

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from core.arrays import FloatArray
from core.crystal.clean_site import SLACK, CleanSite
from core.crystal.patches import AVOID_OVERLAP
from core.crystal.periodic_box import close_pairs
from core.crystal.problem import Problem
from core.errors import Notice, Remedy, RequestError
from core.text import listed

_KEEP_APART = Remedy(
    "Keep them apart, and never fill two that overlap.",
    {"merge_distance": 0, "avoid_overlap": True},
)


def merge_split_sites(
    problem: Problem,
    sites: list[CleanSite],
    box: FloatArray,
    distance: float,
    notices: list[Notice],
) -> list[CleanSite]:
    lattice = np.array(problem.lattice, dtype=float)
    partial = [site for site in sites if site.filled < 1]
    if len(partial) < 2 or distance <= 0:
        return sites
    positions = np.array([site.frac_coords for site in partial]) @ lattice
    pairs, vectors = close_pairs(box, positions, distance)
    neighbours: dict[int, list[tuple[int, FloatArray]]] = defaultdict(list)
    for (i, j), vector in zip(pairs.tolist(), vectors, strict=True):
        neighbours[i].append((j, vector))
        neighbours[j].append((i, -vector))

    result = {site.inputs[0]: site for site in sites}
    merged, crowded, seen = [], [], set[int]()
    for first in sorted(neighbours):
        if first in seen:
            continue
        offsets = _cluster(first, neighbours)
        seen.update(offsets)
        members = [partial[i] for i in sorted(offsets)]
        inputs = [site.inputs[0] for site in members]
        if sum(site.filled for site in members) > 1 + SLACK or _is_endless(offsets, neighbours):
            crowded.append(listed(inputs))
            continue
        weights = [float(site.filled) for site in members]
        centroid = np.average([offsets[i] for i in sorted(offsets)], axis=0, weights=weights)
        for index in inputs:
            del result[index]
        result[inputs[0]] = _join(members, centroid @ np.linalg.inv(lattice))
        merged.append(listed(inputs))
    if merged:
        notices.append(
            Notice(
                "split_sites_merged",
                f"Partly occupied sites closer than {distance:g} Å were merged into one site at "
                f"their centroid: {listed(f'({group})' for group in merged)}. Set merge_distance "
                "to 0 to keep them apart.",
                (_KEEP_APART,),
            )
        )
    if crowded and not problem.avoid_overlap:
        room = all(partial[i].filled + partial[j].filled <= 1 + SLACK for i, j in pairs.tolist())
        notices.append(
            Notice(
                "close_sites",
                f"Sites {listed(f'({group})' for group in crowded)} are closer than {distance:g} Å "
                "but hold more than one atom between them, so they were not merged. Some "
                "structures will have atoms that close; lower merge_distance to merge only the "
                f"nearest, or {'set avoid_overlap' if room else 'check their occupancies'}.",
                (AVOID_OVERLAP,) * room,
            )
        )
    return [result[index] for index in sorted(result)]


def _cluster(
    first: int, neighbours: Mapping[int, list[tuple[int, FloatArray]]]
) -> dict[int, FloatArray]:
    """The sites connected to `first`, each with its vector from `first`."""
    offsets = {first: np.zeros(3)}
    queue = [first]
    for i in queue:
        for j, vector in neighbours[i]:
            if j not in offsets:
                offsets[j] = offsets[i] + vector
                queue.append(j)
    return offsets


def _is_endless(
    offsets: Mapping[int, FloatArray], neighbours: Mapping[int, list[tuple[int, FloatArray]]]
) -> bool:
    """Whether the cluster reaches its own periodic image, as a channel does, and has no centre."""
    gaps = [offsets[i] + vector - offsets[j] for i in offsets for j, vector in neighbours[i]]
    return bool(np.abs(gaps).max() > 1e-6)


def _join(members: list[CleanSite], shift: FloatArray) -> CleanSite:
    inputs = tuple(site.inputs[0] for site in members)
    names = {site.sublattice for site in members} - {None}
    if len(names) > 1:
        raise RequestError(
            "sublattice_conflict",
            f"Sites {listed(inputs)} are one split site but name different sublattices. Give them "
            "one name, or lower merge_distance.",
            f"parent.sites.{inputs[0]}.sublattice",
            [_KEEP_APART],
        )
    total: dict[str, Fraction] = defaultdict(Fraction)
    for site in members:
        for name, value in (site.occupancies or {}).items():
            total[name] += value
    coords = members[0].frac_coords + shift
    carried = max(members, key=lambda site: site.filled).carried
    return CleanSite(coords, tuple(total), dict(total), next(iter(names), None), inputs, carried)

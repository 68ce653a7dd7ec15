"""Which atoms of a crystal touch, and the finite clusters that links between them make."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import gemmi
import numpy as np

from app.readers.cell import near_pairs
from core.arrays import FloatArray, IntArray
from core.crystal.elements import covalent_radius, is_element, overlap_distance

CENTRES = {"B", "C", "N", "P", "S", "Cl"}
"""Elements whose bonded neighbours make a molecule or a complex ion with them."""

_SLACK = 0.35
"""Å by which a bond may exceed the sum of the covalent radii."""
_LONGEST = 3.2
_NARROWEST = np.cos(np.radians(75))
"""Two bonds of one atom are further apart than this, but for a ring of three."""
_HALOGENS = {"F", "Cl", "Br", "I"}
_IMAGES = np.array(list(itertools.product((-1, 0, 1), repeat=3)))


class Link(NamedTuple):
    """`second`, moved by the lattice vector `cell`, is next to `first`."""

    first: int
    second: int
    cell: IntArray


Cluster = dict[int, IntArray]
"""Its members, each with the lattice vector that brings it next to the others."""


@dataclass(frozen=True)
class Contacts:
    clashes: list[Link]
    """Atoms that cannot exist together."""
    bonds: list[Link]
    corners: list[Link]
    """Atoms that are bonded to one hinge, such as the oxygens of a nitrate."""


def is_metal(element: str) -> bool:
    return not is_element(element) or gemmi.Element(element).is_metal


def touching(
    lattice: FloatArray, elements: Sequence[str], coords: FloatArray
) -> list[tuple[Link, bool]]:
    """The pairs near enough to be bonded, and whether they overlap."""
    names, kinds = np.unique([e if is_element(e) else "C" for e in elements], return_inverse=True)
    overlap = np.array([[overlap_distance(a, b) for a in names] for b in names])
    radii = np.array([covalent_radius(name) for name in names])
    metals = np.array([is_metal(name) for name in names])
    reach = np.where(np.outer(metals, metals), 0, radii[:, None] + radii + _SLACK)
    reach = np.maximum(reach, overlap).clip(max=_LONGEST)
    i, j, _ = near_pairs(lattice, coords, reach.max())
    cells = np.rint(coords[i] - coords[j]).astype(np.int64)
    found = []
    for cell in (cells + image for image in _IMAGES):
        distances = np.linalg.norm((coords[j] + cell - coords[i]) @ lattice, axis=1)
        clashing = distances < overlap[kinds[i], kinds[j]]
        for k in np.flatnonzero(distances < reach[kinds[i], kinds[j]]):
            found.append((Link(int(i[k]), int(j[k]), cell[k]), bool(clashing[k])))
    return found


def contacts(
    lattice: FloatArray, elements: Sequence[str], coords: FloatArray, count: int
) -> Contacts:
    """Those among the first `count` atoms. The others are always there, and act as hinges."""
    found = Contacts([], [], [])
    arms: dict[int, list[tuple[int, IntArray]]] = defaultdict(list)
    for link, clash in touching(lattice, elements, coords):
        if link.first < count:
            (found.clashes if clash else found.bonds).append(link)
        elif link.second < count and not clash and not is_metal(elements[link.second]):
            arms[link.first].append((link.second, link.cell))
    for hinge, ends in arms.items():
        for (a, cell_a), (b, cell_b) in itertools.combinations(ends[:100], 2):
            pair = {elements[a], elements[b]}
            if is_metal(elements[hinge]) and not pair <= _HALOGENS:
                continue
            u, v = (coords[[a, b]] + [cell_a, cell_b] - coords[hinge]) @ lattice
            narrow = u @ v > _NARROWEST * np.sqrt((u @ u) * (v @ v))
            ring = "C" in pair and pair <= {"C", "N", "O"} and 1.4 < np.linalg.norm(u - v) < 1.6
            links = found.clashes if narrow and not ring else found.corners
            links.append(Link(a, b, cell_b - cell_a))
    return found


def clusters(count: int, links: Iterable[Link]) -> list[tuple[Cluster, bool]]:
    """The connected sets, and whether each is finite: it does not reach its own image."""
    neighbours: dict[int, list[tuple[int, IntArray]]] = defaultdict(list)
    for first, second, cell in links:
        neighbours[first].append((second, cell))
        neighbours[second].append((first, -cell))
    result, seen = [], set[int]()
    for start in range(count):
        if start in seen:
            continue
        cluster, finite, queue = {start: np.zeros(3, np.int64)}, True, [start]
        for member in queue:
            for other, cell in neighbours[member]:
                if other not in cluster:
                    cluster[other] = cluster[member] + cell
                    queue.append(other)
                finite = finite and not (cluster[member] + cell - cluster[other]).any()
        seen.update(cluster)
        result.append((dict(sorted(cluster.items())), finite))
    return result


def grow(
    count: int, tiers: Iterable[list[Link]], allowed: Callable[[Cluster], bool]
) -> list[Cluster]:
    """Clusters joined by each tier of links in turn, wherever the result is finite and allowed.

    A tier is taken or left for a whole cluster, so symmetric links give symmetric clusters.
    """
    kept: list[Link] = []
    for tier in tiers:
        found = clusters(count, kept + tier)
        joined = {k for cluster, finite in found if finite and allowed(cluster) for k in cluster}
        kept += [link for link in tier if link.first in joined]
    return [cluster for cluster, _ in clusters(count, kept)]


def within(cluster: Cluster, link: Link) -> bool:
    """Whether the link joins two members where they lie, and not one to another's image."""
    first, second, cell = link
    both = first in cluster and second in cluster
    return both and not (cluster[first] + cell - cluster[second]).any()

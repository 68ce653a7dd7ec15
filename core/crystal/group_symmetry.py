"""The symmetry of a parent with groups: it maps groups onto groups, and assemblies likewise."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.arrays import FloatArray, IntArray
from core.crystal.clean_site import CleanSite
from core.crystal.periodic_box import close_pairs
from core.crystal.symmetry import Symmetry, unclear
from core.errors import RequestError

Members = list[tuple[IntArray, IntArray]]
"""For each set, its points and the given cell that each is taken from."""


class Points(NamedTuple):
    """What symmetry is sought in."""

    positions: FloatArray
    kinds: IntArray
    members: Members
    """Of each site."""


def points_of(
    sites: list[CleanSite], lattice: FloatArray, box: FloatArray, tolerance: float
) -> Points:
    """Each atom of a group has a marker, part of the way to its group's and assembly's centres.

    So an operation that maps the points onto each other keeps groups and assemblies together.
    """
    places: dict[int | None, list[FloatArray]] = defaultdict(list)
    for site in sites:
        places[site.assembly].append(site.frac_coords)
    centres = {assembly: np.mean(coords, axis=0) for assembly, coords in places.items()}
    points: list[tuple[int, FloatArray, object]] = []
    for i, site in enumerate(sites):
        if not site.atoms:
            points.append((i, site.frac_coords, site.kind))
        for atom in site.atoms:
            marker = (
                0.58 * atom.frac_coords + 0.29 * site.frac_coords + 0.13 * centres[site.assembly]
            )
            points.append((i, atom.frac_coords, (site.kind, atom.species, "atom")))
            points.append((i, marker, (site.kind, atom.species, "marker")))
    numbers: dict[object, int] = {}
    kinds = np.array([numbers.setdefault(kind, len(numbers)) for _, _, kind in points])
    owners, coords = np.array([i for i, _, _ in points]), np.array([at for _, at, _ in points])

    # Groups may share a position, as two orientations share their pivot. It is one point.
    same = np.arange(len(points))
    for kind in np.unique(kinds[[bool(sites[i].atoms) for i in owners]]):
        alike = np.flatnonzero(kinds == kind)
        for i, j in alike[close_pairs(box, coords[alike] @ lattice, tolerance * 1.001)[0]]:
            same[j] = same[i]
    first, point = np.unique(same, return_inverse=True)
    cells = np.rint(coords - coords[same]).astype(np.int64)
    mean = np.zeros((len(first), 3))
    np.add.at(mean, point, (coords - cells) / np.bincount(point)[point, None])
    ends = np.flatnonzero(np.diff(owners)) + 1
    members = list(zip(np.split(point, ends), np.split(cells, ends), strict=True))
    return Points(mean @ lattice, kinds[first], members)


def acting_on(symmetry: Symmetry, members: Members, tolerance: float) -> Symmetry:
    """The same operations as they move sets of points."""
    numbers: dict[bytes, int] = {}
    firsts: list[tuple[IntArray, IntArray, IntArray]] = []
    sites, offsets = [], []
    for points, cells in members:
        primitive = symmetry.primitive_site[points]
        steps = symmetry.primitive_offset[points] + cells @ symmetry.cells
        shape, anchor = _shape(primitive, steps)
        if numbers.setdefault(shape, len(firsts)) == len(firsts):
            firsts.append((primitive, steps, anchor))
        sites.append(numbers[shape])
        offsets.append(anchor - firsts[sites[-1]][2])
    copies = np.bincount(sites)
    if copies.max() > symmetry.cell_count:
        raise RequestError(
            "bad_group",
            "Two groups have the same atoms at the same positions. Keep one, with the sum of their "
            "occupancies.",
            "parent.sites",
        )
    moves = np.zeros((len(symmetry.rotations), len(firsts)), np.int64)
    shifts = np.zeros((*moves.shape, 3), np.int64)
    for r, rotation in enumerate(symmetry.rotations):
        for p, (points, steps, _) in enumerate(firsts):
            images = steps @ rotation + symmetry.shifts[r, points]
            shape, anchor = _shape(symmetry.moves[r, points], images)
            if shape not in numbers or copies[p] != symmetry.cell_count:
                raise unclear(tolerance)
            moves[r, p] = numbers[shape]
            shifts[r, p] = anchor - firsts[numbers[shape]][2]
    return replace(
        symmetry,
        primitive_site=np.array(sites),
        primitive_offset=np.array(offsets),
        moves=moves,
        shifts=shifts,
    )


def assemblies_of(sites: list[CleanSite]) -> Members:
    groups: dict[int, list[int]] = defaultdict(list)
    for i, site in enumerate(sites):
        if site.assembly is not None:
            groups[site.assembly].append(i)
    return [(np.array(rows), np.zeros((len(rows), 3), np.int64)) for rows in groups.values()]


def _shape(points: IntArray, cells: IntArray) -> tuple[bytes, IntArray]:
    """What translated copies of a set have in common, and the cell of its first member."""
    order = np.lexsort((*cells.T, points))
    anchor = cells[order[0]]
    return np.column_stack([points, cells - anchor])[order].tobytes(), anchor

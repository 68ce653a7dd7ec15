"""The cell of a file, and the distances within it."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from app.readers.faults import bad_file
from app.readers.numerals import LARGEST
from core.arrays import FloatArray, IntArray

SAME_POSITION = 0.01
"""Å. Atoms this close share a site; it is the default symmetry tolerance."""

_MOST_PAIRS = 2_000_000


def checked_lattice(rows: Sequence[Sequence[float]] | FloatArray, line: int | None) -> FloatArray:
    """Three vectors that span a volume."""
    lattice = np.array(rows, dtype=float)
    lengths = np.linalg.norm(lattice, axis=1)
    if not (lengths.min() > 1e-6 and lengths.max() <= LARGEST):
        raise bad_file(
            f"The lattice vectors are {lengths[0]:.4g}, {lengths[1]:.4g} and {lengths[2]:.4g} "
            "long, which is no cell. Give three vectors in Å.",
            line,
        )
    if abs(np.linalg.det(lattice)) <= 1e-6 * lengths.prod():
        raise bad_file(
            "The three lattice vectors lie in one plane, so the cell has no volume. Give three "
            "independent vectors.",
            line,
        )
    return lattice


def from_parameters(
    lengths: Sequence[float], angles: Sequence[float], line: int | None
) -> FloatArray:
    """The right-handed lattice with a along x and b in the xy plane. Angles are in degrees."""
    alpha, beta, gamma = (round(math.cos(math.radians(angle)), 15) for angle in angles)
    volume = 1 - alpha**2 - beta**2 - gamma**2 + 2 * alpha * beta * gamma
    if min(lengths) <= 0 or volume < 1e-10 or not all(0 < angle < 180 for angle in angles):
        raise bad_file(
            "No cell has the lengths {:g}, {:g}, {:g} and the angles {:g}, {:g}, {:g}. Give "
            "positive lengths in Å and angles in degrees.".format(*lengths, *angles),
            line,
        )
    sine = math.sqrt(1 - gamma**2)
    unit = [[1, 0, 0], [gamma, sine, 0], [beta, (alpha - beta * gamma) / sine, volume**0.5 / sine]]
    return checked_lattice(np.array(unit) * np.array(lengths)[:, None], line)


def shortest(differences: FloatArray) -> FloatArray:
    """Fractional differences less their whole cells: the shortest images, if they are short."""
    result: FloatArray = differences - np.rint(differences)
    return result


def near_pairs(
    lattice: FloatArray, coords: FloatArray, radius: float
) -> tuple[IntArray, IntArray, FloatArray]:
    """The pairs i > j within `radius` of each other across the cell's faces, and their distances.

    Points are sorted into bins at least `radius` thick, so the time is nearly linear.
    """
    heights = 1 / np.linalg.norm(np.linalg.inv(lattice), axis=0)
    shape = np.clip(heights / radius, 1, 100_000).astype(np.int64)
    bins = np.floor(coords % 1 * shape).astype(np.int64)
    keys = np.ravel_multi_index(tuple(bins.T), tuple(shape), mode="wrap")
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    found, total = [], 0
    for step in itertools.product(*((0, 1, -1)[:count] for count in shape)):
        wanted = np.ravel_multi_index(tuple((bins + step).T), tuple(shape), mode="wrap")
        starts = np.searchsorted(keys, wanted)
        counts = np.searchsorted(keys, wanted, side="right") - starts
        total += int(counts.sum())
        if total > _MOST_PAIRS + 200 * len(coords):
            raise bad_file(
                f"The {len(coords):,} atoms lie on top of each other, or the cell is far too "
                "small for them. Check the coordinates, and that the cell is in Å."
            )
        i = np.repeat(np.arange(len(coords)), counts)
        j = order[np.arange(len(i)) + np.repeat(starts - (counts.cumsum() - counts), counts)]
        i, j = i[i > j], j[i > j]
        distances = np.linalg.norm(shortest(coords[i] - coords[j]) @ lattice, axis=1)
        near = distances <= radius
        found.append((i[near], j[near], distances[near]))
    later, earlier, apart = (np.concatenate(parts) for parts in zip(*found, strict=True))
    return later, earlier, apart


def fractional(
    lattice: FloatArray, positions: Sequence[Sequence[float]] | FloatArray
) -> FloatArray:
    result: FloatArray = np.array(positions, dtype=float) @ np.linalg.inv(lattice)
    return result


def as_json(values: FloatArray) -> list[list[float]]:
    """Rows of floats without rounding noise or negative zeros."""
    return [[round(value, 14) + 0.0 for value in row] for row in values.tolist()]

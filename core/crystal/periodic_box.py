"""The periodic box in which distances and symmetry are measured."""

import numpy as np

from core.arrays import FloatArray, IntArray
from core.compiled import kernel
from core.crystal.normal_forms import minkowski
from core.errors import Remedy, RequestError

IDENTITY: IntArray = np.eye(3, dtype=np.int64)


def periodic_box(
    lattice: FloatArray, frac_coords: FloatArray, surface: bool, tolerance: float
) -> FloatArray:
    """The lattice, checked. For a surface the third vector becomes a long normal.

    The slab then fills under half of the box, whose space group is the slab's layer group.
    """
    lengths = np.linalg.norm(lattice, axis=1)
    if not abs(np.linalg.det(lattice)) > 1e-9 * lengths.prod():
        raise RequestError(
            "flat_lattice",
            "The three lattice vectors lie in one plane, so the cell has no volume. Give three "
            "independent vectors as rows; for a sheet, add a normal and set parent.pbc to "
            "[true, true, false].",
            "parent.lattice",
        )
    box = lattice.copy()
    if surface:
        normal = np.cross(lattice[0], lattice[1])
        normal /= np.linalg.norm(normal) * np.sign(normal @ lattice[2])
        thickness = np.ptp(frac_coords[:, 2]) * (normal @ lattice[2])
        in_plane = (minkowski(IDENTITY, lattice, 2) @ lattice)[:2]
        box[2] = normal * (3 * thickness + 2.3 * np.linalg.norm(in_plane, axis=1).max())
    height = 1 / np.linalg.norm(np.linalg.inv(reduced(box)), axis=0).max()
    if height <= 4 * tolerance:
        finer = float(f"{height / 400:.1g}")
        raise RequestError(
            "flat_lattice",
            f"The cell is only {height:.3g} Å thick, too thin for a symmetry tolerance of "
            f"{tolerance:g} Å. Give the lattice in Å, or lower symmetry.tolerance.",
            "parent.lattice",
            [Remedy("Demand a more exact symmetry.", {"symmetry": {"tolerance": finer}})],
        )
    return box


def reduced(box: FloatArray) -> FloatArray:
    return minkowski(IDENTITY, box, 3) @ box


def in_angstroms(lattice: FloatArray, surface: bool = False) -> bool:
    """False for a lattice in units of its own, where no distance means anything."""
    periodic = 2 if surface else 3
    shortest = (minkowski(IDENTITY, lattice, periodic) @ lattice)[:periodic]
    return bool(np.linalg.norm(shortest, axis=1).min() >= 1.5)


def close_pairs(
    box: FloatArray, positions: FloatArray, cutoff: float
) -> tuple[IntArray, FloatArray]:
    """The pairs i < j of Cartesian positions nearer than `cutoff`, and the vectors from i to j."""
    basis = reduced(box)
    vectors = _close_pairs(basis, positions @ np.linalg.inv(basis), float(cutoff))
    return vectors[:, :2].astype(np.int64), vectors[:, 2:]


@kernel
def _close_pairs(basis: FloatArray, frac: FloatArray, cutoff: float) -> FloatArray:
    found = np.empty((len(frac) * (len(frac) - 1) // 2, 5))
    count = 0
    for i in range(len(frac)):
        for j in range(i + 1, len(frac)):
            a, b, c = frac[j, 0] - frac[i, 0], frac[j, 1] - frac[i, 1], frac[j, 2] - frac[i, 2]
            a, b, c = a - np.rint(a), b - np.rint(b), c - np.rint(c)
            best = cutoff * cutoff
            for image in range(27):
                u, v, w = a + (image // 9 - 1), b + (image // 3 % 3 - 1), c + (image % 3 - 1)
                x = u * basis[0, 0] + v * basis[1, 0] + w * basis[2, 0]
                y = u * basis[0, 1] + v * basis[1, 1] + w * basis[2, 1]
                z = u * basis[0, 2] + v * basis[1, 2] + w * basis[2, 2]
                if x * x + y * y + z * z < best:
                    best = x * x + y * y + z * z
                    found[count, 0], found[count, 1] = i, j
                    found[count, 2], found[count, 3], found[count, 4] = x, y, z
            if best < cutoff * cutoff:
                count += 1
    return found[:count]


def wrapped(frac_coords: FloatArray, surface: bool) -> FloatArray:
    """Coordinates in [0, 1) along the periodic axes, rounding noise removed."""
    coords = np.round(frac_coords, 13)
    coords[..., : 2 if surface else 3] %= 1.0
    return np.round(coords, 13) + 0.0

"""Displacement directions, closed under the parent's point group, and how it permutes them."""

import numpy as np

from core.arrays import FloatArray, IntArray, ShortArray
from core.crystal.problem import Vector
from core.errors import Remedy, RequestError, too_large

AXES = ((1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1))
MAX_DIRECTIONS = 240
SAME_DIRECTION = 0.005
"""Radians. A seed this near a symmetry axis or plane, as [0.87, 0.5, 0] is, lies on it."""


def close_directions(
    seeds: tuple[Vector, ...] | None, lattice: FloatArray, rotations: IntArray
) -> tuple[FloatArray, ShortArray]:
    """Unit vectors, the seeds first, and `turns[r, d]`: where rotation r takes direction d."""
    cartesian, strain = _cartesian(lattice, rotations)
    near = 2 * SAME_DIRECTION + 2 * strain
    leaders: list[FloatArray] = []
    found = np.zeros((0, 3))
    for seed in np.array(seeds or AXES, dtype=float):
        if not seed.any():
            others = [list(seed) for seed in seeds or () if any(seed)] or None
            drop = Remedy("Leave that direction out.", {"displacements": {"directions": others}})
            raise _bad("A displacement direction is [0, 0, 0]. Give a vector with a length.", drop)
        direction = _snapped(seed / np.abs(seed).max(), cartesian, near)
        if not len(found) or np.linalg.norm(found - direction, axis=1).min() > near:
            found = np.vstack([found, _distinct(direction @ cartesian)])
        if len(found) > MAX_DIRECTIONS:
            raise too_large(
                f"The directions and their symmetry images number over {MAX_DIRECTIONS}. Give "
                "fewer seeds, or seeds along symmetry axes.",
                "displacements.directions",
                [Remedy("Displace along x, y and z.", {"displacements": {"directions": None}})],
            )
        leaders.append(found[np.linalg.norm(found - direction, axis=1).argmin()])
    found = np.round(found, 14) + 0.0
    rest = found[np.lexsort(np.round(-found, 8).T[::-1])]
    directions = _distinct(np.vstack([np.round(leaders, 14) + 0.0, rest]))
    turns = (directions @ cartesian @ directions.T).argmax(axis=2)
    return directions, turns.astype(np.int16)


def _bad(detail: str, *remedies: Remedy) -> RequestError:
    return RequestError("bad_direction", detail, "displacements.directions", remedies)


def _cartesian(lattice: FloatArray, rotations: IntArray) -> tuple[FloatArray, float]:
    """The rotations as an exact orthogonal group, and how far the lattice is strained from it."""
    rough = np.linalg.inv(lattice) @ rotations @ lattice
    values, vectors = np.linalg.eigh((rough @ rough.transpose(0, 2, 1)).mean(axis=0))
    stretch = vectors * np.sqrt(values) @ vectors.T
    exact = np.linalg.inv(stretch) @ rough @ stretch
    return exact, float(np.abs(exact - rough).max())


def _snapped(seed: FloatArray, cartesian: FloatArray, near: float) -> FloatArray:
    """The unit vector nearest `seed` that is fixed by every rotation which nearly fixes it."""
    direction: FloatArray = seed / np.linalg.norm(seed)
    while True:
        moved = np.linalg.norm(direction @ cartesian - direction, axis=1)
        if moved[moved < near].max() < 1e-9:
            return direction
        _, sizes, axes = np.linalg.svd(np.vstack(list(cartesian[moved < near] - np.eye(3))))
        fixed = axes[sizes < 1e-6]
        direction = direction @ fixed.T @ fixed
        if np.linalg.norm(direction) < 0.5:
            raise _bad("The lattice is too strained to turn arrows. Lower symmetry.tolerance.")
        direction /= np.linalg.norm(direction)


def _distinct(vectors: FloatArray) -> FloatArray:
    same = np.linalg.norm(vectors[:, None] - vectors, axis=2) < 1e-6
    first: FloatArray = vectors[same.argmax(axis=1) == np.arange(len(vectors))]
    return first

"""Electrostatic energy of point charges, as a quadratic form in the searched sites' charges.

Each charge carries its own uniform compensating background, so every potential has zero mean and
is a property of the lattice alone. Potentials from different cells can then be added, and the
backgrounds cancel in a neutral cell.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from core.arrays import FloatArray, IntArray
from core.compiled import kernel
from core.crystal.catalog import Catalog
from core.crystal.normal_forms import representatives, smith
from core.crystal.periodic_box import reduced
from core.crystal.permutations import addition_table
from core.crystal.species import is_group

COULOMB = 14.399645468667815
"""e² / 4πε₀ in eV·Å (CODATA 2022)."""
DECAY = 5.2
"""Both sums stop where their terms have fallen by exp(-DECAY²), about 2e-12."""


class Electrostatics(NamedTuple):
    """The charges, and what the fixed atoms of the catalog's cell contribute.

    A group of atoms has the charge 1 here: its atoms' charges are in its site's potentials.
    """

    charges: list[float]
    fixed_energy: float
    fixed_potentials: list[float]
    """At each searched site."""


def with_fixed_atoms(catalog: Catalog, charges: list[float]) -> Electrostatics:
    charges = [1.0 if is_group(s) else q for s, q in zip(catalog.species, charges, strict=True)]
    points, weights = _points(catalog, charges)
    fixed = np.array([charges[catalog.sites[i].species[0]] for i in catalog.fixed])
    positions = np.vstack([catalog.frac_coords[catalog.fixed], points]) @ catalog.lattice
    felt = fixed @ potentials(catalog.lattice, positions[: len(fixed)], positions)
    energy = float(felt[: len(fixed)] @ fixed) / 2
    return Electrostatics(charges, energy, (weights @ felt[len(fixed) :]).tolist())


def pair_matrix(catalog: Catalog, hnf: IntArray, ions: Electrostatics) -> FloatArray:
    """The potential at each searched site of a supercell from a unit charge on each other.

    The energy of charges q is size × `fixed_energy` + q · `fixed_potentials` + ½ q · this · q.
    """
    snf, right = smith(hnf)
    points, weights = _points(catalog, ions.charges)
    positions = (points[:, None] + representatives(hnf, snf, right)) @ catalog.lattice
    rows = potentials(hnf @ catalog.lattice, points @ catalog.lattice, positions.reshape(-1, 3))
    rows = rows.reshape(len(points), len(points), -1)
    if catalog.group_atoms:
        rows = weights @ np.tensordot(weights, rows, 1)
    differences = np.argsort(addition_table(tuple(snf.tolist())), axis=1)
    matrix = rows[:, :, differences].transpose(0, 2, 1, 3).reshape(len(rows) * len(differences), -1)
    return np.ascontiguousarray((matrix + matrix.T) / 2)


def _points(catalog: Catalog, charges: list[float]) -> tuple[FloatArray, FloatArray]:
    """Where the searched sites put charge, and how much each puts there for a charge of 1."""
    groups = defaultdict(list)
    for atom in catalog.group_atoms:
        groups[atom.site].append((atom.offset, charges[atom.species]))
    rows = [
        (number, catalog.frac_coords[site] + offset, charge)
        for number, site in enumerate(catalog.searched)
        for offset, charge in groups.get(site, [((0.0, 0.0, 0.0), 1.0)])
    ]
    owners, points, amounts = map(np.array, zip(*rows, strict=True))
    return points, (owners == np.arange(len(catalog.searched))[:, None]) * amounts


def potentials(lattice: FloatArray, sources: FloatArray, targets: FloatArray) -> FloatArray:
    """In volts, at each target from each source and its images. A charge does not feel itself."""
    basis = reduced(lattice)
    inverse, volume = np.linalg.inv(basis), abs(np.linalg.det(basis))
    # Real space costs by pairs and reciprocal space by sites, so many sites want a short reach.
    reach = volume ** (1 / 3) * max(0.6, 1.5 / max(len(sources), 1) ** (1 / 6))
    alpha = DECAY / reach

    cutoff = 2 * alpha * DECAY
    points = _box(cutoff * np.linalg.norm(basis, axis=1) / (2 * np.pi))
    waves = points[len(points) // 2 + 1 :] @ inverse.T * (2 * np.pi)
    squares = (waves**2).sum(axis=1)
    waves, squares = waves[squares < cutoff**2], squares[squares < cutoff**2]
    weights = 8 * np.pi / volume * np.exp(-squares / (4 * alpha**2)) / squares
    here, there = sources @ waves.T, targets @ waves.T
    smooth = np.cos(here) * weights @ np.cos(there).T + np.sin(here) * weights @ np.sin(there).T

    images = _box(reach * np.linalg.norm(inverse, axis=0) + 0.5) @ basis
    sharp = _screened(sources @ inverse, targets @ inverse, basis, images, alpha, reach)
    total: FloatArray = COULOMB * (sharp + smooth - np.pi / (volume * alpha**2))
    return total


def _box(extent: FloatArray) -> IntArray:
    """The integer points within `extent` on each axis, in an order that negation reverses."""
    half = extent.astype(np.int64)
    return np.indices(tuple(2 * half + 1)).reshape(3, -1).T - half


@kernel
def _screened(
    sources: FloatArray,
    targets: FloatArray,
    basis: FloatArray,
    images: FloatArray,
    alpha: float,
    reach: float,
) -> FloatArray:
    total, nearest = np.zeros((len(sources), len(targets))), np.zeros(3)
    for i in range(len(sources)):
        for j in range(len(targets)):
            nearest[:] = 0
            for axis in range(3):
                step = targets[j, axis] - sources[i, axis]
                for x in range(3):
                    nearest[x] += (step - np.rint(step)) * basis[axis, x]
            for k in range(len(images)):
                square = 0.0
                for x in range(3):
                    square += (nearest[x] + images[k, x]) ** 2
                if square < 1e-16 * reach**2:
                    total[i, j] -= 2 * alpha / math.sqrt(math.pi)
                elif square < reach**2:
                    total[i, j] += math.erfc(alpha * math.sqrt(square)) / math.sqrt(square)
    return total

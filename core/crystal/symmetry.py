"""The parent's primitive cell and space group. From here on, symmetry is exact integers."""

from dataclasses import dataclass, replace
from typing import Literal, TypedDict

import numpy as np
import spglib

from core.arrays import FloatArray, IntArray, row_classes
from core.compiled import kernel
from core.crystal.normal_forms import hermite, minkowski
from core.crystal.periodic_box import IDENTITY, reduced
from core.errors import Remedy, RequestError

spglib.error.OLD_ERROR_HANDLING = False


class SpaceGroup(TypedDict):
    kind: Literal["space", "layer"]
    symbol: str
    number: int
    point_group: str
    rotations: int
    """Point operations in use: half of them, or all, with `proper_only`."""


@dataclass(frozen=True)
class Symmetry:
    """Operation r takes primitive site p in cell t to `moves[r, p]` in `t @ rotations[r] +
    shifts[r, p]`. The identity is first."""

    cells: IntArray
    """The given lattice in units of the primitive one: the identity if it is primitive."""
    primitive_site: IntArray
    """For each given site."""
    primitive_offset: IntArray
    """For each given site, the primitive cell that it lies in."""
    rotations: IntArray
    moves: IntArray
    shifts: IntArray
    group: SpaceGroup

    @property
    def cell_count(self) -> int:
        return len(self.primitive_site) // len(self.moves[0])

    @property
    def orbits(self) -> IntArray:
        """For each given site, a number that it shares with the sites equivalent to it."""
        lowest: IntArray = self.moves.min(axis=0)
        return lowest[self.primitive_site]

    def with_sites_moved(self, cells: IntArray) -> "Symmetry":
        """The same operations, once each primitive site has moved by so many whole cells."""
        return replace(
            self,
            primitive_offset=self.primitive_offset - cells[self.primitive_site],
            shifts=self.shifts + cells @ self.rotations - cells[self.moves],
        )


def find_symmetry(
    box: FloatArray, positions: FloatArray, kinds: IntArray, tolerance: float, surface: bool
) -> Symmetry:
    """The symmetry of sites at Cartesian `positions`, where only sites of one kind may swap."""
    periodic = 2 if surface else 3
    to_short = minkowski(IDENTITY, box, periodic)
    short = to_short @ box
    found = _dataset(short, positions, kinds, tolerance)
    _, first, site = np.unique(found.mapping_to_primitive, return_index=True, return_inverse=True)
    site, first = np.argsort(np.argsort(first))[site], np.sort(first)
    count = len(positions) // len(first)

    primitive, offsets = box, np.zeros((len(positions), 3), np.int64)
    if count > 1:
        pure = found.translations[(found.rotations == IDENTITY).all(axis=(1, 2))]
        finer = hermite(_integers(pure * count, tolerance), count) @ short / count
        primitive = short = minkowski(IDENTITY, finer, periodic) @ finer
        to_short = IDENTITY
        # Copies of a site agree only within the tolerance: symmetry is sought in their mean.
        steps = (positions - positions[first][site]) @ np.linalg.inv(primitive)
        offsets = np.rint(steps).astype(np.int64)
        mean = np.zeros((len(first), 3))
        np.add.at(mean, site, (positions - offsets @ primitive) / count)
        positions, kinds = mean, kinds[first]
        found = _dataset(short, positions, kinds, tolerance)

    order = np.argsort(~(found.rotations == IDENTITY).all(axis=(1, 2)), kind="stable")
    rotations = np.ascontiguousarray(found.rotations[order].transpose(0, 2, 1), dtype=np.int64)
    frac = positions @ np.linalg.inv(short)
    images = frac @ rotations + found.translations[order, None]
    moves = _nearest_sites(images, frac, kinds, short)
    shifts = np.rint(images - frac[moves]).astype(np.int64)
    shifts[..., periodic:] = 0
    _check_group(rotations, moves, shifts, tolerance)

    from_short = _integers(np.linalg.inv(to_short), tolerance)
    return Symmetry(
        cells=_integers(box @ np.linalg.inv(primitive), tolerance),
        primitive_site=site,
        primitive_offset=offsets,
        rotations=from_short @ rotations @ to_short,
        moves=moves,
        shifts=shifts @ to_short,
        group=_name(found, short, frac, kinds, tolerance, surface),
    )


def looser_group(
    box: FloatArray, positions: FloatArray, kinds: IntArray, symmetry: Symmetry, surface: bool
) -> str | None:
    """The symbol of the group found at 0.1 Å, if that group is larger."""
    short = reduced(box)
    try:
        found = _dataset(short, positions, kinds, 0.1)
        kind = spglib.get_symmetry_from_database(found.hall_number) or {}
        rotations = len({rotation.tobytes() for rotation in kind["rotations"]})
        cells = len(positions) // len(np.unique(found.mapping_to_primitive))
        if rotations * cells <= len(symmetry.rotations) * symmetry.cell_count:
            return None
        return find_symmetry(box, positions, kinds, 0.1, surface).group["symbol"]
    except RequestError:
        return None


def unclear(tolerance: float) -> RequestError:
    return RequestError(
        "unclear_symmetry",
        f"No consistent symmetry was found at a tolerance of {tolerance:g} Å: sites lie about that "
        "far from symmetric positions, or from each other. Try a symmetry.tolerance ten times "
        "smaller or larger.",
        "symmetry.tolerance",
        [Remedy("Demand a more exact symmetry.", {"symmetry": {"tolerance": tolerance / 10}})],
    )


def _dataset(
    lattice: FloatArray, positions: FloatArray, kinds: IntArray, tolerance: float
) -> spglib.SpglibDataset:
    cell = (lattice.tolist(), (positions @ np.linalg.inv(lattice)).tolist(), kinds.tolist())
    try:
        found = spglib.get_symmetry_dataset(cell, symprec=tolerance)
    except spglib.SpglibError:
        found = None
    if found is None:
        raise unclear(tolerance)
    return found


def _integers(values: FloatArray, tolerance: float) -> IntArray:
    whole = np.rint(values)
    if np.abs(values - whole).max() > 0.1:
        raise unclear(tolerance)
    return np.ascontiguousarray(whole, dtype=np.int64)


@kernel
def _nearest_sites(
    images: FloatArray, frac: FloatArray, kinds: IntArray, lattice: FloatArray
) -> IntArray:
    moves = np.zeros(images.shape[:2], np.int64)
    for r in range(len(images)):
        for i in range(len(frac)):
            best = np.inf
            for j in range(len(frac)):
                if kinds[i] == kinds[j]:
                    a = images[r, i, 0] - frac[j, 0]
                    b = images[r, i, 1] - frac[j, 1]
                    c = images[r, i, 2] - frac[j, 2]
                    a, b, c = a - np.rint(a), b - np.rint(b), c - np.rint(c)
                    distance = 0.0
                    for x in range(3):
                        distance += (a * lattice[0, x] + b * lattice[1, x] + c * lattice[2, x]) ** 2
                    if distance < best:
                        best, moves[r, i] = distance, j
    return moves


def _check_group(rotations: IntArray, moves: IntArray, shifts: IntArray, tolerance: float) -> None:
    """Every product of two operations is an operation, up to a lattice translation."""
    products = (rotations[:, None] @ rotations).reshape(-1, 9)
    lowest = min(rotations.min(), products.min())
    first, classes = row_classes(np.vstack([rotations.reshape(-1, 9), products]) - lowest)
    if (np.sort(first) != np.arange(len(first))).any() or len(first) != len(rotations):
        raise unclear(tolerance)
    if (np.sort(moves) != np.arange(moves.shape[1])).any():
        raise unclear(tolerance)
    for r, both in enumerate(first[classes[len(first) :]].reshape(len(first), -1)):
        slip = shifts[r] @ rotations + shifts[:, moves[r]] - shifts[both]
        if (moves[:, moves[r]] != moves[both]).any() or (slip != slip[:, :1]).any():
            raise unclear(tolerance)


def _name(
    found: spglib.SpglibDataset,
    lattice: FloatArray,
    frac: FloatArray,
    kinds: IntArray,
    tolerance: float,
    surface: bool,
) -> SpaceGroup:
    rotations, layer = len(found.rotations), None
    if surface:
        cell = (lattice.tolist(), frac.tolist(), kinds.tolist())
        try:
            layer = spglib.get_layergroup(cell, aperiodic_dir=2, symprec=tolerance)
        except spglib.SpglibError:
            # The box's space group has the same operations, and is then the name to give.
            layer = None
    named = found if layer is None else layer
    return SpaceGroup(
        kind="space" if layer is None else "layer",
        symbol=named.international,
        number=int(named.number),
        point_group=named.pointgroup,
        rotations=rotations,
    )

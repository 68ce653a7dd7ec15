"""Molecules whose centre is always there, and whose outer atoms are spread over too many sites.

Ice lists four half hydrogens on each oxygen, and ammonium chloride eight on each nitrogen. Each
choice of them that has the molecule's shape is one orientation.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.readers.atoms import Atom, Place, filled
from app.readers.disorder.bonds import CENTRES, is_metal, touching
from app.readers.hydrogen import HYDROGEN
from core.arrays import FloatArray

_FULL = 0.97
_ANGLES = {2: (85, 135), 3: (95, 130), 4: (95, 125), 6: (78, 180)}
"""The range of the angles at a centre, in degrees, by its number of bonds."""
_MOST_CHOICES = 20_000
_MOST_ORIENTATIONS = 12


class Ligand(NamedTuple):
    atom: Atom
    point: FloatArray
    """Fractional, and next to its centre."""
    arm: FloatArray
    """The unit vector from the centre."""


class Orientation(NamedTuple):
    """One group of an assembly, as the request has it."""

    atoms: list[tuple[Atom, FloatArray]]
    occupancy: float


def orientations(lattice: FloatArray, places: Sequence[Place]) -> list[list[Orientation]]:
    """Those of each such molecule. They reproduce the file's occupancies."""
    sites = [
        (place.atoms[0], point)
        for place in places
        if len(place.atoms) == 1 and not is_metal(place.atoms[0].element)
        for point in place.coords
    ]
    if all(filled([atom]) >= _FULL for atom, _ in sites):
        return []
    shells: dict[int, list[Ligand]] = defaultdict(list)
    homes: dict[Atom, list[int]] = defaultdict(list)
    elements, coords = [atom.element for atom, _ in sites], np.array([at for _, at in sites])
    for (i, j, cell), clash in touching(lattice, elements, coords):
        for centre, end, shift in ((i, j, cell), (j, i, -cell)):
            may_hold = elements[centre] in CENTRES or elements[end] in HYDROGEN
            if may_hold and not clash and filled([sites[centre][0]]) >= _FULL:
                arm = (coords[end] + shift - coords[centre]) @ lattice
                ligand = Ligand(sites[end][0], coords[end] + shift, arm / np.linalg.norm(arm))
                shells[centre].append(ligand)
                homes[ligand.atom].append(centre)
    found = {centre: shapes for centre, shell in shells.items() if (shapes := _shapes(shell))}
    counts = {place.atoms[0]: len(place.coords) for place in places}

    def is_own(atom: Atom) -> bool:
        """Each of its sites is on one centre, and every such centre has orientations."""
        return len(homes[atom]) == counts[atom] and all(centre in found for centre in homes[atom])

    return [
        shapes
        for _, shapes in sorted(found.items())
        if all(is_own(atom) for shape in shapes for atom, _ in shape.atoms)
    ]


def _shapes(shell: list[Ligand]) -> list[Orientation]:
    shares = np.array([filled([ligand.atom]) for ligand in shell])
    fixed, loose = np.flatnonzero(shares >= _FULL), np.flatnonzero(shares < _FULL)
    count = round(shares[loose].sum())
    if not 2 <= count < len(loose) or math.comb(len(loose), count) > _MOST_CHOICES:
        return []
    if abs(shares[loose].sum() - count) > 0.1 or count + len(fixed) not in _ANGLES:
        return []
    arms = np.array([ligand.arm for ligand in shell])
    angles = np.degrees(np.arccos((arms @ arms.T).clip(-1, 1))).round(3)
    least, most = _ANGLES[count + len(fixed)]
    fits = (least <= angles) & (angles <= most) | np.eye(len(shell), dtype=bool)
    choices = np.array(list(itertools.combinations(loose, count)))
    whole = np.hstack([choices, np.tile(fixed, (len(choices), 1))])
    choices = choices[fits[whole[:, :, None], whole[:, None]].all(axis=(1, 2))]
    if not 2 <= len(choices) <= _MOST_ORIENTATIONS:
        return []
    holds = (choices[:, :, None] == loose).any(axis=1).T.astype(float)
    weights = np.linalg.lstsq(holds, shares[loose])[0]
    if weights.min() < 0.005 or np.abs(holds @ weights - shares[loose]).max() > 0.05:
        return []
    return [
        Orientation([shell[k][:2] for k in choice], weight / float(weights.sum()))
        for choice, weight in zip(choices, weights.tolist(), strict=True)
    ]

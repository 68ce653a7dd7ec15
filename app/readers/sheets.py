"""Cells that a file marks as periodic along only some of their vectors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from app.readers.atoms import Atom, gather
from app.readers.cell import checked_lattice, fractional
from app.readers.faults import bad_file
from app.readers.sites import request_for
from core.arrays import FloatArray
from core.errors import Notice

_VACUUM = 20.0
"""Å of empty space that a sheet with no third vector is given."""


@dataclass(frozen=True)
class Frame:
    """Atoms at Cartesian positions, in a cell that has not been checked yet."""

    vectors: FloatArray
    pbc: Sequence[bool]
    atoms: list[Atom]
    positions: FloatArray
    line: int | None = None
    """Where the cell is given."""


def frame_request(frame: Frame, max_sites: int, notices: list[Notice]) -> dict[str, Any]:
    """A crystal, or a sheet with its open direction last. The atoms are not moved."""
    if sum(frame.pbc) < 2:
        raise bad_file(
            f"pbc makes {sum(frame.pbc)} of the 3 directions periodic, as in a molecule or wire. "
            "Only crystals and sheets can be enumerated: make two or three periodic.",
            frame.line,
        )
    vectors = frame.vectors if all(frame.pbc) else _sheet_vectors(frame, notices)
    lattice = checked_lattice(vectors, frame.line)
    coords = fractional(lattice, frame.positions.reshape(-1, 3))
    # Layers a whole third vector apart are not images of each other in a sheet.
    stretch = np.ones(3)
    if not all(frame.pbc) and len(coords):
        stretch[2] = 2 * (1 + np.ptp(coords[:, 2]))
    places = gather(lattice * stretch[:, None], frame.atoms, coords / stretch, max_sites)
    for place in places:
        place.coords[:] *= stretch
    request = request_for(lattice, places, notices)
    if not all(frame.pbc):
        request["parent"]["pbc"] = [True, True, False]
        turn = list(frame.pbc).index(False) + 1
        for site in request["parent"]["sites"]:
            if flags := site.get("selective_dynamics"):
                site["selective_dynamics"] = flags[turn:] + flags[:turn]
    return request


def _sheet_vectors(frame: Frame, notices: list[Notice]) -> FloatArray:
    open_axis = list(frame.pbc).index(False)
    vectors = np.roll(frame.vectors, 2 - open_axis, axis=0)
    if open_axis != 2:
        order = ", ".join(np.roll(list("abc"), 2 - open_axis))
        notices.append(
            Notice(
                "axes_reordered",
                f"The lattice vectors were put in the order {order}, so that the one that is not "
                "periodic comes last. `supercells` refers to that order.",
            )
        )
    normal = np.cross(vectors[0], vectors[1])
    if not vectors[2].any() and np.linalg.norm(normal) > 1e-12 and frame.atoms:
        normal /= np.linalg.norm(normal)
        length = float(np.ptp(frame.positions @ normal)) + _VACUUM
        vectors[2] = normal * length
        notices.append(
            Notice(
                "normal_added",
                f"The sheet has no third vector, and was given a normal of {length:.4g} Å. It "
                "sets the vacuum in the files written, and has no effect on the enumeration.",
            )
        )
    return vectors

"""What atoms carry to the output: magnetic moments and selective dynamics."""

from collections.abc import Iterable, Sequence

import numpy as np

from core.arrays import FloatArray
from core.errors import Notice
from core.text import listed

Flags = tuple[bool, bool, bool]

_CANTING = 0.01
"""The share of the largest moment that may lie off the common axis."""


def collinear(moments: FloatArray, notices: list[Notice]) -> list[float | None]:
    """Each Cartesian moment along the axis that all share. All are None if there is no such axis.

    The axis points so that its largest component is positive: moments along z keep their signs.
    """
    lengths = np.linalg.norm(moments, axis=1)
    if not lengths.any():
        return [None] * len(moments)
    axis = moments[lengths.argmax()] / lengths.max()
    axis *= np.sign(axis[np.abs(axis).round(6).argmax()])
    if np.linalg.norm(np.cross(moments, axis), axis=1).max() > _CANTING * lengths.max():
        note_left_out(["magnetic moments that do not lie along one axis"], notices)
        return [None] * len(moments)
    return [round(value, 6) + 0.0 for value in (moments @ axis).tolist()]


def along_vectors(free: Sequence[bool], lattice: FloatArray) -> Flags | None:
    """Freedom along x, y and z as freedom along the lattice vectors, or None if it is not that."""
    held = np.abs(lattice[:, ~np.array(free)]).sum(axis=1) > 1e-8
    a, b, c = (~held).tolist()
    return (a, b, c) if a + b + c == sum(free) or len(set(free)) == 1 else None


def note_left_out(contents: Iterable[str], notices: list[Notice]) -> None:
    if names := listed(dict.fromkeys(contents)):
        message = f"A request has no place for {names}, so the output will be without."
        notices.append(Notice("ignored_content", message))

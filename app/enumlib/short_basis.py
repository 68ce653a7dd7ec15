"""The basis in which `makestr.x` writes a cell: Minkowski's, by Semaev's method.

Several bases are often equally short. Ties are settled as enumlib settles them, since its callers'
tests compare lattice parameters. The search's own reduction would also cost a second to load.
"""

import numpy as np

from core.arrays import FloatArray

_TIE = 1e-6
_CORNERS = np.array([[0, 0], [1, 0], [0, 1], [1, 1]])


def short_basis(cell: FloatArray, surface: bool) -> FloatArray:
    """Right-handed, and shortest first. A surface keeps the vector that leaves its plane."""
    a, b, c = cell
    if surface:
        b, c = _shortest_pair(b, c)
    while not surface:
        a, b, c = sorted((c, b, a), key=_length)
        a, b = _shortest_pair(a, b)
        plane = np.array([a, b])
        below = np.floor(np.linalg.lstsq(plane.T, c)[0] + _TIE)
        c = min(c - (below + _CORNERS) @ plane, key=_length)
        if _length(c) >= _length(b) - _TIE:
            break
    return np.array([a, b, c] if np.linalg.det([a, b, c]) > 0 else [a, c, b])


def _shortest_pair(u: FloatArray, v: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Gauss's reduction."""
    if _length(u) > _length(v) - _TIE:
        u, v = v, u
    while True:
        ratio = u @ v / (u @ u)
        v = v - np.trunc(ratio + np.copysign(0.5 + 1e-12, ratio)) * u
        if _length(v) >= _length(u) - _TIE:
            return u, v
        u, v = v, u


def _length(vector: FloatArray) -> float:
    return round(float(np.linalg.norm(vector)), 9)

"""The lower convex hull of energies over compositions."""

import numpy as np

from core.arrays import FloatArray

_FLAT = 1e-9
_ROWS = 256
_MOST = (50_000, 50_000, 50_000, 50_000, 20_000, 10_000, 3_000, 1_000, 500)


def most_compositions(compositions: FloatArray) -> int:
    """A hull's facets grow steeply with the dimension that its compositions span."""
    dimension = int(np.linalg.matrix_rank(compositions - compositions[0], _FLAT))
    return _MOST[min(dimension, len(_MOST) - 1)]


def heights_above_hull(compositions: FloatArray, energies: FloatArray) -> FloatArray:
    """How far each energy is above the best mixture of the others, for distinct compositions.

    The hull is taken in the space that the compositions span, whatever its dimension.
    """
    from scipy.spatial import ConvexHull  # Slow to import, and few jobs need it.

    centred = compositions - compositions.mean(axis=0)
    axes, lengths, _ = np.linalg.svd(centred, full_matrices=False)
    x = axes[:, lengths > _FLAT]
    # Taking off a plane changes no height, and keeps the hull's arithmetic well scaled.
    rest = energies - energies.mean()
    rest = rest - x @ (x.T @ rest)
    scale = np.abs(rest).max()
    if not x.size or scale <= _FLAT * max(1.0, np.abs(energies).max()):
        return np.zeros(len(energies))
    points = np.column_stack([x / np.abs(x).max(axis=0), rest / scale])
    planes = ConvexHull(points, qhull_options="Qt Qx Q12").equations
    lower = np.unique(planes[planes[:, -2] < -_FLAT], axis=0)
    lower /= lower[:, -2:-1]
    heights = [
        (part @ lower[:, :-1].T + lower[:, -1]).min(axis=1)
        for part in np.split(points, range(_ROWS, len(points), _ROWS))
    ]
    above: FloatArray = np.maximum(np.concatenate(heights), 0) * scale
    return above

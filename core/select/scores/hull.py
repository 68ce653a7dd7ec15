"""The lower convex hull of energies over compositions."""

import numpy as np

from core.arrays import AnyArray, FloatArray

_FLAT = 1e-9
_ROWS = 256
_MOST = (50_000, 50_000, 50_000, 20_000, 6_000, 3_000)
"""By the dimension that they span. The last is also for any above it."""


def most_compositions(compositions: FloatArray) -> int:
    return _MOST[min(_dimension(compositions), len(_MOST) - 1)]


def heights_at_once(compositions: FloatArray) -> int:
    """How many can be found in about a second."""
    return len(compositions) if _dimension(compositions) < len(_MOST) - 1 else _ROWS


def _dimension(compositions: FloatArray) -> int:
    return int(np.linalg.matrix_rank(compositions - compositions[0], _FLAT))


def heights_above_hull(
    compositions: FloatArray, energies: FloatArray, wanted: slice = slice(None)
) -> FloatArray:
    """How far each energy is above the best mixture of the others, for distinct compositions.

    The hull is taken in the space that the compositions span, whatever its dimension.
    """
    centred = compositions - compositions.mean(axis=0)
    axes, lengths, _ = np.linalg.svd(centred, full_matrices=False)
    x = axes[:, lengths > _FLAT]
    # Taking off a plane changes no height, and keeps the hull's arithmetic well scaled.
    rest = energies - energies.mean()
    rest = rest - x @ (x.T @ rest)
    scale = np.abs(rest).max()
    if not x.size or scale <= _FLAT * max(1.0, np.abs(energies).max()):
        return np.zeros(len(energies))[wanted]
    points = np.column_stack([x / np.abs(x).max(axis=0), rest / scale])
    if x.shape[1] < len(_MOST) - 1:
        heights = _by_facets(points)[wanted]
    else:
        heights = _by_mixtures(points, compositions == compositions.min(axis=0), wanted)
    above: FloatArray = np.maximum(heights, 0) * scale
    return above


def _by_facets(points: FloatArray) -> FloatArray:
    from scipy.spatial import ConvexHull  # Slow to import, and few jobs need it.

    planes = ConvexHull(points, qhull_options="Qt Qx Q12").equations
    lower = np.unique(planes[planes[:, -2] < -_FLAT], axis=0)
    lower /= lower[:, -2:-1]
    parts = np.split(points, range(_ROWS, len(points), _ROWS))
    return np.concatenate([(part @ lower[:, :-1].T + lower[:, -1]).min(axis=1) for part in parts])


def _by_mixtures(points: FloatArray, lacking: AnyArray, wanted: slice) -> FloatArray:
    """A linear programme for each point, since in many dimensions the facets are too many.

    A point that is `lacking` a species can only be a mixture of others that lack it.
    """
    from scipy.optimize import linprog

    rows, energies = np.vstack([points.T[:-1], np.ones(len(points))]), points[:, -1]
    options = {"presolve": False, "dual_feasibility_tolerance": 1e-10}
    heights = []
    for i in range(len(points))[wanted]:
        useful = lacking[:, lacking[i]].all(axis=1)
        best = linprog(energies[useful], A_eq=rows[:, useful], b_eq=rows[:, i], options=options)
        heights.append(energies[i] - best.fun)
    return np.array(heights)

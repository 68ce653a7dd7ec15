"""A wide vacuum in a cell that is not marked as a surface."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from core.crystal.patches import with_sites
from core.crystal.problem import Problem
from core.errors import Notice, Remedy
from core.text import listed

WIDE = 7.0
"""In Å, between planes of atoms. Layered crystals have gaps of up to about 5 Å."""
_ORDINALS = ("first", "second", "third")


def vacuum_warnings(problem: Problem) -> Iterator[Notice]:
    coords = np.sort(np.array([site.frac_coords for site in problem.sites]) % 1, axis=0)
    gaps = np.diff(coords, axis=0, append=coords[:1] + 1)
    widths = gaps.max(axis=0) / np.linalg.norm(np.linalg.inv(problem.lattice), axis=0)
    axes = np.flatnonzero(widths >= WIDE).tolist()
    if problem.surface or len(axes) not in (1, 2):
        return
    message = (
        f"The cell has {widths.max():.1f} Å of vacuum along its "
        f"{listed(_ORDINALS[axis] for axis in axes)} vector, but is treated as bulk, so supercells "
        "may stack it on itself. "
    )
    if len(axes) == 2:
        yield Notice("wide_vacuum", message + "For a wire, name the supercells that you need.")
        return
    (axis,) = axes
    middle = coords[gaps[:, axis].argmax(), axis] + gaps[:, axis].max() / 2
    message += "For a surface, set parent.pbc to [true, true, false]"
    message += "." if axis == 2 else ", with that vector last."
    remedy = Remedy("Treat the cell as a surface.", _as_surface(problem, axis, middle))
    yield Notice("wide_vacuum", message, (remedy,))


def _as_surface(problem: Problem, axis: int, middle: float) -> dict[str, Any]:
    """The vacuum's `axis` goes last, and a slab that the cell's face cuts is put together."""

    def turned(values: Any) -> Any:
        return values and (*values[axis + 1 :], *values[: axis + 1])

    coords = np.array([site.frac_coords for site in problem.sites])
    cells = np.floor(coords[:, axis] - middle)
    coords[:, axis] -= cells - np.sort(cells)[len(cells) // 2]
    sites = tuple(
        replace(s, frac_coords=turned(tuple(at)), selective_dynamics=turned(s.selective_dynamics))
        for s, at in zip(problem.sites, coords.tolist(), strict=True)
    )
    patch = {"parent": {}} if sites == problem.sites else with_sites(sites)
    patch["parent"]["pbc"] = [True, True, False]
    if axis != 2:
        patch["parent"]["lattice"] = [list(row) for row in turned(problem.lattice)]
    if problem.supercells:
        planes = [np.array(turned(tuple(map(turned, m))))[:2, :2] for m in problem.supercells]
        flat = [plane for plane in planes if round(np.linalg.det(plane))] or [np.eye(2, dtype=int)]
        matrices = [[[*row, 0] for row in plane.tolist()] + [[0, 0, 1]] for plane in flat]
        if not np.array_equal(matrices, problem.supercells):
            patch["supercells"] = matrices
    return patch

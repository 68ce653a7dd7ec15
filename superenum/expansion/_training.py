"""Structures to calculate, chosen so that their energies determine a model."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from superenum._client import Client
from superenum._errors import bad_keyword, warn
from superenum._patches import Json
from superenum._structure import Structure
from superenum.expansion._basis import Basis
from superenum.expansion._candidates import Candidates, checked_count
from superenum.expansion._parent import Parent, SourceOrJob

_NEW = 1e-10
"""A squared residual above this is a new direction, and one below it is rounding."""


def training_set(
    source: SourceOrJob,
    count: int,
    /,
    *,
    cutoffs: Sequence[float] | None = None,
    client: Client | None = None,
    **keywords: Any,
) -> list[Structure]:
    """`count` structures whose correlations span the space of a model with these cutoffs.

    They come in order of need, so a shorter list is the start of a longer one from the same
    candidates: pure phases, then the smallest cells that add a new direction, then those that
    steady the fit most for their size. Without `sizes`, a few thousand candidates are listed.
    """
    count = checked_count("count", count)
    parent = Parent.of(source, client, keywords)
    candidates = candidates_for(parent, model_space(parent, cutoffs), count)
    return candidates.structures(choose(candidates, count))


def model_space(parent: Parent, cutoffs: Sequence[float] | None) -> Json:
    """A triplet's energy includes its pairs', so no cutoff is shorter than a later one."""
    space = parent.space(cutoffs)
    closed = [max(space["cutoffs"][i:]) for i in range(len(space["cutoffs"]))]
    return space if closed == space["cutoffs"] else parent.space(closed)


def candidates_for(parent: Parent, space: Json, count: int) -> Candidates:
    enough = max(2000, 30 * Basis(space).parameters, 5 * count)
    return Candidates.of(parent, space["cutoffs"], enough)


def choose(candidates: Candidates, count: int) -> list[int]:
    """Rows of the candidates."""
    if count > len(candidates):
        detail = f"There are only {len(candidates):,} structures to choose from, and not "
        raise bad_keyword("count", f"{detail}{count:,}. Ask for fewer, or allow larger sizes.")
    basis = Basis(candidates.space)
    design = np.column_stack([np.ones(len(candidates)), basis.functions(candidates.shares)])
    sites = design[:, 1:][:, basis.points == 1]
    pure = are_pure(candidates.space, candidates.shares)
    by_size = np.flatnonzero(pure)[np.argsort(candidates.sizes[pure], kind="stable")]
    first = np.unique(sites[by_size].round(9), axis=0, return_index=True)[1]
    chosen, directions = _spanning(design, candidates.sizes, by_size[np.sort(first)].tolist())

    fixed = sites.shape[1] - np.linalg.matrix_rank(sites - sites[0], tol=1e-8)
    if directions.shape[1] < basis.parameters - fixed:
        warn(
            "underdetermined",
            f"The candidates determine only {directions.shape[1]} of the model's "
            f"{basis.parameters} parameters. Allow larger sizes, or use shorter cutoffs.",
        )
    if count < len(chosen):
        warn(
            "underdetermined",
            f"It takes {len(chosen)} structures to span the correlations, and not {count}. Ask for "
            "about twice as many as that, or use shorter cutoffs.",
        )
        return chosen[:count]
    return _steadied(design @ directions, candidates.sizes, chosen, count)


def are_pure(space: Json, shares: np.ndarray) -> np.ndarray:
    """For each row: all sites that are equivalent hold one species."""
    singles = [len(space["orbits"][column["orbit"]]["points"]) == 1 for column in space["columns"]]
    return np.asarray(np.isin(shares[:, singles], (0, 1)).all(axis=1))


def _spanning(
    design: np.ndarray, sizes: np.ndarray, pure: list[int]
) -> tuple[list[int], np.ndarray]:
    """Gram–Schmidt, size by size, always on the longest residual. Also the directions spanned."""
    chosen, directions = list(pure), np.zeros((design.shape[1], 0))
    for rows in [
        np.array(pure, int),
        *(np.flatnonzero(sizes == size) for size in np.unique(sizes)),
    ]:
        residuals = design[rows] - design[rows] @ directions @ directions.T
        while (lengths := (residuals**2).sum(axis=1)).max(initial=0) > _NEW:
            at = _best(lengths)
            direction = residuals[at] - directions @ (residuals[at] @ directions)
            direction /= np.linalg.norm(direction)
            directions = np.column_stack([directions, direction])
            chosen += [int(rows[at])] * (rows[at] not in pure)
            rows, residuals = rows[lengths > _NEW], residuals[lengths > _NEW]
            residuals -= np.outer(residuals @ direction, direction)
    return chosen, directions


def _steadied(design: np.ndarray, sizes: np.ndarray, chosen: list[int], count: int) -> list[int]:
    """Greedy D-optimal design: each structure adds the most to log det XᵀX for its size."""
    whitened = design @ np.linalg.inv(np.linalg.qr(design[chosen], mode="r"))
    inverse, leverages = np.eye(design.shape[1]), (whitened**2).sum(axis=1)
    while len(chosen) < count:
        gains = np.log1p(np.maximum(leverages, 0)) / sizes
        gains[chosen] = -1
        chosen.append(row := _best(gains))
        pull = inverse @ whitened[row] / np.sqrt(1 + leverages[row])
        inverse -= np.outer(pull, pull)
        leverages -= (whitened @ pull) ** 2
    return chosen


def _best(values: np.ndarray) -> int:
    """The first of those that tie, so that rounding does not decide."""
    return int((values >= values.max() * (1 - 1e-7)).argmax())

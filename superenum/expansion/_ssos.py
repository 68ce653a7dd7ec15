"""Small sets of ordered structures, whose weighted mean stands for the random alloy."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from superenum._client import Client
from superenum._errors import bad_keyword
from superenum._structure import Structure
from superenum.expansion._candidates import Candidates, checked_count
from superenum.expansion._parent import Parent, SourceOrJob

_Sets = dict[tuple[int, ...], tuple[float, np.ndarray]]
"""For each set of rows: the distance of its mean from 0, and its weights."""

_ENOUGH = 30
_EXACT = 1e-9
_INSISTENCE = 1e6
"""Multiplies the errors of the shells that are to be matched."""
_WORK = 3_000_000
"""Sets × candidates × columns in one step of the search."""


@dataclass(frozen=True, eq=False)
class WeightedSet:
    """Structures whose properties per primitive cell, so weighted, estimate the random alloy's."""

    structures: list[Structure]
    weights: list[float]
    """They are above 0, and sum to 1."""
    matched_shells: int
    """Neighbour shells, from the nearest on, in which the mean shares are the random alloy's."""
    mismatch: float
    """Of the mean shares, as for one special quasirandom structure. 0 is perfect."""
    cutoffs: tuple[float, ...]

    def __iter__(self) -> Iterator[tuple[Structure, float]]:
        return zip(self.structures, self.weights, strict=True)

    def __len__(self) -> int:
        return len(self.structures)

    def __str__(self) -> str:
        lines = [f"{weight:.4f} × {one.formula} (structure {one.index})" for one, weight in self]
        shells = f"{self.matched_shells} shell{'s' * (self.matched_shells != 1)}"
        outcome = f"The mean matches {shells} exactly, and its mismatch is {self.mismatch:.3g}."
        return "\n".join([*lines, outcome])


def ssos(
    source: SourceOrJob,
    count: int = 3,
    /,
    *,
    cutoffs: Sequence[float] | None = None,
    client: Client | None = None,
    quiet: bool = False,
    **keywords: Any,
) -> WeightedSet:
    """At most `count` small cells, and weights, whose mean shares are most like the random alloy's.

    The source must fix one composition. As for `sqs`, more matched shells are better, and then less
    mismatch. It prints both. This is the best set found, and a better one may exist.
    """
    count = checked_count("count", count)
    parent = Parent.of(source, client, keywords)
    candidates = Candidates.of(parent, parent.space(cutoffs)["cutoffs"], _ENOUGH)
    _check_one_composition(candidates)
    errors, shells = _errors(candidates)
    by_size = np.argsort(candidates.sizes, kind="stable")
    distinct = by_size[np.sort(np.unique(errors[by_size].round(10), axis=0, return_index=True)[1])]

    def score(rows: list[int], weights: np.ndarray) -> tuple[int, float]:
        mean = weights @ errors[rows]
        missed = shells[(shells > 0) & (np.abs(mean) > _EXACT)]
        return int(missed.min(initial=shells.max() + 1)) - 1, round(float(mean @ mean), 10)

    best: tuple[list[int], np.ndarray] | None = None
    matched = -1
    while matched < shells.max():
        insisted = np.where((shells > 0) & (shells <= matched + 1), _INSISTENCE, 1)
        rows, weights = _nearest_mean(errors[distinct] * insisted, count)
        found = distinct[rows].tolist(), weights
        if score(*found)[0] <= matched:
            break
        best, matched = found, score(*found)[0]
    assert best
    rows, weights = zip(*sorted(zip(best[0], best[1].tolist(), strict=True)), strict=True)
    lengths = tuple(candidates.space["cutoffs"])
    result = WeightedSet(candidates.structures(rows), list(weights), *score(*best), lengths)
    if not (quiet or parent.client.quiet):
        print(result)
    return result


def _check_one_composition(candidates: Candidates) -> None:
    atoms = defaultdict[object, Any](float)
    for column, shares in zip(candidates.space["columns"], candidates.shares.T, strict=True):
        orbit = candidates.space["orbits"][column["orbit"]]
        if len(orbit["points"]) == 1:
            atoms[*orbit["sublattices"], *column["patterns"]] += orbit["multiplicity"] * shares
    if max(map(np.ptp, atoms.values())) > _EXACT:
        raise bad_keyword(
            "composition",
            "The structures differ in composition, so there is no one random alloy to match. Fix "
            'the share of each species on each sublattice, as in composition={"Au": "1/4"}.',
        )


def _errors(candidates: Candidates) -> tuple[np.ndarray, np.ndarray]:
    """P - R, scaled so that a row's squares sum to its mismatch. Also each column's shell, or 0."""
    orbits = candidates.job.shares(0, candidates.space["cutoffs"])["orbits"]
    random, weights, shells = np.transpose(
        [
            (orbit["random"][patterns[0]], orbit["weight"] * len(patterns), orbit["shell"] or 0)
            for column in candidates.space["columns"]
            for orbit, patterns in [(orbits[column["orbit"]], column["patterns"])]
        ]
    )
    scales = np.sqrt(weights / np.where(random > 0, random, np.inf))
    return (candidates.shares - random) * scales, shells.astype(int)


def _nearest_mean(points: np.ndarray, count: int) -> tuple[list[int], np.ndarray]:
    """Rows and weights whose mean is nearest to 0. The best sets of each length grow by one row.

    Of equally near sets it takes the shortest, and then that of the earliest rows.
    """
    width = int(np.clip(_WORK // points.size, 20, 2000))
    lengths = np.linalg.norm(points, axis=1)
    found: _Sets = {(row,): (length, np.ones(1)) for row, length in enumerate(lengths.tolist())}
    ranked = []
    for length in range(1, count + 1):
        beam = sorted((round(gap, 8), length, rows[::-1]) for rows, (gap, _) in found.items())[
            :width
        ]
        ranked += [(key, found[key[2][::-1]][1]) for key in beam[:1]]
        if length == count or not beam or beam[0][0] == 0:
            break
        found = {}
        for _, _, rows in beam:
            found |= _grown(points, rows[::-1], max(10, 20_000 // len(beam)))
    (_, _, rows), weights = min(ranked, key=lambda entry: entry[0])
    return list(rows[::-1]), weights


def _grown(points: np.ndarray, rows: tuple[int, ...], most: int) -> _Sets:
    """The best sets with one more row and positive weights."""
    origin = points[rows[0]]
    axes, triangle = np.linalg.qr((points[list(rows[1:])] - origin).T)
    nearest, along = origin - axes @ (origin @ axes), (points - origin) @ axes
    across = points - origin - along @ axes.T
    squares = (across**2).sum(axis=1)
    added = -(across @ nearest) / np.where(squares > 1e-14, squares, np.inf)
    others = np.linalg.solve(triangle, -(origin @ axes + added[:, None] * along).T).T
    weights = np.column_stack([1 - others.sum(axis=1) - added, others, added])
    usable = np.setdiff1d(np.flatnonzero(weights.min(axis=1) > 1e-6), rows)
    gaps = np.linalg.norm(nearest + added[usable, None] * across[usable], axis=1)
    grown = {}
    for at in np.argsort(gaps.round(8), kind="stable")[:most]:
        members = np.append(rows, usable[at])
        grown[*np.sort(members).tolist(),] = float(gaps[at]), weights[usable[at], members.argsort()]
    return grown

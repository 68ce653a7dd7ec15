"""One labeling that keeps the exclusions and bounds on its counts, by integer programming.

The unknowns are the slots (the atoms of one species in one pool), and for each species that has
conflicts, whether it is on each site. Conflicts are given to the solver as cliques, of which at
most one member is chosen: that lets it see at once how many atoms there is room for.
"""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from math import floor, inf
from typing import NamedTuple

import numpy as np

from core.arrays import AnyArray, FloatArray, IntArray
from core.crystal.catalog import Catalog
from core.crystal.exclusions import Conflicts

_EFFORT = {"node_limit": 200, "time_limit": 3.0, "mip_rel_gap": 0.01, "threads": 1}
_INFEASIBLE = 2
_CHORDS = (-32, -8, -4, -2, -1, 0, 1, 2, 4, 8, 32)


class Bound(NamedTuple):
    """`low` ≤ Σ weights × slots ≤ `high`."""

    weights: Sequence[float]
    low: float
    high: float


class Aim(NamedTuple):
    """It costs `cost` × (Σ weights × slots − `value`)². The weights are whole numbers."""

    weights: Sequence[float]
    value: float
    cost: float = 1.0


class Packing(NamedTuple):
    slots: IntArray
    species: IntArray
    """On each searched site."""


class UndecidedError(Exception):
    """The solver stopped with neither a labeling nor a proof that there is none."""


def slots_of(catalog: Catalog) -> list[tuple[int, int]]:
    """The pool and species of each."""
    return list(dict.fromkeys((colour.pool, colour.species) for colour in catalog.colours))


def legal_labeling(
    catalog: Catalog, size: int, conflicts: Conflicts, composition: Sequence[int]
) -> IntArray | None:
    """The species on each searched site, or None if no way was found to place these colours."""
    slots = slots_of(catalog)
    places = [slots.index((colour.pool, colour.species)) for colour in catalog.colours]
    counts = np.bincount(places, composition)
    bounds = [Bound(row, n, n) for row, n in zip(np.eye(len(slots)).tolist(), counts, strict=True)]
    try:
        found = pack(catalog, size, conflicts, bounds)
    except UndecidedError:
        return None
    return found.species if found else None


def pack(
    catalog: Catalog,
    size: int,
    conflicts: Conflicts | None,
    bounds: Iterable[Bound],
    aims: Sequence[Aim] = (),
) -> Packing | None:
    """The nearest to the aims that was found. None if it is proved that there is none."""
    slots, pools = slots_of(catalog), catalog.site_pools(size)
    rows = _Rows(len(slots) + len(aims))
    for pool, sites in enumerate(catalog.pool_sites):
        rows.add_weighted([owner == pool for owner, _ in slots], sites * size, sites * size)
    for weights, low, high in bounds:
        rows.add_weighted(weights, low, high)
    for column, (weights, value, _) in enumerate(aims, len(slots)):
        for k in (floor(value) + step for step in _CHORDS):
            slope = 2 * (k - value) + 1
            line = np.zeros(column + 1)
            line[: len(slots)], line[column] = -slope * np.array(weights), 1
            rows.add_weighted(line, (k - value) ** 2 - slope * k, inf)
    choices = np.full((len(pools), len(catalog.species)), -1)
    ruled = _add_conflicts(rows, slots, pools, conflicts, choices) if conflicts else set()

    values = rows.solve(len(slots), [aim.cost for aim in aims])
    if values is None:
        return None
    species = np.full(len(pools), -1)
    taken, held = np.nonzero((choices >= 0) & (values[choices] == 1))
    species[taken] = held
    for (pool, kind), count in zip(slots, values.tolist(), strict=False):
        if (pool, kind) not in ruled:
            species[np.flatnonzero((pools == pool) & (species < 0))[:count]] = kind
    return Packing(values[: len(slots)], species)


class _Rows:
    """A programme whose columns are the slots, the aims' costs, and then choices of 0 or 1."""

    def __init__(self, columns: int) -> None:
        self.columns = columns
        self._rows: list[tuple[AnyArray, FloatArray, float, float]] = []

    def add_weighted(self, weights: Sequence[float] | FloatArray, low: float, high: float) -> None:
        dense = np.array(weights, float)
        scale = max(1.0, np.abs(dense).max() / 10)
        columns = np.flatnonzero(dense)
        self._rows.append((columns, dense[columns] / scale, low / scale, high / scale))

    def add_one_of(self, columns: AnyArray) -> None:
        self._rows.append((columns, np.ones(len(columns)), 0, 1))

    def add_sum(self, total: int, columns: IntArray) -> None:
        self._rows.append((np.append(columns, total), np.append(np.ones(len(columns)), -1), 0, 0))

    def solve(self, slots: int, costs: list[float]) -> IntArray | None:
        # SciPy's optimisers take half a second to import, and most requests need none.
        from scipy.optimize import Bounds, LinearConstraint, milp
        from scipy.sparse import csr_array

        columns, weights, low, high = zip(*self._rows, strict=True)
        starts = np.cumsum([0, *map(len, columns)])
        entries = np.concatenate(weights), np.concatenate(columns).astype(np.int32), starts
        objective, whole, most = np.zeros(self.columns), *np.ones((2, self.columns))
        aims = slice(slots, slots + len(costs))
        objective[aims], whole[aims], most[: aims.stop] = costs, 0, inf
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Unrecognized options")  # HiGHS knows `threads`.
            result = milp(
                objective,
                integrality=whole,
                bounds=Bounds(0, most),
                constraints=LinearConstraint(csr_array(entries, (len(low), len(most))), low, high),
                options=dict(_EFFORT),
            )
        if result.x is None and result.status != _INFEASIBLE:
            raise UndecidedError
        return None if result.x is None else np.rint(result.x).astype(np.int64)


def _add_conflicts(
    rows: _Rows,
    slots: list[tuple[int, int]],
    pools: AnyArray,
    conflicts: Conflicts,
    choices: IntArray,
) -> set[tuple[int, int]]:
    """Gives `choices[site, species]` its columns, and returns the slots that have any."""
    involved = np.vstack([conflicts.singles, conflicts.pairs[:, :2]])
    ruled = set(zip(pools[involved[:, 0]].tolist(), involved[:, 1].tolist(), strict=True))
    allowed = np.ones(choices.shape, bool)
    allowed[tuple(conflicts.singles.T)] = False
    for slot, (pool, kind) in enumerate(slots):
        if (pool, kind) in ruled:
            sites = np.flatnonzero((pools == pool) & allowed[:, kind])
            choices[sites, kind] = rows.columns + np.arange(len(sites))
            rows.columns += len(sites)
            rows.add_sum(slot, choices[sites, kind])
    a, s, b, t = conflicts.pairs.T
    edges = np.column_stack([choices[a, s], choices[b, t]])
    rivals = [(u, v) for row in choices.tolist() for u in row if u >= 0 for v in row if v != u]
    edges = np.vstack([edges, np.array(rivals, np.int64).reshape(-1, 2)])
    for clique in _cliques(edges[(edges >= 0).all(axis=1)], rows.columns):
        rows.add_one_of(np.array(clique))
    return ruled


def _cliques(edges: IntArray, vertices: int) -> Iterator[list[int]]:
    """Maximal cliques that cover every edge. Each edge is given from both ends."""
    neighbours = [0] * vertices
    for u, v in edges.tolist():
        neighbours[u] |= 1 << v
    uncovered = neighbours.copy()
    for u in range(vertices):
        while uncovered[u]:
            clique, members, common = [u], 1 << u, neighbours[u]
            while common:
                v = (common & uncovered[u] or common).bit_length() - 1
                clique.append(v)
                members, common = members | 1 << v, common & neighbours[v]
            for v in clique:
                uncovered[v] &= ~members
            yield clique

"""A landscape and its rules of distance, laid out for swapping atoms.

All terms add whole numbers to features, so sums are exact in any order and on any processor. The
last feature counts the rules that are broken.
"""

from typing import NamedTuple

import numpy as np

from core.arrays import FloatArray, IntArray, ShortArray
from core.crystal.exclusions import Conflicts
from core.select.scores.clusters import MOST_POINTS, MixedSites
from core.select.scores.score import Landscape
from core.select.scores.terms import Terms

_SUM_BITS = 50


class Costs(NamedTuple):
    """As in a `Landscape`, with energies in a unit that makes the values whole."""

    terms: Terms
    features: IntArray
    values: FloatArray
    potentials: FloatArray
    coupling: FloatArray
    pools: ShortArray

    def folded(self, classes: IntArray) -> "Costs":
        """The costs of one tile, where the sites of a class are copies that hold the same atom."""
        first = np.unique(classes, return_index=True)[1]
        kept = np.isin(self.terms.sites[:, 0], first)
        sites, strides, patterns = (column[kept] for column in self.terms)
        potentials, coupling = self.potentials, self.coupling
        if len(potentials):
            columns = np.argsort(classes, kind="stable").reshape(len(first), -1)
            potentials, coupling = potentials[first], coupling[first][:, columns].sum(axis=2)
        terms = Terms(classes[sites], strides, patterns)
        return Costs(terms, self.features, self.values, potentials, coupling, self.pools[first])


class Board(NamedTuple):
    costs: Costs
    """A site stands once in a term, with a stride above 0."""
    choices: IntArray
    """The labels of each site."""
    own_starts: IntArray
    own: IntArray
    """By site: rows of a term that it is in, and its stride there."""
    shared_starts: IntArray
    shared: IntArray
    """By site × sites + a higher site: rows of a term that both are in, and their strides."""


def costs_of(
    landscape: Landscape, conflicts: Conflicts | None, sites: MixedSites, pools: ShortArray
) -> Costs:
    terms, features, values, _, potentials, coupling = landscape
    if (values != 1).any() or len(potentials):
        most = np.abs(values).max(initial=0) * len(terms.first) + np.abs(coupling).sum()
        scale = 2.0 ** (_SUM_BITS - np.frexp(most + np.abs(potentials).sum())[1]) if most else 1.0
        values, potentials, coupling = (np.rint(x * scale) for x in (values, potentials, coupling))
    broken = int(features.max(initial=0)) + 1
    rules, shown = _rule_terms(conflicts, sites, pools, len(values))
    return Costs(
        Terms(*(np.concatenate(both) for both in zip(terms, rules, strict=True))),
        np.concatenate([features, np.full(len(shown) + 1, broken)]),
        np.concatenate([values, shown, [0]]),
        potentials,
        coupling,
        pools,
    )


def _rule_terms(
    conflicts: Conflicts | None, sites: MixedSites, pools: ShortArray, first: int
) -> tuple[Terms, IntArray]:
    """A term for each conflict, and the values of their patterns: 1 for the one that it forbids."""
    rows = np.zeros((0, 4), np.int64)
    if conflicts is not None:
        rows = np.vstack([np.tile(conflicts.singles, 2), conflicts.pairs])
    width = int(sites.choices.max())
    forbidden = sites.labels[pools[rows[:, ::2]], rows[:, 1::2]] @ (width, 1)
    kinds, kind = np.unique(forbidden, return_inverse=True)
    strides = np.tile(np.array([width, 1, 0, 0]), (len(rows), 1))
    shown = (np.arange(width**2) == kinds[:, None]).ravel().astype(np.int64)
    return Terms(rows[:, [0, 2, 0, 0]], strides, first + kind * width**2), shown


def board_of(costs: Costs, choices: IntArray) -> Board:
    """`choices` are by pool."""
    sites, strides, count = costs.terms.sites, costs.terms.strides.copy(), len(costs.pools)
    slots = [(k, m) for m in range(MOST_POINTS) for k in range(m) if strides[:, m].any()]
    for k, m in reversed(slots):
        moved = strides[:, m] * (sites[:, k] == sites[:, m])
        strides[:, k] += moved
        strides[:, m] -= moved
    term, slot = np.nonzero(strides)
    own = _by(sites[term, slot], np.column_stack([term, strides[term, slot]]), count)
    ordered = np.array([*slots, *((m, k) for k, m in slots)], np.intp).reshape(-1, 2)
    both = (strides[:, ordered] > 0).all(axis=2)
    term, which = np.nonzero(both & (sites[:, ordered[:, 0]] < sites[:, ordered[:, 1]]))
    at = term[:, None], ordered[which]
    shared = _by(sites[at] @ (count, 1), np.column_stack([term, strides[at]]), count**2)
    terms = Terms(np.ascontiguousarray(sites), strides, costs.terms.first)
    coupling = np.ascontiguousarray(costs.coupling)
    return Board(
        costs._replace(terms=terms, coupling=coupling), choices[costs.pools], *own, *shared
    )


def _by(keys: IntArray, rows: IntArray, count: int) -> tuple[IntArray, IntArray]:
    starts = np.zeros(count + 1, np.int64)
    np.cumsum(np.bincount(keys, minlength=count), out=starts[1:])
    return starts, np.ascontiguousarray(rows[np.argsort(keys, kind="stable")])

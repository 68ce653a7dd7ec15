"""What a request demands of a composition, as bounds on weighted sums of atoms.

The unknowns are the slots: the atoms of one species in one pool.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import ceil, floor

import numpy as np

from core.arrays import IntArray, ShortArray
from core.compositions.occupancies import nearest_counts, worst_error
from core.compositions.shares import UNBOUNDED, read_counts, read_shares
from core.crystal.catalog import Catalog
from core.crystal.charges import NEUTRAL
from core.crystal.parent import Parent
from core.crystal.problem import Problem
from core.crystal.selectors import Selector, read_selector
from core.errors import Notice
from core.limits import Limits

CHARGE_UNIT = 10**6
OCCUPANCIES = "parent.sites"
"""The field of the rules that round the occupancies."""
EXACT = Fraction(1, 10**8)
"""Occupancies are read to nine places, so 1/3 is that near its share."""


@dataclass(frozen=True)
class Rule:
    """`low` ≤ Σ weights × slots + `fixed` ≤ `high`, in one supercell."""

    field: str
    weights: tuple[int, ...]
    fixed: int
    low: int
    high: int
    sites: int
    """What a share is a share of."""
    aim: Fraction | int = 0
    """The lower bound before it was rounded to whole atoms."""


class Rules:
    def __init__(
        self,
        problem: Problem,
        parent: Parent,
        charges: list[float] | None,
        notices: list[Notice],
        limits: Limits | None = None,
    ) -> None:
        self.problem, self.parent, self.limits = problem, parent, limits or Limits()
        self.catalog: Catalog = parent.catalog
        self.occupancies = parent.occupancies
        self.tolerance = Fraction(str(problem.occupancy_tolerance))
        self.slots = list(dict.fromkeys((c.pool, c.species) for c in self.catalog.colours))
        self.pool_names = {site.pool: site.sublattice for site in self.catalog.sites}
        self._rules: list[Callable[[int], Rule]] = []
        self._holders = list(dict.fromkeys((s.species, s.sublattice) for s in self.catalog.sites))
        for key, shares in problem.composition.items():
            least, most = read_shares(key, shares, notices)
            self._rules.append(self._rule("composition", key, least, most))
        for key, counts in problem.counts.items():
            self._rules.append(self._rule("counts", key, *read_counts(key, counts)))
        if problem.charge_neutral and charges is not None:
            self._rules.append(lambda size: self.neutrality(size, charges))
        self.charges = charges

    @property
    def largest(self) -> int:
        """The greatest size that the limits allow."""
        return min(
            self.limits.max_size if self.problem.sizes else UNBOUNDED,
            self.limits.max_mixed_sites // len(self.catalog.searched),
            self.limits.max_total_sites // len(self.catalog.sites),
        )

    def at(self, size: int) -> list[Rule]:
        """The user's rules, and then the nearest whole counts to the occupancies."""
        rules = [rule(size) for rule in self._rules]
        for name, occupancies in self.occupancies.items():
            sites = self.sublattice_sites(name) * size
            for species, count in nearest_counts(occupancies, sites).items():
                weights = self._occupying(species, name)
                rules.append(Rule(OCCUPANCIES, weights, 0, count, count, sites))
        return rules

    def neutrality(self, size: int, charges: Sequence[float]) -> Rule:
        """Its sum is the net charge, in units of 1 / `CHARGE_UNIT`."""
        units = [round(charge * CHARGE_UNIT) for charge in charges]
        weights = tuple(units[species] for _, species in self.slots)
        fixed = sum(units[self.catalog.sites[i].species[0]] for i in self.catalog.fixed)
        sites = len(self.catalog.sites) * size
        slack = int(NEUTRAL * CHARGE_UNIT * sites)
        return Rule("charge_neutral", weights, fixed * size, -slack, slack, sites)

    def share_rule(self, key: str, size: int) -> Rule:
        """What a key of `composition` would count."""
        return self._rule("composition", key, 0, 1)(size)

    def as_slots(self, compositions: ShortArray) -> IntArray:
        columns = [self.slots.index((c.pool, c.species)) for c in self.catalog.colours]
        atoms: IntArray = compositions @ np.eye(len(self.slots), dtype=np.int64)[columns]
        return atoms

    def by_sublattice(self, atoms: IntArray) -> dict[str, dict[str, int]]:
        """Slots as the atoms of each species, on each sublattice that has occupancies."""
        names = self.catalog.species
        return {
            name: {names[s]: int(atoms @ self._occupying(s, name)) for s in occupancies}
            for name, occupancies in self.occupancies.items()
        }

    def rounding(self, size: int) -> tuple[Fraction, int, str] | None:
        """The share that lies furthest from its occupancy: its error, species and sublattice."""
        errors = [
            (*worst_error(occupancies, self.sublattice_sites(name) * size), name)
            for name, occupancies in self.occupancies.items()
        ]
        return max(errors, key=lambda error: error[0], default=None)

    def misfit(self, size: int) -> tuple[Fraction, int, str] | None:
        """`rounding`, if it lies outside the tolerance."""
        worst = self.rounding(size)
        return worst if worst and worst[0] > self.tolerance + EXACT else None

    def sublattice_sites(self, name: str) -> int:
        """Its mixed sites in the catalog's cell."""
        return sum(self.catalog.pool_sites[p] for p in self.mixed_pools(name))

    def mixed_pools(self, name: str | None) -> list[int]:
        pools = [pool for pool, _ in self.slots]
        return [p for p in set(pools) if self.pool_names[p] == name and pools.count(p) > 1]

    def _occupying(self, species: int, name: str) -> tuple[int, ...]:
        return self._weights(Selector(frozenset([species]), name), mixed_only=True)

    def _weights(self, selector: Selector, mixed_only: bool = False) -> tuple[int, ...]:
        pools = self.mixed_pools(selector.sublattice) if mixed_only else self.pool_names
        return tuple(
            (pool in pools) * selector.atoms(species, self.pool_names[pool])
            for pool, species in self.slots
        )

    def _rule(
        self, kind: str, key: str, low: Fraction | int, high: Fraction | int
    ) -> Callable[[int], Rule]:
        selector = read_selector(key, kind, self.catalog.species, self._holders)
        holds = [
            max(selector.atoms(species, site.sublattice) for species in site.species)
            for site in self.catalog.sites
        ]
        weights, sites = self._weights(selector), sum(holds)
        fixed = sum(holds[i] for i in self.catalog.fixed)

        def rule(size: int) -> Rule:
            scale = sites * size if kind == "composition" else 1
            bounds = min(ceil(low * scale), UNBOUNDED), min(floor(high * scale), UNBOUNDED)
            return Rule(f"{kind}.{key}", weights, fixed * size, *bounds, sites * size, low * scale)

        return rule

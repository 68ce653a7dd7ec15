"""Whole numbers of atoms for one supercell: near the occupancies, with every element."""

from collections import defaultdict
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from core.arrays import FloatArray, IntArray
from core.compositions.neutrality import NEUTRAL_FILE
from core.compositions.rules import CHARGE_UNIT, OCCUPANCIES, Rule, Rules
from core.compositions.solutions import coloured
from core.crystal.exclusions import Conflicts
from core.crystal.packing import Aim, Bound, UndecidedError, pack
from core.crystal.species import VACANCY, atoms_of, element_of
from core.jobs.planning.choosing import bounds_of

_SHIFT = 0.05
"""Neutrality may move a share so far, or by an atom and a half."""


@dataclass(frozen=True)
class Fit:
    size: int
    slots: IntArray
    error: float
    """The greatest difference between an occupancy and its share."""
    charged: bool
    """Whether it should be neutral, and is not."""


class Miss(NamedTuple):
    error: float
    sublattice: str
    species: int
    aim: float
    share: float


class Fitter:
    """A sublattice with a list of species aims at equal shares, as far as the rules let it."""

    def __init__(self, rules: Rules, charges: list[float] | None) -> None:
        self.rules, self.charges, catalog = rules, charges, rules.catalog
        self.members: dict[tuple[str, int], IntArray] = defaultdict(self._no_slots)
        """The slots of each species on each mixed sublattice."""
        self._ideal = np.array([float(catalog.pool_sites[pool]) for pool, _ in rules.slots])
        for slot, (pool, species) in enumerate(rules.slots):
            if (name := rules.pool_names[pool]) and pool in rules.mixed_pools(name):
                self.members[name, species][slot] = 1
        self.sites = {name: rules.sublattice_sites(name) for name, _ in self.members}
        self.shares = {key: self._share(*key) for key in self.members}
        for key, slots in self.members.items():
            self._ideal[slots > 0] = self.shares[key] * self.sites[key[0]] / slots.sum()
        self.elements, self._contents, self._fixed = self._element_table()
        self.asked: FloatArray = self._contents @ self._ideal + self._fixed
        """The atoms of each element in the catalog's cell."""
        self._named = sum((np.abs(rule.weights) for rule in self._rules(1)), self._no_slots())
        """For each slot, whether a rule has a say in it."""
        if charges and (self._named.any() or not self._is_neutral()):
            self._named += np.abs(rules.neutrality(1, charges).weights)
        self.ruled = {
            name
            for (name, _), slots in self.members.items()
            if name not in rules.occupancies and slots @ self._named
        }
        """The sublattices with lists whose shares the request's rules, or its charges, decide."""

    def made(self, fit: Fit) -> IntArray:
        atoms: IntArray = self._contents @ fit.slots + self._fixed * fit.size
        return atoms

    def homeless(self) -> list[str]:
        """The elements that are barred from every one of their sites, in any supercell."""
        catalog, exclusions = self.rules.catalog, self.rules.parent.exclusions
        barred = (
            {(site, kind) for _, site, kind in exclusions.singles.tolist()} if exclusions else ()
        )
        pools = catalog.site_pools(1)
        free = [
            any((site, kind) not in barred for site in np.flatnonzero(pools == pool).tolist())
            for pool, kind in self.rules.slots
        ]
        lost = (self.asked > 0) & (self._contents @ free + self._fixed == 0) & (not self.ruled)
        return [name for name, gone in zip(self.elements, lost, strict=True) if gone]

    def net_charge(self, size: int, slots: IntArray | FloatArray | None = None) -> float:
        """That of the occupancies, if no slots are given."""
        rule = self.rules.neutrality(size, self.charges or [])
        slots = self._ideal * size if slots is None else slots
        return float(slots @ np.array(rule.weights) + rule.fixed) / CHARGE_UNIT

    def fit(self, size: int, conflicts: Conflicts | None = None) -> Fit | None:
        """None if no way was found to meet the rules with every element."""
        chosen = self._rules(size)
        if any(rule.low > rule.high for rule in chosen):
            return None
        bounds, aims = bounds_of(chosen), []
        for (name, species), members in self.members.items():
            aims.append(Aim(members.tolist(), self.shares[name, species] * self.sites[name] * size))
        for row, fixed, asked in zip(self._contents, self._fixed, self.asked, strict=True):
            if row.any() and asked and not (self.ruled and chosen):
                bounds.append(Bound(row.tolist(), 1 - fixed * size, inf))
            if row.any() and asked and not self.ruled:
                # An element's total matters more than its place, and a group counts as one.
                unit = np.gcd.reduce(row)
                aims.append(Aim((row // unit).tolist(), (asked - fixed) * size / unit, 2))
        neutral = self._neutral(size)
        for more in [neutral, []] if neutral else [[]]:
            try:
                found = pack(self.rules.catalog, size, conflicts, [*bounds, *more], aims)
            except UndecidedError:
                continue
            if found and self._has_moment(found.slots):
                error = max((miss.error for miss in self.misses(size, found.slots)), default=0.0)
                return Fit(size, found.slots, error, more != neutral)
        return None

    def _is_neutral(self) -> bool:
        return abs(self.net_charge(1)) <= NEUTRAL_FILE * len(self.rules.catalog.sites)

    def _has_moment(self, slots: IntArray) -> bool:
        spins = self.rules.problem.spins
        if spins is None or spins.net_moment is None:
            return True
        atoms = slots[None].astype(np.int16)
        return len(coloured(self.rules, atoms, self.rules.limits.max_pairs)) > 0

    def _neutral(self, size: int) -> list[Bound]:
        """What makes a cell neutral and keeps it near the occupancies, if those are neutral."""
        if not self.charges or not (self.ruled or self._is_neutral()):
            return []
        rule = self.rules.neutrality(size, self.charges)
        slack = min(rule.high, CHARGE_UNIT // 4)
        bounds = [Bound(rule.weights, -slack - rule.fixed, slack - rule.fixed)]
        for (name, species), members in self.members.items():
            if name not in self.ruled:
                room = self.sites[name] * size
                aim, reach = self.shares[name, species] * room, max(1.5, _SHIFT * room)
                bounds.append(Bound(members.tolist(), max(aim - reach, aim >= 1), aim + reach))
        return bounds

    def misses(self, size: int, slots: IntArray) -> list[Miss]:
        """On a sublattice with rules, the species that no rule names aim at equal shares."""
        actual = {
            key: float(members @ slots) / (self.sites[key[0]] * size)
            for key, members in self.members.items()
        }
        aims = {key: share for key, share in self.shares.items() if key[0] not in self.ruled}
        for name in sorted(self.ruled):
            rest = [key for key in actual if key[0] == name and not self.members[key] @ self._named]
            aims |= {key: sum(map(actual.__getitem__, rest)) / len(rest) for key in rest}
        return [Miss(abs(actual[key] - aim), *key, aim, actual[key]) for key, aim in aims.items()]

    def _rules(self, size: int) -> list[Rule]:
        return [rule for rule in self.rules.at(size) if rule.field != OCCUPANCIES]

    def _no_slots(self) -> IntArray:
        return np.zeros(len(self.rules.slots), np.int64)

    def _share(self, name: str, species: int) -> float:
        if name in self.rules.occupancies:
            return float(self.rules.occupancies[name].get(species, 0))
        pools = [pool for pool, _ in self.rules.slots]
        holders = [pools[slot] for slot in np.flatnonzero(self.members[name, species])]
        sites = self.rules.catalog.pool_sites
        return sum(sites[pool] / pools.count(pool) for pool in holders) / self.sites[name]

    def _element_table(self) -> tuple[list[str], IntArray, IntArray]:
        """The elements, their atoms on one site of each slot, and their fixed atoms."""
        catalog = self.rules.catalog
        atoms: dict[str, IntArray] = defaultdict(lambda: np.zeros(len(catalog.species), np.int64))
        for species, name in enumerate(catalog.species):
            for atom, count in atoms_of(name).items() if name != VACANCY else ():
                atoms[element_of(atom)][species] += count
        table = np.array(list(atoms.values())).reshape(len(atoms), len(catalog.species))
        fixed = table[:, [catalog.sites[i].species[0] for i in catalog.fixed]].sum(axis=1)
        return list(atoms), table[:, [species for _, species in self.rules.slots]], fixed

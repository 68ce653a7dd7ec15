"""What is searched: (supercell, composition) pairs, each with its tree and its group."""

from collections import OrderedDict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.crystal.catalog import Catalog
from core.crystal.exclusions import Conflicts, Exclusions
from core.crystal.permutations import Action, Group
from core.search.tree import CAP, Tree

GROUP_CACHE_ENTRIES = 20_000_000
"""A unit keeps the groups that it has built until their tables hold so many sites."""


class Pair(NamedTuple):
    """A supercell and a composition, with its count: under rules of distance, a bound."""

    supercell: int
    size: int
    hnf: tuple[int, ...]
    composition: tuple[int, ...]
    structures: int


class Task(NamedTuple):
    """The part of a pair whose ranks are from `low` to `high` - 1."""

    pair: Pair
    low: int = 0
    high: int = CAP
    wanted: int = 0
    """With `select`, how many structures to take."""
    place: int = 0
    """Under rules of distance, the pair's position in the list."""


@dataclass(frozen=True, eq=False)
class Space:
    """What the pairs of one request share: the sites, and what makes two structures the same."""

    catalog: Catalog
    action: Action
    keep_superperiodic: bool
    exchange: bool
    exclusions: Exclusions | None


class Workbench:
    """The trees and groups of a space's pairs, each built once while it is in use."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self._trees: dict[tuple[int, tuple[int, ...]], Tree] = {}
        self._groups: OrderedDict[tuple[int, ...], Group] = OrderedDict()
        self._conflicts: tuple[tuple[int, ...], Conflicts] | None = None

    def tree(self, pair: Pair) -> Tree:
        key = pair.size, pair.composition
        if key not in self._trees:
            self._trees[key] = Tree(self.space.catalog, *key, self.space.exchange)
        return self._trees[key]

    def group(self, pair: Pair) -> Group:
        if pair.hnf not in self._groups:
            group = self.space.action.group(np.array(pair.hnf).reshape(3, 3))
            most = GROUP_CACHE_ENTRIES // (48 * group.translations.size)
            while len(self._groups) > most:
                self._groups.popitem(last=False)
            self._groups[pair.hnf] = group
        return self._groups[pair.hnf]

    def alike(self, pairs: Iterable[Pair]) -> dict[int, int]:
        """A number for each of their supercells. Those with one number have one group."""
        hnfs = {pair.supercell: pair.hnf for pair in pairs}
        numbers = self.space.action.alike(np.array(list(hnfs.values())).reshape(-1, 3, 3))
        return dict(zip(hnfs, numbers, strict=True))

    def conflicts(self, pair: Pair) -> Conflicts | None:
        if self.space.exclusions is None:
            return None
        if self._conflicts is None or self._conflicts[0] != pair.hnf:
            hnf = np.array(pair.hnf).reshape(3, 3)
            self._conflicts = pair.hnf, self.space.exclusions.in_supercell(hnf)
        return self._conflicts[1]

    def full_order(self, pair: Pair) -> int:
        """The degeneracy of a structure with no symmetry."""
        return self.group(pair).order * self.tree(pair).renamings

    def describe(self, pair: Pair) -> str:
        counts = self.space.catalog.counts(pair.size, pair.composition)
        formula = " ".join(f"{name}:{count}" for name, count in counts.items())
        return f"supercell {pair.supercell} (size {pair.size}), composition {formula}"

"""What a unit is told: the job's context, and its own list of tasks."""

from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from core.catalog import Catalog
from core.envelope import seal, unseal
from core.ewald import Electrostatics
from core.permutations import Action, Group
from core.problem import Selection
from core.tree import CAP, Tree

GROUP_CACHE_ENTRIES = 20_000_000
"""A unit keeps the groups that it has built until their tables hold so many sites."""


class Pair(NamedTuple):
    """A supercell and a composition, with the number of structures that the count predicts."""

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


def write_spec(kind: str, tasks: Sequence[Task]) -> bytes:
    supercells = {task.pair.supercell: (task.pair.size, task.pair.hnf) for task in tasks}
    compositions: dict[tuple[int, ...], int] = {}
    rows = [
        (
            pair.supercell,
            compositions.setdefault(pair.composition, len(compositions)),
            pair[4],
            *rest,
        )
        for pair, *rest in tasks
    ]
    return seal([kind, list(supercells.items()), list(compositions), rows])


def read_spec(head: Any) -> list[Task]:
    _, listed, compositions, rows = head
    supercells = {number: (number, size, tuple(hnf)) for number, (size, hnf) in listed}
    return [
        Task(Pair(*supercells[supercell], tuple(compositions[composition]), structures), *rest)
        for supercell, composition, structures, *rest in rows
    ]


@dataclass(frozen=True, eq=False)
class Context:
    catalog: Catalog
    action: Action
    keep_superperiodic: bool
    exchange: bool
    select: Selection | None
    electrostatics: Electrostatics | None

    def to_bytes(self) -> bytes:
        head = {
            "action": self.action.to_json(),
            "keep_superperiodic": self.keep_superperiodic,
            "exchange": self.exchange,
            "select": self.select and asdict(self.select),
            "electrostatics": self.electrostatics,
        }
        return seal(head, self.catalog.to_bytes())


@lru_cache(maxsize=8)
def read_context(data: bytes) -> Context:
    head, body = unseal(data)
    return Context(
        Catalog.from_bytes(bytes(body)),
        Action.from_json(head["action"]),
        head["keep_superperiodic"],
        head["exchange"],
        head["select"] and Selection(**head["select"]),
        head["electrostatics"] and Electrostatics(*head["electrostatics"]),
    )


class Workbench:
    """The trees and groups of a context's pairs, each built once while it is in use."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self._trees: dict[tuple[int, tuple[int, ...]], Tree] = {}
        self._groups: OrderedDict[tuple[int, ...], Group] = OrderedDict()

    def tree(self, pair: Pair) -> Tree:
        key = pair.size, pair.composition
        if key not in self._trees:
            self._trees[key] = Tree(self.context.catalog, *key, self.context.exchange)
        return self._trees[key]

    def group(self, pair: Pair) -> Group:
        if pair.hnf not in self._groups:
            group = self.context.action.group(np.array(pair.hnf).reshape(3, 3))
            most = GROUP_CACHE_ENTRIES // (48 * group.translations.size)
            while len(self._groups) > most:
                self._groups.popitem(last=False)
            self._groups[pair.hnf] = group
        return self._groups[pair.hnf]

    def full_order(self, pair: Pair) -> int:
        """The degeneracy of a structure with no symmetry."""
        return self.group(pair).order * self.tree(pair).renamings

    def describe(self, pair: Pair) -> str:
        counts = self.context.catalog.counts(pair.size, pair.composition)
        formula = " ".join(f"{name}:{count}" for name, count in counts.items())
        return f"supercell {pair.supercell} (size {pair.size}), composition {formula}"

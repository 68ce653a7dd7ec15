"""What a unit is told: the job's context, and its own list of tasks."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from typing import Any

from core.crystal.exclusions import Exclusions
from core.crystal.permutations import Action
from core.crystal.problem import Selection
from core.search.pairs import Pair, Space, Task
from core.storage.catalogs import read_catalog, write_catalog
from core.storage.envelope import seal, unseal


def write_spec(kind: str, tasks: Sequence[Task]) -> bytes:
    return seal(spec_head(kind, tasks))


def spec_head(kind: str, tasks: Sequence[Task]) -> list[Any]:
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
    return [kind, list(supercells.items()), list(compositions), rows]


def read_spec(head: Any) -> list[Task]:
    _, listed, compositions, rows = head
    supercells = {number: (number, size, tuple(hnf)) for number, (size, hnf) in listed}
    return [
        Task(Pair(*supercells[supercell], tuple(compositions[composition]), structures), *rest)
        for supercell, composition, structures, *rest in rows
    ]


@dataclass(frozen=True, eq=False)
class Context(Space):
    select: Selection | None
    score: Any
    """What `scored` ranks by, as JSON."""

    def to_bytes(self) -> bytes:
        head = {
            "action": self.action.to_json(),
            "keep_superperiodic": self.keep_superperiodic,
            "exchange": self.exchange,
            "select": self.select and asdict(replace(self.select, model=None)),
            "exclusions": self.exclusions and self.exclusions.to_json(),
            "score": self.score,
        }
        return seal(head, write_catalog(self.catalog))


@lru_cache(maxsize=8)
def read_context(data: bytes) -> Context:
    head, body = unseal(data)
    return Context(
        read_catalog(bytes(body)),
        Action.from_json(head["action"]),
        head["keep_superperiodic"],
        head["exchange"],
        Exclusions.from_json(head["exclusions"]) if head.get("exclusions") else None,
        head["select"] and Selection(**head["select"]),
        # The first release knew one score, and stored it under its own name.
        head.get("score") or head.get("electrostatics"),
    )

"""The certificate: search against count, across units.

A unit checks every pair that it searched whole. The parts of a split pair are added up here, in
order. The ledger also gathers the lowest energies, and continues a `first` that has more to find.
"""

from collections.abc import Callable
from typing import Any

from core.count.certificate import check_count
from core.jobs.protocol import Settlement, Unit
from core.jobs.shortlist import Shortlist
from core.jobs.specs import read_spec, write_spec
from core.search.pairs import Task
from core.search.tree import CAP
from core.storage.envelope import seal, unseal


class Receipt:
    """What one unit tells the ledger."""

    def __init__(self, describe: Callable[..., str]) -> None:
        self._describe = describe
        self._parts: list[tuple[int, int | None, str]] = []
        self.unfinished: Task | None = None
        self.shortlist = Shortlist()

    def searched(self, task: Task, found: int) -> None:
        if task.low == 0 and task.high == CAP:
            if found != task.pair.structures:
                check_count(found, task.pair.structures, self._describe(task.pair))
        else:
            predicted = task.pair.structures if task.high == CAP else None
            self._parts.append((found, predicted, self._describe(task.pair)))

    def to_bytes(self) -> bytes:
        unfinished = self.unfinished and unseal(write_spec("first", [self.unfinished]))[0]
        return seal({"parts": self._parts, "unfinished": unfinished}, self.shortlist.to_bytes())


def open_ledger(units: int, keep: int) -> bytes:
    """`keep` is the number of lowest energies to store, or 0."""
    return seal({"units": units, "keep": keep, "found": 0}, Shortlist().to_bytes())


def settle(ledger: bytes, receipt: bytes) -> Settlement:
    state: dict[str, Any]
    state, best = unseal(ledger)
    report, candidates = unseal(receipt)
    for found, predicted, where in report["parts"]:
        state["found"] += found
        if predicted is not None:
            check_count(state["found"], predicted, where)
            state["found"] = 0
    state["units"] -= 1
    more = []
    if report["unfinished"]:
        more.append(Unit(write_spec("first", read_spec(report["unfinished"])), 0.0))
    if state["keep"]:
        shortlist = Shortlist.from_bytes(best)
        shortlist.merge(Shortlist.from_bytes(candidates), state["keep"])
        if state["units"] == 0:
            more.append(Unit(seal(["write"], shortlist.to_bytes()), 0.0))
            state["keep"], shortlist = 0, Shortlist()
        best = memoryview(shortlist.to_bytes())
    state["units"] += len(more)
    return Settlement(seal(state, bytes(best)), more)

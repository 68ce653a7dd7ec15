"""What a running unit has at hand, and the receipt that it leaves for the ledger."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from core.arrays import IntArray, ShortArray
from core.count.certificate import check_count
from core.errors import StoppedError
from core.jobs.units import exploring
from core.jobs.units.specs import Context, spec_head
from core.search.descent import Search, structures_in
from core.search.pairs import Pair, Task, Workbench
from core.search.tree import CAP
from core.storage.chunk_writer import Packer
from core.storage.envelope import seal


class Found(NamedTuple):
    """Consecutive structures of one pair, valid until the next are asked for."""

    pair: Pair
    leaves: IntArray
    rows: ShortArray | None
    """As in `Stretch`: None unless rules apply and the pair's ranks pass `CAP`."""


class Receipt:
    """What one unit tells the ledger."""

    def __init__(self, describe: Callable[..., str], explored: exploring.Report) -> None:
        self._describe, self._explored = describe, explored
        self._parts: list[tuple[int, int | None, str]] = []
        self.unfinished: Task | None = None
        self.listed = 0
        """How many came before what is `unfinished`."""
        self.carried = b""
        """For the method's `gather`."""

    def searched(self, task: Task, found: int) -> None:
        if task.low == 0 and task.high == CAP:
            if found != task.pair.structures:
                check_count(found, task.pair.structures, self._describe(task.pair))
        else:
            predicted = task.pair.structures if task.high == CAP else None
            self._parts.append((found, predicted, self._describe(task.pair)))

    def to_bytes(self) -> bytes:
        unfinished = self.unfinished and spec_head("first", [self.unfinished])
        head: dict[str, Any] = {"parts": self._parts, "unfinished": unfinished}
        if unfinished:
            head["listed"] = self.listed
        if self._explored.steps:
            head["explored"] = self._explored.to_json()
        return seal(head, self.carried)


class Run:
    def __init__(self, context: Context, should_stop: Callable[[], bool]) -> None:
        self.context, self._should_stop = context, should_stop
        self.bench = Workbench(context)
        self._search = search = Search(context.keep_superperiodic)
        self.explorer = exploring.Explorer(
            self.bench, search, self.checkpoint, exploring.UNIT_STEPS
        )
        self.packer = Packer(context.catalog)
        self.receipt = Receipt(self.bench.describe, self.explorer.report)

    @property
    def steps(self) -> int:
        return self._search.steps

    def checkpoint(self) -> None:
        if self._should_stop():
            raise StoppedError

    def leaves(self, pair: Pair, low: int, high: int) -> IntArray:
        """As `Search.run`: valid until the next call."""
        self.checkpoint()
        return self._search.run(self.bench.tree(pair), self.bench.group(pair), low, high)

    def search(self, task: Task) -> IntArray:
        """All the leaves of a task, entered in the receipt."""
        leaves = self.leaves(task.pair, task.low, task.high)
        self.receipt.searched(task, structures_in(leaves))
        return leaves

    def searches(
        self, tasks: list[Task], judging: exploring.Judging = exploring.no_judging
    ) -> Iterator[Found]:
        """The structures of a unit's tasks. Under rules it may leave some to further units."""
        if self.context.exclusions is None:
            yield from (Found(task.pair, self.search(task), None) for task in tasks)
            return
        self.explorer.judging = judging
        for task, stretch in self.explorer.explore(tasks):
            yield Found(task.pair, stretch.leaves, stretch.rows)

"""What a running unit has at hand, and the receipt that it leaves for the ledger."""

from collections.abc import Callable

from core.arrays import IntArray
from core.count.certificate import check_count
from core.errors import StoppedError
from core.jobs.specs import Context, write_spec
from core.search.descent import Search, structures_in
from core.search.pairs import Pair, Task, Workbench
from core.search.tree import CAP
from core.storage.chunk_writer import Packer
from core.storage.envelope import seal, unseal


class Receipt:
    """What one unit tells the ledger."""

    def __init__(self, describe: Callable[..., str]) -> None:
        self._describe = describe
        self._parts: list[tuple[int, int | None, str]] = []
        self.unfinished: Task | None = None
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
        unfinished = self.unfinished and unseal(write_spec("first", [self.unfinished]))[0]
        return seal({"parts": self._parts, "unfinished": unfinished}, self.carried)


class Run:
    def __init__(self, context: Context, should_stop: Callable[[], bool]) -> None:
        self.context, self._should_stop = context, should_stop
        self.bench = Workbench(context)
        self.packer, self.receipt = Packer(context.catalog), Receipt(self.bench.describe)
        self._search = Search(context.keep_superperiodic)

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

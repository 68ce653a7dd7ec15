"""Running one unit. The outcome depends on nothing but the context and the spec."""

from collections.abc import Callable
from time import monotonic

import numpy as np

from core.arrays import IntArray
from core.count.certificate import check_count
from core.errors import StoppedError
from core.jobs.ledger import Receipt
from core.jobs.protocol import Outcome
from core.jobs.ranking import Ranking, write_shortlist
from core.jobs.shortlist import Shortlist
from core.jobs.specs import Context, read_context, read_spec
from core.search.descent import Search, structures_in
from core.search.pairs import Pair, Task, Workbench
from core.search.tree import CAP
from core.select.sampling import Sample, Sampler
from core.storage.chunk_writer import Packer
from core.storage.envelope import unseal
from core.storage.run_lengths import Piece, encode

FIRST_PER_UNIT = 4_000_000
"""Where `first` wants more of one pair than this, the ledger adds a unit for the rest."""


def run_unit(context: bytes, spec: bytes, should_stop: Callable[[], bool]) -> Outcome:
    """Raises `StoppedError` soon after `should_stop` is true, and `CountMismatchError`."""
    run = _Run(read_context(context), should_stop)
    head, body = unseal(spec)
    if head[0] == "write":
        write_shortlist(run.context, Shortlist.from_bytes(body), run.packer)
    else:
        kinds = {
            "list": run.list_all,
            "first": run.list_first,
            "draw": run.draw,
            "thermal": run.draw_by_degeneracy,
            "rank": run.rank,
        }
        kinds[head[0]](read_spec(head))
    return Outcome(run.packer.chunks(), run.receipt.to_bytes())


class _Run:
    def __init__(self, context: Context, should_stop: Callable[[], bool]) -> None:
        bench = Workbench(context)
        self.context, self.bench, self._should_stop = context, bench, should_stop
        self.packer, self.receipt = Packer(context.catalog), Receipt(bench.describe)
        self._search = Search(context.keep_superperiodic)

    def list_all(self, tasks: list[Task]) -> None:
        """Pairs with one group and one shape of tree have the same ranks, and share a search."""
        known: dict[object, list[Piece]] = {}
        for task in tasks:
            tree, group = self.bench.tree(task.pair), self.bench.group(task.pair)
            key = group.key, tree.levels.tobytes(), tree.swaps.tobytes(), task.low, task.high
            if key not in known:
                known[key] = encode(self._leaves(task.pair, task.low, task.high))
            self.receipt.searched(task, sum(piece.structures for piece in known[key]))
            self._store_runs(task.pair, known[key])

    def list_first(self, tasks: list[Task]) -> None:
        """Search ranges of ranks that grow while they are quick, until enough are found."""
        (task,) = tasks
        wanted, found = min(task.wanted, FIRST_PER_UNIT), 0
        low, width, parts = task.low, 16, []
        end = min(self.bench.tree(task.pair).leaves, CAP)
        while found < wanted and low < end:
            started = monotonic()
            parts.append(self._leaves(task.pair, low, min(low + width, end)).copy())
            low, found = low + width, found + structures_in(parts[-1])
            width = width * 2 if monotonic() - started < 0.1 else max(1, width // 2)
        check_count(min(found, wanted), wanted, f"the start of {self.bench.describe(task.pair)}")
        leaves = np.vstack(parts)
        passed = np.cumsum(np.maximum(leaves[:, 1], 1))
        last = int(np.searchsorted(passed, wanted))
        leaves[last, 1] -= passed[last] - wanted
        self._store_runs(task.pair, encode(leaves[: last + 1]))
        if task.wanted > wanted:
            low = int(leaves[last, 0] + max(leaves[last, 1], 1))
            self.receipt.unfinished = task._replace(low=low, wanted=task.wanted - wanted)

    def draw(self, tasks: list[Task]) -> None:
        assert self.context.select
        sampler = Sampler(self.bench, self.context.select.seed, self._checkpoint)
        for task in tasks:
            self._store_sample(task.pair, sampler.uniform(task.pair, task.wanted))

    def draw_by_degeneracy(self, tasks: list[Task]) -> None:
        select = self.context.select
        assert select
        sampler = Sampler(self.bench, select.seed, self._checkpoint)
        for pair, sample in sampler.by_degeneracy([task.pair for task in tasks], select.count):
            self._store_sample(pair, sample)

    def rank(self, tasks: list[Task]) -> None:
        context = self.context
        assert context.select and context.electrostatics
        keep = min(context.select.count, sum(task.pair.structures for task in tasks))
        ranking = Ranking(self.bench, context.electrostatics, keep)
        for task in tasks:
            leaves = self._leaves(task.pair, task.low, task.high)
            self.receipt.searched(task, structures_in(leaves))
            ranking.consider(task.pair, leaves)
        self.receipt.shortlist = ranking.shortlist()

    def _checkpoint(self) -> None:
        if self._should_stop():
            raise StoppedError

    def _leaves(self, pair: Pair, low: int, high: int) -> IntArray:
        self._checkpoint()
        return self._search.run(self.bench.tree(pair), self.bench.group(pair), low, high)

    def _store_runs(self, pair: Pair, pieces: list[Piece]) -> None:
        tree, full_order = self.bench.tree(pair), self.bench.full_order(pair)
        self.packer.add_runs(pair.supercell, tree, full_order, pieces)

    def _store_sample(self, pair: Pair, sample: Sample) -> None:
        tree, full_order = self.bench.tree(pair), self.bench.full_order(pair)
        self.packer.add_rows(pair.supercell, tree, full_order, *sample)

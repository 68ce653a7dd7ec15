"""Tasks into units of about equal work."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from math import ceil

from core.compositions.oversize import RANDOM_SAMPLE
from core.errors import too_large
from core.jobs.protocol import Unit
from core.jobs.units.specs import write_spec
from core.jobs.units.splitting import split
from core.search.descent import MASK_SITES
from core.search.least import breaks_ties
from core.search.pairs import Pair, Task, Workbench
from core.search.tree import CAP, Tree
from core.text import figure

# Work is reckoned in structures found by the dense search, which take a few nanoseconds each.
PART = 4_000_000
"""The most that one task should search, which bounds a worker's memory."""
FINE_PARTS = 64
LONG_PART = 64_000_000
UNIT = 16_000_000
PAIR = 10_000
"""What any task costs."""

Costed = tuple[Task, float]


def effort(bench: Workbench, pair: Pair) -> int:
    """The work per structure, which grows with the group that each is tested against."""
    tree = bench.tree(pair)
    sites, order = len(tree.pools), tree.leaves // pair.structures // tree.tie_order
    if tree.tied and breaks_ties(tree, order):
        return tree.tie_order * (2 * sites + order * tree.tie_order // 4)
    if tree.tied:
        return 20 + order * sites // 20
    return work_each(sites, order)


def work_each(sites: int, order: int) -> int:
    return 1 + order // 64 if sites <= MASK_SITES else 16


def check_numbered(bench: Workbench, pair: Pair) -> None:
    if bench.tree(pair).leaves >= CAP:
        raise too_large(
            f"In {bench.describe(pair)} there are {figure(bench.tree(pair).leaves)} labelings, "
            f"and the search can number {figure(CAP)}. Select a random sample.",
            "select",
            [RANDOM_SAMPLE],
        )


def whole(
    bench: Workbench, pairs: Iterable[Pair], extra: Callable[[Tree], float] | None = None
) -> Iterator[Costed]:
    """`extra` gives the work that each structure of a tree takes after it is found."""
    last, work = None, 0.0
    for pair in pairs:
        if last != (last := (pair.size, pair.composition, pair.structures)):
            check_numbered(bench, pair)
            work = pair.structures * (
                effort(bench, pair) + (extra(bench.tree(pair)) if extra else 0)
            )
        if work <= PART:
            yield Task(pair), PAIR + work
            continue
        # Each cut costs the planner milliseconds, so a very long search gets longer parts.
        parts = max(min(work / PART, FINE_PARTS), work / LONG_PART, pair.structures / PART)
        tasks = split(bench, pair, ceil(parts))
        yield from ((task, PAIR + work / len(tasks)) for task in tasks)


def batched(tasks: Iterable[tuple[str, Costed]]) -> list[Unit]:
    """Consecutive tasks of one kind share a unit. A middling job still gets one for each core."""
    waiting: deque[tuple[str, Costed]] = deque()
    batches: list[tuple[bytes, float]] = []
    left = 0.0
    # Tasks are written out as they come, so that a plan of millions is never held as objects.
    for task in tasks:
        waiting.append(task)
        left += task[1][1]
        if left > 9 * UNIT:
            batches.append(_take(waiting, UNIT))
            left -= batches[-1][1]
    total = sum(cost for _, cost in batches) + sum(cost for _, (_, cost) in waiting)
    target = total / ceil(total / min(UNIT, max(total / 8, PART)))
    while waiting:
        # A long job's last units are smaller, so that its workers finish together.
        batches.append(_take(waiting, min(target, max(left / 4, PART))))
        left -= batches[-1][1]
    return [Unit(spec, cost / total) for spec, cost in batches]


def _take(waiting: deque[tuple[str, Costed]], room: float) -> tuple[bytes, float]:
    """The spec and the cost of the next unit."""
    kind, (task, spent) = waiting.popleft()
    tasks = [task]
    while waiting and waiting[0][0] == kind and waiting[0][1][1] / 2 <= room - spent:
        task, cost = waiting.popleft()[1]
        tasks.append(task)
        spent += cost
    return write_spec(kind, tasks), spent

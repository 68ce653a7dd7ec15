"""The structures with the best scores."""

from typing import Any

from core.crystal.problem import Problem
from core.errors import too_large
from core.jobs.batching import batched, whole
from core.jobs.method import Gathered, Schedule
from core.jobs.plan import Plan
from core.jobs.protocol import Unit
from core.jobs.ranking import Ranking, electrostatics_of, write_shortlist
from core.jobs.run import Run
from core.jobs.shortlist import Shortlist
from core.jobs.specs import read_spec
from core.limits import Limits
from core.search.pairs import Workbench
from core.select.ewald import Electrostatics
from core.storage.envelope import seal
from core.text import figure


def schedule(problem: Problem, plan: Plan, bench: Workbench, limits: Limits) -> Schedule:
    assert problem.select
    total = plan.summary.total
    electrostatics, notices = electrostatics_of(problem, plan)
    if total > limits.max_searched:
        raise too_large(
            f"lowest_energy would rank {figure(total)} structures, and the limit is "
            f"{limits.max_searched:,}. Use a smaller cell, or select a random sample.",
            "select.method",
        )
    units = batched(("rank", costed) for costed in whole(bench, plan.pairs()))
    keep = min(problem.select.count, total)
    return Schedule(units, keep, electrostatics, {"gather": "scored", "keep": keep}, tuple(notices))


def rank(run: Run, head: Any, _: memoryview) -> None:
    assert run.context.select
    tasks = read_spec(head)
    keep = min(run.context.select.count, sum(task.pair.structures for task in tasks))
    ranking = Ranking(run.bench, Electrostatics(*run.context.score), keep)
    for task in tasks:
        ranking.consider(task.pair, run.search(task))
    run.receipt.carried = ranking.shortlist().to_bytes()


def write(run: Run, _: Any, body: memoryview) -> None:
    write_shortlist(run.context, Shortlist.from_bytes(body), run.packer)


def gather(state: dict[str, Any], held: bytes, carried: bytes) -> Gathered:
    if not state["keep"]:
        return Gathered(b"")
    shortlist = Shortlist.from_bytes(held) if held else Shortlist()
    shortlist.merge(Shortlist.from_bytes(carried), state["keep"])
    if state["units"]:
        return Gathered(shortlist.to_bytes())
    state["keep"] = 0
    return Gathered(b"", (Unit(seal(["write"], shortlist.to_bytes()), 0.0),))


RUNNERS = {"rank": rank, "write": write}

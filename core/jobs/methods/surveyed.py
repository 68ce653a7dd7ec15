"""The list under rules of distance, or the start of it.

A unit's structures must be stored in their place, and how many units a search needs is known only
at its end. So a survey goes first, storing nothing: it finds and certifies the total, and notes
where the structures are. Units then go back to just those ranks, and store them.
"""

from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from core.count.certificate import check_count
from core.jobs.methods.method import Gathered, Schedule
from core.jobs.planning.plan import Plan
from core.jobs.protocol import Findings, Unit
from core.jobs.units.census import estimate
from core.jobs.units.run import Run
from core.jobs.units.searching import checked_tally, first_units, in_batches, plain_tally
from core.jobs.units.specs import read_spec, write_spec
from core.jobs.units.tally import next_unit
from core.limits import Limits
from core.search.descent import each_leaf, first_leaves, structures_in
from core.search.location import EMPTY
from core.search.pairs import Task, Workbench
from core.search.tree import CAP
from core.storage.envelope import seal, unseal
from core.storage.run_lengths import encode

SURVEY_SHARE = 0.55


def schedule(wanted: int, plan: Plan, bench: Workbench, limits: Limits) -> Schedule:
    """`wanted` is 0 for the whole list. The start of a list is surveyed by one unit at a time."""
    guess = max(1, min(estimate(plan, bench).structures, limits.max_stored))
    notes: dict[str, Any] = {"gather": "surveyed", "finds": []}
    if not wanted:
        notes["tally"] = checked_tally("survey", plan, bench, limits, limits.max_stored)
        return Schedule(first_units(notes["tally"], plan, bench, SURVEY_SHARE), guess, notes=notes)
    tally = notes["tally"] = plain_tally("survey", plan, bench, limits, CAP)
    first, *later = (write_spec("survey", tasks) for tasks in in_batches(plan, bench))
    waiting = [len(spec) for spec in later]
    tally |= {"wanted": wanted, "waiting": waiting, "unspent": SURVEY_SHARE, "weight": 1.0}
    unit = next_unit(tally, _wanting(first, wanted))
    return Schedule([unit], min(wanted, guess), notes=notes, held=b"".join(later))


def survey(run: Run, head: Any, _: memoryview) -> None:
    """Carries the spec of the unit that will store what this one finds."""
    tasks = read_spec(head)
    finds: list[Task] = []
    for task, _stretch in run.explorer.explore(tasks):
        if finds and finds[-1].place == task.place:
            finds[-1] = finds[-1]._replace(wanted=finds[-1].wanted + task.wanted)
        else:
            finds.append(task)
    if (found := sum(task.wanted for task in finds)) > tasks[0].wanted > 0:
        finds[-1] = finds[-1]._replace(wanted=finds[-1].wanted + tasks[0].wanted - found)
    if finds:
        where = finds[0].place, finds[0].low, run.explorer.report.steps
        run.receipt.carried = seal(where, write_spec("store", finds))


def store(run: Run, head: Any, _: memoryview) -> None:
    for task in read_spec(head):
        pair, left = task.pair, task.wanted
        shape = pair.supercell, run.bench.tree(pair), run.bench.full_order(pair)
        for leaves, rows, _reached in run.explorer.stretches(task):
            kept = first_leaves(leaves, left)
            if rows is None:
                run.packer.add_runs(*shape, encode(kept))
            else:
                numbers, orders = each_leaf(kept)
                labelings = rows[numbers]
                run.packer.add_rows(*shape, labelings, np.full_like(labelings, EMPTY), orders)
            if not (left := left - structures_in(kept)):
                break
        check_count(task.wanted - left, task.wanted, run.bench.describe(pair))


def gather(state: dict[str, Any], held: bytes, carried: bytes) -> Gathered:
    """Holds the specs of the surveys that are `waiting`, then those of the `finds`."""
    if carried:
        where, spec = unseal(carried)
        state["finds"].append([*where, len(spec)])
        held += spec
    tally = state["tally"]
    if not tally["closed"] and not state["units"]:
        length = tally["waiting"].pop(0)
        unit = next_unit(tally, _wanting(held[:length], tally["wanted"] - tally["total"]))
        return Gathered(held[length:], (unit,))
    if not tally["closed"] or not state["finds"]:
        return Gathered(held)
    finds, state["finds"] = state["finds"], []
    ends = accumulate((length for *_, length in finds), initial=sum(tally["waiting"]))
    steps = sum(find[2] for find in finds)
    units = [
        Unit(held[start:end], (1 - SURVEY_SHARE) * find[2] / steps)
        for find, (start, end) in sorted(zip(finds, pairwise(ends), strict=True))
    ]
    total = min(tally["total"], tally["wanted"] or tally["total"])
    return Gathered(b"", tuple(units), Findings(to_store=total))


def _wanting(spec: bytes, wanted: int) -> bytes:
    first, *others = read_spec(unseal(spec)[0])
    return write_spec("survey", [first._replace(wanted=wanted), *others])


RUNNERS = {"survey": survey, "store": store}

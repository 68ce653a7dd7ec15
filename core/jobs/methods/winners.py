"""The shortlist on its way from the units that search, through the ledger, into chunks."""

from functools import lru_cache
from itertools import groupby
from typing import Any

import numpy as np

from core.arrays import IntArray
from core.errors import Notice
from core.jobs.methods.method import Gathered
from core.jobs.protocol import Findings, Unit
from core.jobs.units.run import Run
from core.jobs.units.specs import Context
from core.search.tree import Tree
from core.select.scores.clusters import MixedSites
from core.select.scores.hull import heights_above_hull
from core.select.scores.score import Score
from core.select.shortlist import ORDER, PLACE, SOURCE, Shortlist, labelings_of
from core.storage.envelope import seal, unseal


@lru_cache(maxsize=4)
def score_of(context: Context) -> Score:
    return Score.from_json(MixedSites(context.catalog, context.action), context.score)


def carry(shortlist: Shortlist, **more: Any) -> bytes:
    head, body = shortlist.packed()
    return seal({**head, **more}, body)


def merged(held: bytes, carried: bytes, keep: int) -> Shortlist:
    return Shortlist.best(
        (Shortlist.unpacked(*unseal(one)) for one in (held, carried) if one), keep
    )


def conclude(state: dict[str, Any], best: Shortlist, proved: bool, *warnings: Notice) -> Gathered:
    """Ends the search, with a unit that writes the shortlist."""
    state["concluded"] = True
    selection = {
        "search": "anneal" if "steps" in state else "exhaustive",
        "cutoffs": state.get("cutoffs"),
        "steps": state.get("steps"),
    }
    findings = Findings(len(best), {"proved": proved, "selection": selection}, warnings)
    return Gathered(b"", (Unit(seal(["write"], carry(best)), 0.0),), findings)


def write(run: Run, _: Any, body: memoryview) -> None:
    shortlist, context = Shortlist.unpacked(*unseal(bytes(body))), run.context
    assert context.select
    kind, scores = _scores(context.select.method, shortlist)
    trees = [
        Tree(context.catalog, s.size, s.composition, context.exchange) for s in shortlist.sources
    ]
    at = 0
    for number, run_of in groupby(shortlist.entries[:, SOURCE].tolist()):
        rows = slice(at, at := at + len(list(run_of)))
        source, tree, entries = shortlist.sources[number], trees[number], shortlist.entries[rows]
        found = *labelings_of(tree, entries[:, PLACE]), entries[:, ORDER]
        columns = [column[rows] for column in scores]
        run.packer.add_rows(source.supercell, tree, source.full_order, *found, kind, columns)


def _scores(method: str, shortlist: Shortlist) -> tuple[str, list[IntArray]]:
    first, second = shortlist.keys.T
    if method == "sqs":
        return "quasirandom", [-first, second]
    if method == "lowest_energy":
        return "ranked", [second]
    amounts = np.array([source.amounts for source in shortlist.sources])
    amounts = amounts[shortlist.entries[:, SOURCE]]
    heights = heights_above_hull(amounts[:, 1:] / amounts[:, :1], second.astype(float))
    # Each energy was rounded by up to half a step, so a height of one step may be none.
    return "hull", [second, np.rint(heights * (heights > 1.001)).astype(np.int64)]

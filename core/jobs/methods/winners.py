"""The shortlist on its way from the units that search, through the ledger, into chunks."""

from functools import lru_cache
from itertools import groupby
from typing import Any

import numpy as np

from core.arrays import FloatArray, IntArray
from core.errors import Notice
from core.jobs.methods.method import Gathered
from core.jobs.protocol import Findings, Unit
from core.jobs.units.run import Run
from core.jobs.units.specs import Context
from core.search.tree import Tree
from core.select.scores.clusters import MixedSites
from core.select.scores.hull import heights_above_hull, heights_at_once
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
    """Ends the search, with units that write the shortlist."""
    state["concluded"] = True
    selection = {
        "search": "anneal" if "steps" in state else "exhaustive",
        "cutoffs": state.get("cutoffs"),
        "steps": state.get("steps"),
    }
    findings = Findings(len(best), {"proved": proved, "selection": selection}, warnings)
    carried, step = carry(best), len(best)
    if state.get("method") == "ground_states":
        step = heights_at_once(_compositions(best))
    heads = (["write", at, at + step] for at in range(0, len(best), step))
    return Gathered(b"", tuple(Unit(seal(head, carried), 0.0) for head in heads), findings)


def write(run: Run, head: Any, body: memoryview) -> None:
    shortlist, context = Shortlist.unpacked(*unseal(bytes(body))), run.context
    assert context.select
    part = slice(*head[1:] or [None])  # A unit that an earlier release queued has no bounds.
    kind, scores = _scores(context.select.method, shortlist, part)
    numbers = shortlist.entries[part, SOURCE].tolist()
    sources = shortlist.sources
    trees = {
        n: Tree(context.catalog, sources[n].size, sources[n].composition, context.exchange)
        for n in set(numbers)
    }
    at = 0
    for number, run_of in groupby(numbers):
        rows = slice(at, at := at + len(list(run_of)))
        source, tree, entries = sources[number], trees[number], shortlist.entries[part][rows]
        found = *labelings_of(tree, entries[:, PLACE]), entries[:, ORDER]
        columns = [column[rows] for column in scores]
        run.packer.add_rows(source.supercell, tree, source.full_order, *found, kind, columns)


def _scores(method: str, shortlist: Shortlist, part: slice) -> tuple[str, list[IntArray]]:
    first, second = shortlist.keys[part].T
    if method == "sqs":
        return "quasirandom", [-first, second]
    if method == "lowest_energy":
        return "ranked", [second]
    heights = heights_above_hull(_compositions(shortlist), shortlist.keys[:, 1].astype(float), part)
    # Each energy was rounded by up to half a step, so a height of one step may be none.
    return "hull", [second, np.rint(heights * (heights > 1.001)).astype(np.int64)]


def _compositions(shortlist: Shortlist) -> FloatArray:
    amounts = np.array([source.amounts for source in shortlist.sources])
    amounts = amounts[shortlist.entries[:, SOURCE]]
    return np.asarray(amounts[:, 1:] / amounts[:, :1])

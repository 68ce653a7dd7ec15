"""An exact sample from a search of every structure: each gets a ticket, and the lowest win.

A ticket is a hash of the seed and the structure, so it does not matter which unit finds it.
"""

from itertools import groupby
from random import Random
from typing import Any

import numpy as np

from core.arrays import AnyArray, IntArray
from core.crystal.catalog import Catalog
from core.jobs.methods.method import Gathered
from core.jobs.methods.winners import carry, merged
from core.jobs.protocol import Findings, Unit
from core.jobs.units.run import Run
from core.jobs.units.specs import read_spec
from core.search.descent import each_leaf
from core.search.tree import Tree
from core.select.shortlist import (
    KEYS,
    ORDER,
    PLACE,
    SOURCE,
    Shortlist,
    Source,
    labelings_of,
    places_of,
)
from core.storage.envelope import seal, unseal


def deal(run: Run, head: Any, _: memoryview) -> None:
    select = run.context.select
    assert select
    lists, worst = list[Shortlist](), np.iinfo(np.int64).max
    for pair, leaves, rows in run.searches(read_spec(head)):
        numbers, orders = each_leaf(leaves)
        if not len(numbers):
            continue
        places = (
            numbers[:, None] if rows is None else places_of(run.bench.tree(pair), rows[numbers])
        )
        source = Source(pair.supercell, pair.size, pair.composition, run.bench.full_order(pair))
        hashes = _hashes(f"{select.seed} {pair.supercell} {pair.composition}", places)
        waits = -np.log1p(-(hashes >> np.uint64(11)).astype(float) / 2.0**53)
        if select.weighting == "degeneracy":
            waits *= orders / float(source.full_order)
        # The bits of positive numbers sort as the numbers do.
        tickets = waits.view(np.int64)
        if len(tickets) > select.count:
            worst = min(worst, np.partition(tickets, select.count)[select.count])
        low = np.flatnonzero(tickets <= worst)
        keys = np.column_stack([tickets[low], np.zeros_like(low)])
        lists.append(Shortlist.of(source, keys, orders[low], places[low]))
    run.receipt.carried = carry(Shortlist.best(lists, select.count))


def _hashes(seed: str, places: IntArray) -> AnyArray:
    """Each word goes through the mixing of SplitMix64 (Steele, Lea and Flood, 2014)."""
    state = np.full(len(places), Random(seed).getrandbits(64), np.uint64)
    for word in places.T:
        state += word.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
            state = (state ^ state >> np.uint64(shift)) * np.uint64(factor)
    return state


def gather(state: dict[str, Any], held: bytes, carried: bytes) -> Gathered:
    """`tickets` is the number to keep, until the winners are known."""
    if not state["tickets"] or (state["units"] and not carried):
        return Gathered(held)
    best = merged(held, carried, state["tickets"])
    if state["units"]:
        return Gathered(carry(best))
    state["tickets"] = 0
    return Gathered(b"", (Unit(seal(["winners"], carry(best)), 0.0),), Findings(len(best)))


def write(run: Run, _: Any, body: memoryview) -> None:
    best, context = Shortlist.unpacked(*unseal(bytes(body))), run.context
    entries = best.entries.copy()
    entries[:, KEYS] = 0
    entries = entries[np.lexsort(np.delete(entries, ORDER, axis=1).T[::-1])]
    parts = np.split(entries, np.flatnonzero(np.diff(entries[:, SOURCE])) + 1)
    for source, won in sorted(
        zip(best.sources, parts, strict=True), key=lambda part: _turn(context.catalog, part[0])
    ):
        tree = Tree(context.catalog, source.size, source.composition, context.exchange)
        found = *labelings_of(tree, won[:, PLACE]), won[:, ORDER]
        run.packer.add_rows(source.supercell, tree, source.full_order, *found)


def _turn(catalog: Catalog, source: Source) -> tuple[int, list[int]]:
    """With arrows, the list goes by the atoms of each species before their shares of the arrows."""
    slots = groupby(zip(catalog.colours, source.composition, strict=True), lambda c: c[0][:2])
    atoms = [-sum(count for _, count in slot) for _, slot in slots]
    return source.supercell, [] if catalog.magnetic else atoms

"""The certificate: search against count, across units.

A unit checks every pair that it searched whole. The parts of a split pair are added up here, in
order. The ledger gathers what the receipts carry, and continues a `first` that has more to find.
"""

from collections.abc import Callable
from typing import Any

from core.count.certificate import check_count
from core.jobs.methods import sampled, scored, surveyed
from core.jobs.methods.method import Gathered
from core.jobs.protocol import Findings, Settlement, Unit
from core.jobs.units import tally
from core.jobs.units.specs import read_spec, write_spec
from core.storage.envelope import seal, unseal

_GATHERERS: dict[str, Callable[[dict[str, Any], bytes, bytes], Gathered]] = {
    "sampled": sampled.gather,
    "scored": scored.gather,
    "surveyed": surveyed.gather,
}
"""Each may change the state, whose `units` is the number that are still to be settled."""


def open_ledger(units: int, notes: dict[str, Any], held: bytes) -> bytes:
    return seal({"units": units, "found": 0, **notes}, held)


def settle(ledger: bytes, receipt: bytes) -> Settlement:
    """Raises `CountMismatchError`, and `RequestError` if the search shows that nothing fits."""
    state, body = unseal(ledger)
    report, carried = unseal(receipt)
    for found, predicted, where in report["parts"]:
        state["found"] += found
        if predicted is not None:
            check_count(state["found"], predicted, where)
            state["found"] = 0
    state["units"] -= 1
    held = bytes(body)
    findings: list[Findings] = []
    more = [_rest_of_first(state, report)] if report["unfinished"] else []
    if (sums := state.get("tally")) and not sums["closed"]:
        more += tally.enter(sums, report["explored"])
        if not state["units"] and not more:
            more, findings = tally.close(sums)
    state["units"] += len(more)
    # The first release's ledgers name no method, and only its rankings have anything to `keep`.
    if method := state.get("gather") or (state.get("keep") and "scored"):
        held, added, found = _GATHERERS[method](state, held, bytes(carried))
        more += added
        state["units"] += len(added)
        findings += [found] if found else []
    return Settlement(seal(state, held), more, findings)


def _rest_of_first(state: dict[str, Any], report: dict[str, Any]) -> Unit:
    """It is taken to find as many as the unit before."""
    (task,) = read_spec(report["unfinished"])
    weight = state.get("unspent", 0.0) * min(1.0, report.get("listed", 0) / task.wanted)
    state["unspent"] = state.get("unspent", 0.0) - weight
    return Unit(write_spec("first", [task]), weight)

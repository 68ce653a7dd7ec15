"""The certificate: search against count, across units.

A unit checks every pair that it searched whole. The parts of a split pair are added up here, in
order. The ledger gathers what the receipts carry, and continues a `first` that has more to find.
"""

from collections.abc import Callable
from typing import Any

from core.count.certificate import check_count
from core.jobs import scored
from core.jobs.method import Gathered
from core.jobs.protocol import Settlement, Unit
from core.jobs.specs import read_spec, write_spec
from core.storage.envelope import seal, unseal

_GATHERERS: dict[str, Callable[[dict[str, Any], bytes, bytes], Gathered]] = {
    "scored": scored.gather,
}
"""Each may change the state, whose `units` is the number that are still to be settled."""


def open_ledger(units: int, notes: dict[str, Any]) -> bytes:
    return seal({"units": units, "found": 0, **notes})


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
    held, more, findings = bytes(body), [], []
    if report["unfinished"]:
        more.append(Unit(write_spec("first", read_spec(report["unfinished"])), 0.0))
    # The first release's ledgers name no method, and only its rankings have anything to `keep`.
    if method := state.get("gather") or (state.get("keep") and "scored"):
        held, added, found = _GATHERERS[method](state, held, bytes(carried))
        more += added
        findings += [found] if found else []
    state["units"] += len(more)
    return Settlement(seal(state, held), more, findings)

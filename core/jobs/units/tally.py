"""The ledger's part in a search under rules: it adds up reports, and hands out what they leave.

When nothing is left, every pair's degeneracies must equal its count of legal labelings.
"""

from fractions import Fraction
from typing import Any

from core.count.certificate import check_labelings
from core.jobs.protocol import Findings, Unit
from core.jobs.units.excess import too_long_under_rules
from core.storage.envelope import seal

STEPS_PER_STRUCTURE = 100
"""What the limit on structures searched allows in work, since a search may find next to none."""

Tally = dict[str, Any]


def open_tally(kind: str, sizes: list[int], suspects: Any, most: int, searched: int) -> Tally:
    """For units of a `kind` that may find at `most` so many. `suspects` is the head of `blame`."""
    return {
        "kind": kind,
        "suspects": suspects,
        "most": most,
        "steps_left": searched * STEPS_PER_STRUCTURE,
        "by_size": dict.fromkeys(map(str, sizes), 0),
        "supercells": {},
        "balances": {},
        "total": 0,
        "whole": True,
        "closed": False,
        "wanted": 0,
        "waiting": [],
        "unspent": 1.0,
        "weight": 0.0,
    }


def next_unit(tally: Tally, spec: bytes) -> Unit:
    """Progress goes by the estimate at first, and slows if that turns out to be short."""
    weight = min(tally["weight"], tally["unspent"] / 20)
    tally["unspent"] -= weight
    return Unit(spec, weight)


def enter(tally: Tally, report: dict[str, Any]) -> list[Unit]:
    for size, supercell, found in report["found"]:
        tally["supercells"][str(supercell)] = tally["supercells"].get(str(supercell), 0) + found
        tally["by_size"][str(size)] += found
        tally["total"] += found
    for place, degeneracies, counted, where in report["balances"]:
        balance = tally["balances"].setdefault(str(place), [0, None, ""])
        balance[0] += degeneracies
        if counted is not None:
            balance[1:] = str(Fraction(balance[1] or 0) + Fraction(counted)), where
    tally["whole"] &= not report["cut_short"]
    tally["steps_left"] -= report["steps"]
    if tally["total"] > tally["most"]:
        detail = f"More than {tally['most']:,} structures keep the rules, which is the limit."
        raise too_long_under_rules(detail, tally["kind"], tally["most"])
    heads = [[tally["kind"], *head[1:]] for head in report["rest"]] + report["uncounted"]
    if heads and tally["steps_left"] < 0:
        detail = f"The search passed its limit on work, with {tally['total']:,} structures found."
        raise too_long_under_rules(detail, tally["kind"], tally["most"])
    return [next_unit(tally, seal(head)) for head in heads]


def close(tally: Tally) -> tuple[list[Unit], list[Findings]]:
    """Once no unit is open: the totals if the search went to its end, or why it found nothing.

    It stays open while fewer are found than are `wanted` and some units are still `waiting`.
    """
    if tally["waiting"] and tally["total"] < tally["wanted"]:
        return [], []
    for degeneracies, counted, where in tally["balances"].values():
        if counted is not None:
            check_labelings(degeneracies, Fraction(counted), where)
    if not (total := tally["total"]):
        return [Unit(seal(tally["suspects"]), 0.0)], []
    tally["closed"] = True
    if tally["waiting"] or not tally["whole"]:
        return [], []
    by_size = {size: found for size, found in tally["by_size"].items() if found}
    summary = {"total": total, "total_text": str(total), "total_at_most": total, "by_size": by_size}
    supercells = {int(supercell): found for supercell, found in tally["supercells"].items()}
    tally["supercells"], tally["balances"] = {}, {}
    return [], [Findings(summary=summary, supercells=supercells)]

"""The compositions that meet the rules, found without visiting those that do not."""

from collections.abc import Sequence
from math import ceil

import numpy as np

from core.arrays import FloatArray, IntArray, ShortArray
from core.compiled import kernel
from core.compositions.rules import Rule, Rules
from core.compositions.spins import repeated, with_spins
from core.errors import Remedy, RequestError, too_large

MAX_ENTRIES = 100_000_000
"""Compositions times colours, which bounds the memory of a plan."""
MAX_DEAD_ENDS = 20_000_000
SOME = 2_000
"""So many compositions are looked at for the sake of advice."""


class System:
    """The rules of one size, as integer inequalities over the slots."""

    def __init__(self, rules: Rules, size: int, chosen: Sequence[Rule]) -> None:
        pools = np.array([pool for pool, _ in rules.slots])
        sites = np.array(rules.catalog.pool_sites) * size
        last = np.searchsorted(pools, pools, side="right") - 1
        self._bounds = np.stack([np.zeros_like(pools), sites[pools]])
        rows = [(pools == p).astype(np.int64) for p in range(len(sites))]
        ranges = [(int(count), int(count)) for count in sites]
        for rule in chosen:
            weights, low, high = (
                np.array(rule.weights),
                rule.low - rule.fixed,
                rule.high - rule.fixed,
            )
            if np.count_nonzero(weights) == 1 and weights.max() == 1:
                slot = weights.argmax()
                self._bounds[0, slot] = max(self._bounds[0, slot], min(low, sites.max() + 1))
                self._bounds[1, slot] = min(self._bounds[1, slot], high)
                continue
            # A pool's last slot takes what is left, so its weight folds into a constant, and the
            # rule then bounds the slot before it.
            constant = int(weights[np.unique(last)] @ sites)
            rows += [weights, weights - weights[last]]
            ranges += [(low, high), (low - constant, high - constant)]
        self._weights, self._ranges = np.array(rows), np.array(ranges)

    def count(self, most: int) -> int:
        """How many compositions there are, or `most` if that is fewer."""
        return self._solve(np.zeros((0, self._bounds.shape[1]), np.int16), most)

    def solutions(self, count: int) -> ShortArray:
        """The first `count`, with the most of the first species first."""
        found = np.zeros((count, self._bounds.shape[1]), np.int16)
        return found[: self._solve(found, count)]

    def _solve(self, out: ShortArray, most: int) -> int:
        if (self._bounds[0] > self._bounds[1]).any():
            return 0
        count = _solve(self._weights, self._ranges, self._bounds, out, most, MAX_DEAD_ENDS)
        if count < 0:
            raise too_large(
                f"Over {MAX_DEAD_ENDS:,} partial compositions were tried and failed the rules. "
                "Narrow the species' ranges in `counts` or `composition`.",
                "counts",
            )
        return count


@kernel
def _solve(
    weights: IntArray, ranges: IntArray, bounds: IntArray, out: ShortArray, most: int, patience: int
) -> int:
    """Depth-first over slots, each limited to the values that leave every rule within reach."""
    rules, slots = weights.shape
    least, greatest = np.zeros((slots + 1, rules), np.int64), np.zeros((slots + 1, rules), np.int64)
    for v in range(slots - 1, -1, -1):
        for r in range(rules):
            a, b = weights[r, v] * bounds[0, v], weights[r, v] * bounds[1, v]
            least[v, r], greatest[v, r] = (
                least[v + 1, r] + min(a, b),
                greatest[v + 1, r] + max(a, b),
            )
    sums = np.zeros((slots + 1, rules), np.int64)
    value, stop = np.zeros(slots, np.int64), np.zeros(slots, np.int64)
    count, v, entering = 0, 0, True
    while v >= 0 and count < most:
        if entering:
            low, high = bounds[0, v], bounds[1, v]
            for r in range(rules):
                w = weights[r, v]
                need = ranges[r, 0] - sums[v, r] - greatest[v + 1, r]
                room = ranges[r, 1] - sums[v, r] - least[v + 1, r]
                if w == 1:
                    low, high = max(low, need), min(high, room)
                elif w > 0:
                    low, high = max(low, -(-need // w)), min(high, room // w)
                elif w < 0:
                    low, high = max(low, -(room // -w)), min(high, need // w)
                elif need > 0 or room < 0:
                    high = -1
            value[v], stop[v] = high + 1, low
            patience -= high < low
            if patience < 0:
                return -1
        value[v] -= 1
        entering = False
        if value[v] < stop[v]:
            v -= 1
        elif v == slots - 1:
            for i in range(slots if len(out) else 0):
                out[count, i] = value[i]
            count += 1
        else:
            for r in range(rules):
                sums[v + 1, r] = sums[v, r] + weights[r, v] * value[v]
            v, entering = v + 1, True
    return count


def meets(rules: Rules, size: int, chosen: Sequence[Rule]) -> bool:
    return all(r.low <= r.high for r in chosen) and System(rules, size, chosen).count(1) > 0


def is_met(rules: Rules, size: int, *more: Rule) -> bool:
    """Whether some composition meets every rule and has the net moment, at any tolerance."""
    chosen, spins = [*rules.at(size), *more], rules.problem.spins
    if not meets(rules, size, chosen):
        return False
    if spins is None or spins.net_moment is None:
        return True
    atoms = System(rules, size, chosen).solutions(SOME)
    try:
        return len(atoms) == SOME or len(coloured(rules, atoms, 100 * SOME)) > 0
    except RequestError:
        # There are too many to look at, which planning will say.
        return True


def nearest(
    rules: Rules, size: int, chosen: Sequence[Rule], aim: FloatArray, reach: int
) -> ShortArray | None:
    """Slots that meet the rules within `reach` atoms of `aim`, and empty none that it fills."""
    for slack in sorted({*(2**i for i in range(reach.bit_length())), reach}):
        near = [
            Rule("", tuple(row), 0, max(int(atoms > 0), ceil(atoms - slack)), int(atoms + slack), 0)
            for row, atoms in zip(np.eye(len(aim), dtype=int).tolist(), aim.tolist(), strict=True)
        ]
        if len(found := System(rules, size, [*chosen, *near]).solutions(SOME)):
            best: ShortArray = found[((found - aim) ** 2).sum(axis=1).argmin()]
            return best
    return None


def coloured(rules: Rules, atoms: ShortArray, most: int) -> ShortArray:
    """Compositions over colours: the atoms of each slot, with each share of arrows and spins."""
    spins = rules.problem.spins
    all_up = with_arrows(rules, atoms, most)
    return with_spins(rules.catalog, all_up, spins.net_moment if spins else None, most)


def with_arrows(rules: Rules, atoms: ShortArray, most: int) -> ShortArray:
    """Each way to share every entry's arrows among its slots. All spins are up."""
    if len(rules.catalog.colours) == len(rules.slots):
        return atoms
    displaced = np.zeros_like(atoms)
    for selector, wanted in rules.parent.arrows:
        covered = [
            v
            for v, (pool, s) in enumerate(rules.slots)
            if selector.covers(s, rules.pool_names[pool])
        ]
        left = np.minimum(atoms[:, covered].sum(axis=1), min(wanted, 2**31))
        for i, slot in enumerate(covered):
            high = np.minimum(left, atoms[:, slot])
            ways = high - np.maximum(0, left - atoms[:, covered[i + 1 :]].sum(axis=1)) + 1
            if ways.sum() > most:
                raise too_large(
                    f"The arrows can be shared among the species in over {most:,} ways. Fix the "
                    "composition, or displace fewer atoms.",
                    "displacements.counts",
                    [Remedy("Displace no atoms.", {"displacements": None})],
                )
            row, place = repeated(ways)
            atoms, displaced = atoms[row], displaced[row]
            displaced[:, slot] = high[row] - place
            left = left[row] - displaced[:, slot]
    slot_of = {slot: v for v, slot in enumerate(rules.slots)}
    columns = [
        slot_of[c.pool, c.species] + c.displaced * len(slot_of) for c in rules.catalog.colours
    ]
    up = np.array([colour.moment >= 0 for colour in rules.catalog.colours])
    return np.ascontiguousarray(np.hstack([atoms - displaced, displaced])[:, columns] * up)

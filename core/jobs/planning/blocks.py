"""The (supercell, composition) pairs of each size: listed within the limits, and counted."""

from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.arrays import AnyArray, IntArray, ShortArray
from core.compositions.advice import remedies
from core.compositions.diagnosis import is_possible
from core.compositions.exchange import representatives
from core.compositions.oversize import one_composition, smaller
from core.compositions.rules import Rules
from core.compositions.solutions import MAX_ENTRIES, System, coloured
from core.count.fixed_labelings import FixedLabelings
from core.count.polya import Counter, falling
from core.crystal.supercells import Superlattices, distinct_supercells
from core.errors import RequestError, too_large

TRIAL = 8
"""A remedy is offered if its count takes at most one part in so many of the limit."""
MANY_COMPOSITIONS = 300_000
"""So many take long to sort, so a few of them first show whether the count is out of reach."""

Listing = dict[int, tuple[Superlattices, ShortArray]]
"""The supercells and compositions of each size."""


@dataclass(frozen=True)
class Block:
    """The pairs of one size."""

    size: int
    lattices: Superlattices
    compositions: ShortArray
    kinds: IntArray
    """For each composition, its column in `counts`."""
    groups: list[int]
    """For each supercell, its row in `counts`."""
    counts: list[AnyArray]
    arrangements: int

    @cached_property
    def by_supercell(self) -> list[int]:
        alike = np.bincount(self.kinds).astype(object)
        totals = [int(row @ alike) for row in self.counts]
        return [totals[group] for group in self.groups]


def list_pairs(rules: Rules, sizes: list[int], given: dict[int, Superlattices]) -> Listing:
    """For the sizes that have any. One without `given` supercells gets all that are distinct."""
    try:
        return _list_pairs(rules, sizes, given)
    except RequestError as error:
        raise _with_remedies(error, rules, sizes, given, None) from None


def count_blocks(rules: Rules, listing: Listing, keep_superperiodic: bool) -> list[Block]:
    """One for each size, in order. Some may have no structures."""
    try:
        return _count_blocks(rules, listing, keep_superperiodic, rules.limits.max_count_steps)
    except RequestError as error:
        given = {size: lattices for size, (lattices, _) in listing.items()}
        raise _with_remedies(error, rules, list(listing), given, keep_superperiodic) from None


def _with_remedies(
    error: RequestError,
    rules: Rules,
    sizes: list[int],
    given: dict[int, Superlattices],
    counted: bool | None,
) -> RequestError:
    """A limit's error, with each smaller request that a short trial shows to be within it.

    `counted` is None if the pairs were too many to list, and else `keep_superperiodic`.
    """

    def passes(tried: Rules, sizes: list[int]) -> bool:
        try:
            listing = _list_pairs(tried, sizes, given)
            if counted is not None:
                _count_blocks(tried, listing, counted, rules.limits.max_count_steps // TRIAL)
        except RequestError:
            return False
        return bool(listing)

    if error.code != "too_large" or not (possible := [n for n in sizes if is_possible(rules, n)]):
        return error
    options = [
        option
        for option, problem in one_composition(rules, possible[-1])
        if passes(Rules(problem, rules.parent, rules.charges, [], rules.limits), sizes)
    ]
    fewer = possible[: len(possible) // 2] if rules.problem.sizes else []
    while fewer and not passes(rules, fewer):
        fewer = fewer[: len(fewer) // 2]
    options += smaller(rules, fewer[-1]) if fewer else []
    return too_large(error.detail, error.field, [*remedies(options), *error.remedies])


def _list_pairs(rules: Rules, sizes: list[int], given: dict[int, Superlattices]) -> Listing:
    problem, parent, limits = rules.problem, rules.parent, rules.limits
    most = min(limits.max_pairs, MAX_ENTRIES // len(parent.catalog.colours))

    def refuse(size: int, pairs: int, listed: int) -> None:
        if pairs > limits.max_pairs or listed > most:
            what = f"{limits.max_pairs:,} (supercell, composition) pairs"
            what = what if pairs > limits.max_pairs else f"{most:,} compositions"
            raise too_large(
                f"The plan has over {what} by size {size}, which is the limit. Fix the "
                "composition with `counts` or `composition`, or ask for fewer sizes or species.",
                "sizes" if problem.sizes else "supercells",
            )

    systems, pairs, listed = {}, 0, 0
    for size in sizes:
        chosen = rules.at(size)
        if rules.misfit(size) or any(rule.low > rule.high for rule in chosen):
            continue
        system = System(rules, size, chosen)
        if count := system.count(most + 1):
            lattices = given.get(size) or distinct_supercells(
                size, parent.action.lattice_rotations, problem.surface
            )
            systems[size] = lattices, system, count
            pairs += count * (1 if problem.merge_label_exchange else len(lattices.hnfs))
            listed += count
            refuse(size, pairs, listed)
    found, pairs, listed = {}, 0, 0
    for size, (lattices, system, count) in systems.items():
        compositions = coloured(rules, system.solutions(count), most)
        if problem.merge_label_exchange:
            compositions = representatives(parent.catalog, size, compositions)
        if len(compositions):
            found[size] = lattices, compositions
        pairs, listed = pairs + len(compositions) * len(lattices.hnfs), listed + len(compositions)
        refuse(size, pairs, listed)
    return found


def _count_blocks(
    rules: Rules, listing: Listing, keep_superperiodic: bool, steps: int
) -> list[Block]:
    fixed = FixedLabelings(steps)
    # The largest size is the likeliest to pass the limit, so it goes first.
    blocks = [
        _count(rules, size, *listing[size], keep_superperiodic, fixed) for size in reversed(listing)
    ]
    return blocks[::-1]


def _count(
    rules: Rules,
    size: int,
    lattices: Superlattices,
    compositions: ShortArray,
    keep_superperiodic: bool,
    fixed: FixedLabelings,
) -> Block:
    problem, parent = rules.problem, rules.parent
    catalog, exchange = parent.catalog, problem.merge_label_exchange
    if len(compositions) > MANY_COMPOSITIONS and len(some := falling(catalog, compositions)):
        trial = Counter(catalog, size, some, exchange, copy(fixed))
        trial.foresee(parent.action.group(lattices.hnfs[0]), keep_superperiodic)
    counter = Counter(catalog, size, compositions, exchange, fixed)
    rows: dict[object, int] = {}
    row_of: dict[int, int] = {}
    counts: list[AnyArray] = []
    fixed.spend(2 * len(lattices.hnfs))
    alike = parent.action.alike(lattices.hnfs)
    for first in dict.fromkeys(alike):
        group = parent.action.group(lattices.hnfs[first])
        fixed.spend(3 + group.rotations.size // 200)
        if group.key not in rows:
            fixed.spend(group.order * group.rotations.shape[1] // 200)
            rows[group.key] = len(counts)
            counts.append(counter.unique(group, keep_superperiodic))
        row_of[first] = rows[group.key]
    groups = [row_of[first] for first in alike]
    labelings = int(counter.arrangements() @ np.bincount(counter.kinds).astype(object))
    return Block(
        size, lattices, compositions, counter.kinds, groups, counts, labelings * len(groups)
    )

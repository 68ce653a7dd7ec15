"""A request as supercells × compositions, each pair with its exact count."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.arrays import AnyArray, IntArray, ShortArray
from core.compositions.diagnosis import nothing_fits, why_skipped
from core.compositions.exchange import check_interchangeable, representatives
from core.compositions.rules import Rules
from core.compositions.solutions import MAX_ENTRIES, System, with_arrows
from core.count.fixed_labelings import FixedLabelings
from core.count.polya import Counter
from core.crystal.charges import check_names, species_charges
from core.crystal.parent import Parent, understand
from core.crystal.problem import Problem
from core.crystal.supercells import (
    Superlattices,
    distinct_supercells,
    given_sizes,
    given_supercells,
)
from core.errors import Notice, RequestError, too_large
from core.jobs.interpretation import interpret, occupancy_notices
from core.jobs.summary import Summary
from core.limits import Limits
from core.search.pairs import Pair
from core.text import figure, of_sizes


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


@dataclass(frozen=True)
class Plan:
    parent: Parent
    blocks: list[Block]
    keep_superperiodic: bool
    charges: list[float] | None
    summary: Summary

    def pairs(self) -> Iterator[Pair]:
        """Those that have structures, in the order of the list."""
        supercell = 0
        for block in self.blocks:
            compositions: dict[int, tuple[int, ...]] = {}
            for hnf, group in zip(block.lattices.hnfs, block.groups, strict=True):
                entries = tuple(hnf.ravel().tolist())
                for i, count in enumerate(block.counts[group][block.kinds].tolist()):
                    if count:
                        if i not in compositions:
                            compositions[i] = tuple(block.compositions[i].tolist())
                        yield Pair(supercell, block.size, entries, compositions[i], count)
                supercell += 1


def make_plan(problem: Problem, limits: Limits) -> Plan:
    """Raises `RequestError` unless at least one structure meets the request, within the limits."""
    notices: list[Notice] = []
    parent = understand(problem, limits, notices)
    sizes, largest = _sizes(problem, parent, limits)
    charges = _charges(problem, parent)
    rules = Rules(problem, parent, charges, notices)
    if problem.merge_label_exchange:
        check_interchangeable(parent.catalog)
    keep = (
        problem.sizes is None if problem.keep_superperiodic is None else problem.keep_superperiodic
    )

    found = _list_pairs(problem, parent, rules, sizes, limits, notices)
    if not found:
        raise nothing_fits(rules, sizes, largest, problem.sizes is not None)
    skipped = {size: why_skipped(rules, size) for size in sizes if size not in found}
    fixed = FixedLabelings(limits.max_count_steps)
    blocks = []
    # The largest size is the likeliest to pass the limit, so it goes first.
    for size, (lattices, compositions) in reversed(found.items()):
        block = _count(problem, parent, size, lattices, compositions, keep, fixed)
        if any(block.by_supercell):
            blocks.append(block)
        else:
            skipped[size] = "Every structure repeats a smaller cell."
    blocks.reverse()
    if not blocks:
        raise RequestError(
            "no_structures",
            f"Every structure of {of_sizes(list(found))} that meets the request repeats a smaller "
            "cell. Set keep_superperiodic to true, or include the smaller sizes.",
            "keep_superperiodic",
        )

    by_size = {block.size: sum(block.by_supercell) for block in blocks}
    notices += occupancy_notices(rules, list(by_size))
    listed = [(block.size, len(block.groups), block.compositions) for block in blocks]
    summary = Summary(
        total=sum(by_size.values()),
        by_size=by_size,
        arrangements=sum(block.arrangements for block in blocks),
        interpretation=interpret(parent, rules, listed, skipped, keep, charges),
        warnings=notices,
        exact=parent.exclusions is None,
    )
    return Plan(parent, blocks, keep, charges, summary)


def _sizes(problem: Problem, parent: Parent, limits: Limits) -> tuple[list[int], int]:
    """The sizes asked for, which are checked, and the largest that the limits would allow."""
    if problem.sizes is None:
        field, sizes = (
            "supercells",
            sorted(set(given_sizes(problem.supercells or (), problem.surface))),
        )
    elif problem.sizes[1] > limits.max_size:
        raise too_large(
            f"sizes.max is {problem.sizes[1]:,}, and the limit is {limits.max_size}. Lower it, or "
            "name the large cells that you need in `supercells`.",
            "sizes.max",
        )
    else:
        field, sizes = "sizes.max", list(range(problem.sizes[0], problem.sizes[1] + 1))
    largest = limits.max_size if problem.sizes else limits.max_mixed_sites
    for kind, sites, limit in (
        ("mixed or displaced sites", len(parent.catalog.searched), limits.max_mixed_sites),
        ("sites", len(parent.catalog.sites), limits.max_total_sites),
    ):
        largest = min(largest, limit // sites)
        if sizes[-1] * sites > limit:
            remedy = f"Use sizes up to {limit // sites:,}" if sites <= limit else "Mix fewer sites"
            raise too_large(
                f"A supercell of size {figure(sizes[-1])} has {figure(sizes[-1] * sites)} {kind}, "
                f"and the limit is {limit:,}. {remedy}.",
                field,
            )
    return sizes, largest


def _charges(problem: Problem, parent: Parent) -> list[float] | None:
    if problem.select and problem.select.by_ewald_energy:
        return species_charges(problem.charges, parent.catalog.species, problem.select.method)
    if problem.charge_neutral:
        return species_charges(problem.charges, parent.catalog.species, "charge_neutral")
    check_names(problem.charges, parent.catalog.species)
    return None


def _list_pairs(
    problem: Problem,
    parent: Parent,
    rules: Rules,
    sizes: list[int],
    limits: Limits,
    notices: list[Notice],
) -> dict[int, tuple[Superlattices, ShortArray]]:
    """The supercells and compositions of each size that has any. Nothing is listed past a limit."""
    given = (
        given_supercells(problem.supercells, parent.action, notices) if problem.supercells else {}
    )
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
        compositions = with_arrows(rules, system.solutions(count), parent.arrows, most)
        if problem.merge_label_exchange:
            compositions = representatives(parent.catalog, size, compositions)
        found[size] = lattices, compositions
        pairs, listed = pairs + len(compositions) * len(lattices.hnfs), listed + len(compositions)
        refuse(size, pairs, listed)
    return found


def _count(
    problem: Problem,
    parent: Parent,
    size: int,
    lattices: Superlattices,
    compositions: ShortArray,
    keep_superperiodic: bool,
    fixed: FixedLabelings,
) -> Block:
    counter = Counter(parent.catalog, size, compositions, problem.merge_label_exchange, fixed)
    rows: dict[object, int] = {}
    groups: list[int] = []
    counts: list[AnyArray] = []
    for hnf in lattices.hnfs:
        group = parent.action.group(hnf)
        fixed.spend(5 + group.rotations.size // 200)
        if group.key not in rows:
            fixed.spend(group.order * group.rotations.shape[1] // 200)
            rows[group.key] = len(counts)
            counts.append(counter.unique(group, keep_superperiodic))
        groups.append(rows[group.key])
    labelings = int(counter.arrangements() @ np.bincount(counter.kinds).astype(object))
    return Block(
        size, lattices, compositions, counter.kinds, groups, counts, labelings * len(groups)
    )

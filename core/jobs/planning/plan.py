"""A request as supercells × compositions, each pair with its exact count."""

from collections.abc import Iterator
from dataclasses import dataclass

from core.compositions.diagnosis import nothing_fits, why_skipped
from core.compositions.exchange import check_interchangeable
from core.compositions.neutrality import neutrality_notices
from core.compositions.oversize import check_size
from core.compositions.rounding import rounding_notices
from core.compositions.rules import Rules
from core.crystal.charges import check_names, species_charges
from core.crystal.parent import Parent, understand
from core.crystal.problem import Problem
from core.crystal.renaming import mending_names
from core.crystal.supercells import Superlattices, given_sizes, given_supercells
from core.errors import Notice, Remedy, RequestError
from core.jobs.planning.blocks import Block, count_blocks, list_pairs
from core.jobs.planning.choosing import choose_supercells
from core.jobs.planning.interpretation import interpret
from core.jobs.planning.summary import Summary
from core.limits import Limits
from core.search.pairs import Pair
from core.text import of_sizes


@dataclass(frozen=True)
class Plan:
    parent: Parent
    blocks: list[Block]
    keep_superperiodic: bool
    charges: list[float] | None
    summary: Summary
    rules: Rules

    def pairs(self) -> Iterator[Pair]:
        """Those that have structures, in the order of the list."""
        supercell = 0
        for block in self.blocks:
            compositions: dict[int, tuple[int, ...]] = {}
            entries, last = iter(block.lattices.hnfs.ravel().data), -1
            for hnf, group in zip(zip(*[entries] * 9, strict=True), block.groups, strict=True):
                if last != (last := group):
                    counts = block.counts[group][block.kinds].tolist()
                for i, count in enumerate(counts):
                    if count:
                        if i not in compositions:
                            compositions[i] = tuple(block.compositions[i].tolist())
                        yield Pair(supercell, block.size, hnf, compositions[i], count)
                supercell += 1


def make_plan(problem: Problem, limits: Limits) -> Plan:
    """Raises `RequestError` unless at least one structure meets the request, within the limits."""
    notices: list[Notice] = []
    with mending_names(problem):
        parent = understand(problem, limits, notices)
        charges = _charges(problem, parent)
        rules = Rules(problem, parent, charges, notices, limits)
    if problem.merge_label_exchange:
        check_interchangeable(parent.catalog)
    keep = (
        problem.sizes is None if problem.keep_superperiodic is None else problem.keep_superperiodic
    )

    sizes, given = named_cells(rules, notices)
    if not (found := list_pairs(rules, sizes, given)):
        raise nothing_fits(rules, sizes)
    blocks = [block for block in count_blocks(rules, found, keep) if any(block.by_supercell)]
    if not blocks:
        raise RequestError(
            "no_structures",
            f"Every structure of {of_sizes(list(found))} that meets the request repeats a smaller "
            "cell. Set keep_superperiodic to true, or include the smaller sizes.",
            "keep_superperiodic",
            [Remedy("Keep structures that repeat a smaller cell.", {"keep_superperiodic": True})],
        )

    by_size = {block.size: sum(block.by_supercell) for block in blocks}
    skipped = {
        size: "Every structure repeats a smaller cell."
        if size in found
        else why_skipped(rules, size)
        for size in sizes
        if size not in by_size
    }
    notices += rounding_notices(rules, list(by_size))
    notices += neutrality_notices(rules, {block.size: block.compositions for block in blocks})
    listed = [(block.size, len(block.groups), block.compositions) for block in blocks]
    summary = Summary(
        total=sum(by_size.values()),
        by_size=by_size,
        arrangements=sum(block.arrangements for block in blocks),
        interpretation=interpret(parent, rules, listed, skipped, keep, charges),
        warnings=notices,
        exact=parent.exclusions is None,
    )
    return Plan(parent, blocks, keep, charges, summary, rules)


def named_cells(rules: Rules, notices: list[Notice]) -> tuple[list[int], dict[int, Superlattices]]:
    """The sizes asked for, which are checked, and their supercells unless all are meant."""
    problem = rules.problem
    if problem.sizes:
        check_size(rules, problem.sizes[1])
        return list(range(problem.sizes[0], problem.sizes[1] + 1)), {}
    if problem.choose_supercell:
        cells = choose_supercells(rules, problem.choose_supercell)
    else:
        check_size(rules, max(given_sizes(problem.supercells or (), problem.surface)))
        cells = given_supercells(problem.supercells or (), rules.parent.action, notices)
    return list(cells), cells


def _charges(problem: Problem, parent: Parent) -> list[float] | None:
    if problem.select and problem.select.by_ewald_energy:
        purpose: str = problem.select.method
    elif problem.charge_neutral:
        purpose = "charge_neutral"
    else:
        check_names(problem.charges, parent.catalog.species)
        return None
    return species_charges(problem.charges, parent.catalog.species, purpose, parent.sites)

"""`choose_supercell`: the most compact supercells that can meet the rules."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from core.arrays import IntArray
from core.compositions.advice import only_size, other_sizes, remedies, sentence
from core.compositions.diagnosis import is_possible, nothing_fits
from core.compositions.oversize import check_size
from core.compositions.rounding import better_fits, loss, rounded_away
from core.compositions.rules import Rule, Rules
from core.compositions.shares import UNBOUNDED
from core.compositions.solutions import is_met
from core.crystal.compact import Cell, CompactCells
from core.crystal.exclusions import Exclusions
from core.crystal.packing import Bound, UndecidedError, pack
from core.crystal.problem import CellChoice
from core.crystal.species import VACANCY, atoms_of
from core.crystal.supercells import Superlattices
from core.errors import RequestError

MOST_REJECTED = 200
"""So many cells may turn out to have no room for the atoms, before the choice is given up."""
MOST_TESTED = 20
"""Once so many cells are known to keep the rules of distance, the rest are taken on trust."""


def choose_supercells(rules: Rules, choice: CellChoice) -> dict[int, Superlattices]:
    """By size, and within a size the most compact first."""
    catalog, exclusions = rules.catalog, rules.parent.exclusions
    sizes = _sizes(rules, choice)
    cells = CompactCells(catalog.lattice, catalog.surface, rules.parent.action.rotations)
    ranked = cells.of_sizes(sizes)
    if exclusions:
        ranked = _with_room(rules, exclusions, ranked)
    chosen: dict[int, list[Cell]] = defaultdict(list)
    for cell in islice(ranked, choice.count):
        chosen[cell.size].append(cell)
    return {
        size: Superlattices(np.array([c.hnf for c in alike]), [c.multiplicity for c in alike])
        for size, alike in sorted(chosen.items())
    }


def atom_weights(rules: Rules) -> tuple[IntArray, int]:
    """The atoms on one site of each slot, and the fixed atoms of the catalog's cell."""
    catalog = rules.catalog
    atoms = [sum(atoms_of(name).values()) * (name != VACANCY) for name in catalog.species]
    fixed = sum(atoms[catalog.sites[i].species[0]] for i in catalog.fixed)
    return np.array([atoms[species] for _, species in rules.slots]), fixed


def bounds_of(chosen: Sequence[Rule]) -> list[Bound]:
    return [Bound(r.weights, r.low - r.fixed, r.high - r.fixed) for r in chosen]


def _sizes(rules: Rules, choice: CellChoice) -> list[int]:
    """Those that meet the rules, and whose fullest structures have so many atoms."""
    weights, fixed = atom_weights(rules)
    pools = len(rules.catalog.pool_sites)
    held = [weights[[pool == p for pool, _ in rules.slots]] for p in range(pools)]
    most = fixed + int(np.dot(rules.catalog.pool_sites, [atoms.max() for atoms in held]))
    least = fixed + int(np.dot(rules.catalog.pool_sites, [atoms.min() for atoms in held]))

    def reaches(size: int, atoms: int) -> bool:
        if least * size >= atoms or most * size < atoms:
            return least * size >= atoms
        rule = Rule("", tuple(weights.tolist()), fixed * size, atoms, UNBOUNDED, 0)
        return is_met(rules, size, rule)

    if most * (rules.largest + 1) <= choice.max_atoms or not rules.largest:
        check_size(rules, max(choice.max_atoms // max(most, 1), 1))
    within = [
        size
        for size in range(1, rules.largest + 1)
        if reaches(size, choice.min_atoms) and not reaches(size, choice.max_atoms + 1)
    ]
    possible = [size for size in within if is_possible(rules, size)]
    if sizes := [size for size in possible if not rounded_away(rules, size)]:
        return sizes
    if within and not possible:
        raise nothing_fits(rules, within)
    if possible:
        cause = f"Every supercell of {_range(choice)} atoms loses {loss(rules, possible[-1])}."
        options = [option for option in better_fits(rules, within) if not option.loses]
    else:
        nearest = max(1, min(choice.max_atoms // max(most, 1), rules.largest))
        others = [nearest, *other_sizes(rules, [nearest])]
        works = (n for n in others if not rounded_away(rules, n) and is_possible(rules, n))
        if (size := next(works, None)) is None:
            raise nothing_fits(rules, [nearest])
        cause = f"No supercell that meets the request has {_range(choice)} atoms."
        options = [only_size(rules, size)]
    detail = f"{cause} {sentence(options)}".strip()
    raise RequestError("no_structures", detail, "choose_supercell.max_atoms", remedies(options))


def _range(choice: CellChoice) -> str:
    if choice.min_atoms == choice.max_atoms:
        return f"{choice.max_atoms:,}"
    return f"{f'{choice.min_atoms:,}' if choice.min_atoms > 1 else 'up'} to {choice.max_atoms:,}"


def has_room(rules: Rules, exclusions: Exclusions, cell: Cell) -> bool:
    """False only if it is proved that every structure of this cell breaks a rule of distance."""
    conflicts, bounds = exclusions.in_supercell(cell.hnf), bounds_of(rules.at(cell.size))
    try:
        return pack(rules.catalog, cell.size, conflicts, bounds) is not None
    except UndecidedError:
        return True


def _with_room(rules: Rules, exclusions: Exclusions, cells: Iterator[Cell]) -> Iterator[Cell]:
    kept, rejected = 0, []
    for cell in cells:
        if kept >= MOST_TESTED or has_room(rules, exclusions, cell):
            kept += 1
            yield cell
            continue
        rejected.append(cell)
        if len(rejected) == MOST_REJECTED:
            break
    if not kept:
        raise no_room(rules, exclusions, rejected[0], len(rejected))


def no_room(rules: Rules, exclusions: Exclusions, cell: Cell, tried: int) -> RequestError:
    """For cells of which this is the first. It blames the first rule that leaves no room."""
    cause = next(
        (
            cause
            for number, cause in enumerate(exclusions.causes[:-1])
            if not has_room(rules, exclusions.only(list(range(number + 1))), cell)
        ),
        exclusions.causes[-1],
    )
    cells = f"any of the {tried} most compact supercells" if tried > 1 else "the supercell"
    detail = (
        f"The atoms do not fit into {cells} with {cause.text}. Loosen that rule, or ask for fewer "
        "of those atoms."
    )
    return RequestError("no_structures", detail, cause.field, cause.remedies)

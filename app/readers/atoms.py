"""The atoms that a file lists, and the places that they share."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from app.readers.carried import Flags
from app.readers.cell import SAME_POSITION, near_pairs
from app.readers.faults import bad_file, shown, too_many_sites
from app.readers.names import SYMBOLS, Reading
from core.arrays import FloatArray
from core.crystal.clean_site import SLACK
from core.errors import Notice
from core.text import listed

FULL = float(1 + SLACK) + 1e-9
"""The most that the rounded occupancies of one site may sum to."""
OVERFULL = 1.15 + 1e-9
"""Up to here a sum is taken for the error of an analysis, and is scaled to 1."""
ATOMS_PER_SITE = 32
"""With the limit on sites, this bounds the rows that a reader will look at."""


@dataclass(frozen=True)
class Atom:
    element: str
    label: str
    """What the file calls it."""
    line: int | None = None
    occupancy: float | None = None
    charge: float | None = None
    hydrogens: float = 0
    """Those that the file says it has, whether or not it places them."""
    selective_dynamics: Flags | None = None
    magmom: float | None = None

    def __str__(self) -> str:
        return self.label if self.line is None else f"{self.label} (line {self.line})"


@dataclass(frozen=True)
class Place:
    """Atoms that share a position, or each of several equivalent positions."""

    atoms: list[Atom]
    coords: FloatArray
    """Fractional, one row for each site."""
    fields: dict[str, Any] = field(default_factory=dict)
    """What else the request says of these sites."""


def refuse_too_many(atoms: int, max_sites: int) -> None:
    if atoms > ATOMS_PER_SITE * max_sites:
        raise too_many_sites(f"{atoms:,} atoms", max_sites)


def gather(
    lattice: FloatArray, atoms: Sequence[Atom], coords: FloatArray, max_sites: int
) -> list[Place]:
    """One place for each distinct position, in order of first mention."""
    if not atoms:
        raise bad_file("The file lists no atoms. Give at least one.")
    later, earlier, _ = near_pairs(lattice, coords, SAME_POSITION)
    first = np.arange(len(atoms))
    np.minimum.at(first, later, earlier)
    leaders = first.tolist()
    members: dict[int, list[Atom]] = defaultdict(list)
    for index, atom in enumerate(atoms):
        leaders[index] = leaders[leaders[index]]
        members[leaders[index]].append(atom)
    if len(members) > max_sites:
        raise too_many_sites(f"{len(members):,} sites", max_sites)
    return [Place(group, coords[index : index + 1]) for index, group in members.items()]


def filled(atoms: Iterable[Atom]) -> float:
    return sum(1.0 if atom.occupancy is None else atom.occupancy for atom in atoms)


def mixed(atoms: list[Atom], occupancy: float | None) -> list[Atom]:
    """The atoms that one row names, once the row's own occupancy is applied to their shares."""
    if len(atoms) == 1 and atoms[0].occupancy is None:
        return [replace(atoms[0], occupancy=occupancy)]
    # A row may repeat the sum of its shares as its occupancy.
    if occupancy is None or occupancy == 1 or abs(filled(atoms) - occupancy) < 1e-3:
        return atoms
    if atoms[0].occupancy is None:
        raise bad_file(
            f"{listed(atom.element for atom in atoms)} fill {occupancy:g} of a site in unknown "
            "shares. Give each a row with its own occupancy.",
            atoms[0].line,
        )
    return [replace(atom, occupancy=round(filled([atom]) * occupancy, 12)) for atom in atoms]


def without_repeats(atoms: list[Atom]) -> list[Atom]:
    """The atoms of one site, less those that overfill it only by being listed again."""
    if len(atoms) == 1 or filled(atoms) <= FULL:
        return atoms
    distinct: dict[object, Atom] = {}
    for atom in atoms:
        distinct.setdefault((atom.element, atom.charge, filled([atom])), atom)
    return list(distinct.values())


def note_guesses(readings: dict[str, Reading], remedy: str, notices: list[Notice]) -> None:
    """Warns of the names that were guessed, and of those that are no element."""
    doubtful = {text: found.name for text, found in readings.items() if not found.certain}
    guessed = [f"{shown(text)} as {name}" for text, name in doubtful.items() if name in SYMBOLS]
    unknown = dict.fromkeys(name for name in doubtful.values() if name not in SYMBOLS)
    if guessed:
        message = f"Elements were guessed: {listed(guessed)}. If that is wrong, {remedy}."
        notices.append(Notice("elements_guessed", message))
    if unknown:
        message = (
            f"These names are not elements and were kept as placeholders: {listed(unknown)}. If "
            f"they stand for elements, {remedy}."
        )
        notices.append(Notice("placeholder_species", message))

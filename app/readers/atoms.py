"""From the atoms that a file lists to the sites of a request."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from app.readers.cell import SAME_POSITION, as_json, near_pairs
from app.readers.faults import bad_file, shown, too_many_sites
from app.readers.names import SYMBOLS, Reading, ion_name
from core.arrays import FloatArray
from core.crystal.sites import SLACK
from core.crystal.species import VACANCY
from core.errors import Notice
from core.text import listed

FULL = float(1 + SLACK) + 1e-9
"""The most that the rounded occupancies of one site may sum to."""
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

    def __str__(self) -> str:
        return self.label if self.line is None else f"{self.label} (line {self.line})"


@dataclass(frozen=True)
class Place:
    """Atoms that share a position, or each of several equivalent positions."""

    atoms: list[Atom]
    coords: FloatArray
    """Fractional, one row for each site."""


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


def request_for(
    lattice: FloatArray, places: Sequence[Place], notices: list[Notice]
) -> dict[str, Any]:
    """`parent`, and `charges` if any are known. Occupancies stay as the file gives them."""
    names, charges = _name_species([atom for place in places for atom in place.atoms], notices)
    remarks: dict[str, list[str]] = defaultdict(list)
    sites = []
    for place in places:
        species = _species(place.atoms, names, remarks)
        for coords in as_json(place.coords):
            own = species if isinstance(species, str) else species.copy()
            sites.append({"frac_coords": coords, "species": own})
    for code, groups in remarks.items():
        notices.append(Notice(code, _REMARKS[code].format(listed(groups, 4))))
    request: dict[str, Any] = {"parent": {"lattice": as_json(lattice), "sites": sites}}
    return request | {"charges": charges} if charges else request


_Kind = tuple[str, float | None]
_REMARKS = {
    "repeated_atoms": "Atoms that repeat another at the same or an equivalent position were "
    "dropped: {}.",
    "occupancies_added": "Atoms of one species share a site, and their occupancies were added: "
    "{}. If one only repeats the other, remove it.",
    "shared_site": "Atoms share a site and have no occupancies: {}. Such a site may hold any of "
    "them; add occupancies, `composition` or `counts` to fix the amounts.",
}


def _name_species(
    atoms: Sequence[Atom], notices: list[Notice]
) -> tuple[dict[_Kind, str], dict[str, float]]:
    """An element keeps its plain name unless the file gives it several charges."""
    states: dict[str, dict[float | None, None]] = defaultdict(dict)
    for atom in atoms:
        states[atom.element][atom.charge] = None
    renamed = {}
    if "D" in states:
        if "H" in states:
            outcome = 'kept apart from hydrogen as "D", which few programs know as an element'
        else:
            renamed["D"], outcome = "H", "read as H, the name that calculations use for it"
        notices.append(Notice("deuterium", f"Deuterium was {outcome}."))
    names: dict[_Kind, str] = {}
    charges: dict[str, float] = {}
    for element, found in states.items():
        for charge in found:
            name = renamed.get(element, element)
            if charge is not None and element != VACANCY:
                name = ion_name(name, charge) if len(found) > 1 else name
                charges[name] = int(charge) if charge == int(charge) else charge
            names[element, charge] = name
    return names, charges


def _species(
    listed_atoms: list[Atom], names: dict[_Kind, str], remarks: dict[str, list[str]]
) -> str | list[str] | dict[str, float]:
    atoms = without_repeats(listed_atoms)
    if len(atoms) < len(listed_atoms):
        kept = set(map(id, atoms))
        remarks["repeated_atoms"] += [str(atom) for atom in listed_atoms if id(atom) not in kept]
    unknown = [atom for atom in atoms if atom.occupancy is None]
    if len(unknown) == len(atoms) > 1:
        remarks["shared_site"].append(listed(atoms).replace(" and ", " with "))
        return list(dict.fromkeys(names[atom.element, atom.charge] for atom in atoms))
    if unknown and len(atoms) > 1:
        raise bad_file(
            f"{listed(atoms)} share a site, but {unknown[0].label} has no occupancy. Give one to "
            "all of them, or to none.",
            unknown[0].line,
        )
    if filled(atoms) > FULL:
        raise bad_file(
            f"The site of {listed(atoms)} has a total occupancy of {filled(atoms):g}, more than "
            "1. Give shares of the site that sum to 1 at most, or leave the occupancies out to "
            "choose freely.",
            atoms[-1].line,
        )
    shares: dict[str, float] = {}
    for atom in atoms:
        name = names[atom.element, atom.charge]
        shares[name] = round(shares.get(name, 0.0) + filled([atom]), 12)
    if len(shares) < len(atoms):
        remarks["occupancies_added"].append(listed(atoms).replace(" and ", " with "))
    return next(iter(shares)) if list(shares.values()) == [1] else shares

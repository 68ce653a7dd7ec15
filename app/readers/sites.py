"""From a file's atoms to the sites of a request."""

from collections import defaultdict
from collections.abc import Sequence
from copy import deepcopy
from typing import Any

from app.readers.atoms import FULL, OVERFULL, Atom, Place, filled, without_repeats
from app.readers.cell import as_json
from app.readers.faults import bad_file
from app.readers.hydrogen import note_missing_hydrogen
from app.readers.names import ion_name
from core.arrays import FloatArray
from core.crystal.species import VACANCY
from core.errors import Notice
from core.text import listed


def request_for(
    lattice: FloatArray, places: Sequence[Place], notices: list[Notice]
) -> dict[str, Any]:
    """`parent`, and `charges` if any are known. Occupancies stay as the file gives them."""
    note_missing_hydrogen(places, notices)
    names, charges = _name_species([atom for place in places for atom in place.atoms], notices)
    remarks: dict[str, list[str]] = defaultdict(list)
    sites = []
    for place in places:
        species = _species(place.atoms, names, remarks)
        fields = {"species": species} | _carried(place.atoms, remarks) | place.fields
        sites += [{"frac_coords": coords} | deepcopy(fields) for coords in as_json(place.coords)]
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
    "occupancies_scaled": "Occupancies that sum to more than 1 were scaled down to 1: {}.",
    "ignored_content": "A site has one magnetic moment and one set of selective dynamics flags. "
    "They were left out where its atoms differ in them: {}.",
}


def _carried(atoms: list[Atom], remarks: dict[str, list[str]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name in ("selective_dynamics", "magmom"):
        value, *others = {getattr(atom, name) for atom in atoms}
        if others:
            remarks["ignored_content"].append(_together(atoms))
        elif value is not None:
            fields[name] = list(value) if isinstance(value, tuple) else value
    return fields


def _together(atoms: list[Atom]) -> str:
    return listed(atoms).replace(" and ", " with ")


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
        remarks["shared_site"].append(_together(atoms))
        return list(dict.fromkeys(names[atom.element, atom.charge] for atom in atoms))
    if unknown and len(atoms) > 1:
        raise bad_file(
            f"{listed(atoms)} share a site, but {unknown[0].label} has no occupancy. Give one to "
            "all of them, or to none.",
            unknown[0].line,
        )
    if filled(atoms) > OVERFULL:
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
        remarks["occupancies_added"].append(_together(atoms))
    if filled(atoms) > FULL:
        remarks["occupancies_scaled"].append(f"{filled(atoms):g} for {_together(atoms)}")
        shares = {name: round(share / filled(atoms), 12) for name, share in shares.items()}
    return next(iter(shares)) if list(shares.values()) == [1] else shares

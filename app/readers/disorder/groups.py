"""A CIF's disorder groups, as the `assembly` and `group` of a request's sites."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from app.readers.atoms import FULL, Atom, Place, filled
from app.readers.cell import SAME_POSITION
from app.readers.cif.atom_table import AtomTable
from app.readers.cif.operations import Group
from app.readers.cif.orbits import unrounded
from app.readers.disorder.assemblies import Alternative, Images
from app.readers.disorder.bonds import CENTRES, is_metal, touching
from app.readers.disorder.fragments import candidates, fragments
from app.readers.disorder.ligands import Orientation, orientations
from app.readers.faults import too_many_sites
from app.readers.hydrogen import HYDROGEN
from core.arrays import FloatArray
from core.errors import Notice
from core.text import listed

_ENDS = CENTRES | {"O", "F", "Br", "I"}
_REMARKS = {
    "groups_inferred": "The file puts {} in no disorder group. Those that make up one "
    "orientation of a molecule, by their bonds and occupancies, were taken to be present or absent "
    "together. Remove `assembly` and `group` from their sites to let each vary alone.",
    "group_occupancies": "A disorder group has one occupancy, and the groups of one place sum to "
    "1 at most. To that end these were changed: {}.",
    "groups_endless": "The disorder group of {} is bonded to its own images all through the "
    "crystal, which cannot be modelled. Each image was made a group of its own.",
    "groups_not_modelled": "The disorder groups of {} cannot be modelled: they overlap or repeat "
    "themselves, or have no occupancies. Their atoms were read one by one, so structures may "
    "hold broken molecules. Give each orientation its own group and occupancy.",
    "molecules_may_break": "Parts of a molecule or complex ion are partly occupied, and the file "
    "does not say which go together: {}. Structures may hold broken molecules. Give each "
    "orientation an _atom_site_disorder_group, or keep only one of them.",
}


def with_groups(
    lattice: FloatArray,
    symmetry: Group,
    places: list[Place],
    table: AtomTable,
    max_sites: int,
    notices: list[Notice],
) -> list[Place]:
    """The places of the whole cell, with an assembly for each disordered place in it."""
    if not table.parts and all(filled([atom]) == 1 for atom in table.atoms):
        return places
    remarks: dict[str, list[object]] = defaultdict(list)
    if len({part.group for part in table.parts.values()}) > 1:
        remarks["groups_not_modelled"] += [atom for atom in table.parts if atom.occupancy is None]
    assemblies = _assemblies(lattice, symmetry, places, table, max_sites, remarks)
    whole = [[_oriented(group, groups, remarks) for group in groups] for groups in assemblies]
    grouped = {atom for groups in whole for atoms, _ in groups for atom, _ in atoms}
    around = orientations(lattice, _without(places, grouped))
    grouped |= {atom for groups in around for atoms, _ in groups for atom, _ in atoms}
    result = _without(places, grouped)
    remarks["groups_inferred"] += [a for a in table.atoms if a in grouped and a not in table.parts]
    loose = [*remarks["molecules_may_break"], *_loose(lattice, result)]
    remarks["molecules_may_break"] = [a for a in loose if a not in grouped and a not in table.parts]
    result += _sites(whole + around)
    if (count := sum(len(place.coords) for place in result)) > max_sites:
        raise too_many_sites(f"{count:,} sites with its disorder groups", max_sites)
    for code, subjects in remarks.items():
        if subjects:
            notices.append(Notice(code, _REMARKS[code].format(listed(dict.fromkeys(subjects), 4))))
    return result


def _assemblies(
    lattice: FloatArray,
    symmetry: Group,
    places: list[Place],
    table: AtomTable,
    max_sites: int,
    remarks: dict[str, list[object]],
) -> list[list[Alternative]]:
    chosen = candidates(places, table.parts)
    unit = {
        atom: unrounded(lattice, symmetry, Place([atom], point[None]))
        for atom, point in zip(table.atoms, table.coords, strict=True)
        if atom in chosen
    }
    if not unit:
        return []
    stated = not chosen.isdisjoint(table.parts)
    hinges = _flat(
        place
        for place in places
        if filled(place.atoms) > 2 - FULL and (stated or place.atoms[0].element in CENTRES)
    )
    found, broken = fragments(lattice, unit, table.parts, hinges)
    remarks["groups_not_modelled"] += [atom for atom in broken if atom in table.parts]
    remarks["molecules_may_break"] += [
        atom for atom in broken if atom not in table.parts and atom.element in HYDROGEN
    ]
    found = [fragment for fragment in found if fragment.group or len(fragment.atoms) > 1]
    if not found:
        return []
    images = Images(lattice, symmetry, found, hinges, max_sites)
    endless = images.endless()
    remarks["groups_endless"] += [fragment.atoms[0] for fragment in endless if fragment.group]
    return [
        groups
        for groups in images.assemblies()
        if _is_needed(lattice, groups)
        and all(f.group or f not in endless for group in groups for f in group.fragments)
    ]


def _is_needed(lattice: FloatArray, groups: list[Alternative]) -> bool:
    """Not if it is a plain mixed site, nor if it is a guess that only vacancies would explain."""
    points = np.array([point for group in groups for _, point in group.atoms]) @ lattice
    if np.ptp(points, axis=0).max() <= SAME_POSITION:
        return False
    sure = any(f.group or f.molecular for group in groups for f in group.fragments)
    return sure or sum(group.occupancy for group in groups) > 0.97


def _oriented(
    group: Alternative, groups: list[Alternative], remarks: dict[str, list[object]]
) -> Orientation:
    occupancy = group.occupancy / max(1.0, sum(other.occupancy for other in groups))
    changed = [atom for atom, _ in group.atoms if abs(filled([atom]) - occupancy) > 0.02]
    remarks["group_occupancies"] += [f"{atom} to {occupancy:.3g}" for atom in changed]
    return Orientation(group.atoms, occupancy)


def _without(places: list[Place], grouped: set[Atom]) -> list[Place]:
    return [
        replace(place, atoms=atoms)
        for place in places
        if (atoms := [atom for atom in place.atoms if atom not in grouped])
    ]


def _sites(assemblies: list[list[Orientation]]) -> list[Place]:
    """Each assembly is named for its first atom, and numbered among those of that name."""
    places = []
    copies: Counter[str] = Counter()
    for groups in assemblies:
        stem = re.sub("[^A-Za-z0-9]", "", groups[0].atoms[0][0].label)
        copies[stem] += 1
        for number, (atoms, occupancy) in enumerate(groups, 1):
            fields = {"assembly": f"{stem}_{copies[stem]}", "group": str(number)}
            for atom, point in atoms:
                own = replace(atom, occupancy=round(occupancy, 9))
                places.append(Place([own], point[None], fields))
    return places


def _flat(places: Iterable[Place]) -> tuple[list[str], FloatArray]:
    """The element and position of each site."""
    found = [(place.atoms[0].element, point) for place in places for point in place.coords]
    return [element for element, _ in found], np.reshape([point for _, point in found], (-1, 3))


def _loose(lattice: FloatArray, places: Sequence[Place]) -> list[Atom]:
    """Atoms that may be missing from a molecule: those that are bonded to one of its centres."""
    places = [
        place
        for place in places
        if not is_metal(place.atoms[0].element) and place.atoms[0].element not in HYDROGEN
    ]
    owners = [place for place in places for _ in place.coords]
    partial = [filled(place.atoms) < 0.9 for place in owners]
    if not any(partial):
        return []
    elements, coords = _flat(places)
    found = {
        end
        for (i, j, _), clash in touching(lattice, elements, coords)
        for end, centre in ((i, j), (j, i))
        if partial[end] and not clash and elements[end] in _ENDS and elements[centre] in CENTRES
        if not (partial[centre] and elements[centre] == "Cl")  # Chloride takes turns with water.
    }
    return [owners[site].atoms[0] for site in sorted(found)]

"""The partly occupied atoms of an asymmetric unit, sorted into those that are present together."""

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

import numpy as np

from app.readers.atoms import Atom, Place, filled
from app.readers.disorder.bonds import Cluster, Link, clusters, contacts, grow, is_metal, within
from app.readers.hydrogen import HYDROGEN
from core.arrays import FloatArray

ALIKE = 0.05
"""Atoms of one group may have been refined one by one, to occupancies this far apart."""
_EQUAL = 0.005
_FULL = 0.995
_RARELY_A_GROUP = 0.9
"""An atom with no stated group that is fuller than this stands for a few vacancies."""


class Part(NamedTuple):
    """An atom's disorder assembly and group, as a CIF names them."""

    assembly: str | None
    group: str | None


@dataclass(frozen=True, eq=False)
class Fragment:
    """One molecule, or a piece of one, in one orientation."""

    atoms: list[Atom]
    coords: FloatArray
    """Not wrapped into the cell, so that it is whole."""
    assembly: str | None
    group: str | None
    """None where the file names no group, and bonds and equal occupancies suggest one."""
    occupancy: float
    molecular: bool
    """Whether it has a bond to carbon or hydrogen."""

    def goes_with(self, other: "Fragment") -> bool:
        gap = abs(self.occupancy - other.occupancy)
        return self.group == other.group and gap <= (ALIKE if self.group else _EQUAL)

    def may_share_place(self, other: "Fragment") -> bool:
        """SHELXL often puts a group's hydrogens in an assembly of their own."""
        named = {f.assembly for f in (self, other) if f.atoms[0].element not in HYDROGEN}
        return len(named - {None}) < 2


def candidates(places: Sequence[Place], parts: Mapping[Atom, Part]) -> set[Atom]:
    """The atoms that may be in groups. Those that mix on a site with others are not."""
    found: set[Atom] = set()
    for place in places:
        first = place.atoms[0]
        if all(atom in parts and filled([atom]) < _FULL for atom in place.atoms):
            groups = [str(parts[atom].group) for atom in place.atoms]
            if all(groups.count(group) == 1 or group.startswith("-") for group in groups):
                found.update(place.atoms)
        elif len(place.atoms) == 1 and filled([first]) < _RARELY_A_GROUP:
            found.update([] if is_metal(first.element) else [first])
    return found


def fragments(
    lattice: FloatArray,
    listed: Mapping[Atom, FloatArray],
    parts: Mapping[Atom, Part],
    hinges: tuple[list[str], FloatArray],
) -> tuple[list[Fragment], list[Atom]]:
    """The fragments, and the atoms whose fragments would be endless or overlap themselves.

    Atoms of one group go together if they are bonded, hang on one atom that is always there, or
    are of one named assembly. A group's number alone does not join them: SHELXL reuses it.
    """
    atoms, coords = list(listed), np.array(list(listed.values()))
    singles = [_fragment([atom], listed[atom][None], parts, False) for atom in atoms]
    elements = [atom.element for atom in atoms]
    near = contacts(lattice, elements + hinges[0], np.vstack([coords, hinges[1]]), len(atoms))

    def alike(link: Link) -> bool:
        return singles[link.first].goes_with(singles[link.second])

    def clear(cluster: Cluster) -> bool:
        return len(cluster) == 1 or not any(within(cluster, link) for link in clashes)

    def same_group(link: Link) -> bool:
        return singles[link.first].group == singles[link.second].group

    clashes = list(filter(same_group, near.clashes))
    bonds = [k for k in near.bonds if alike(k) or (same_group(k) and singles[k.first].group)]
    corners = [
        link
        for link in filter(alike, near.corners)
        if singles[link.first].may_share_place(singles[link.second])
    ]
    named = list(filter(alike, _same_name(singles, coords, bonds + corners)))
    broken = {
        member
        for cluster, finite in clusters(len(atoms), bonds)
        if not (finite and clear(cluster))
        for member in cluster
    }
    light = {k.first for k in bonds if {elements[k.first], elements[k.second]} & {"C", *HYDROGEN}}
    tiers = [
        [link for link in tier if not broken & {link.first, link.second}]
        for tier in (bonds, corners, named)
    ]
    found = [
        _fragment(
            [atoms[k] for k in cluster],
            coords[list(cluster)] + list(cluster.values()),
            parts,
            not light.isdisjoint(cluster),
        )
        for cluster in grow(len(atoms), tiers, clear)
        if broken.isdisjoint(cluster)
    ]
    return found, [atoms[k] for k in sorted(broken)]


def _same_name(singles: list[Fragment], coords: FloatArray, joined: list[Link]) -> list[Link]:
    """Links between the pieces of each named assembly's group, by their nearest images."""
    pieces: dict[Part, list[tuple[int, FloatArray]]] = defaultdict(list)
    for cluster, _ in clusters(len(singles), joined):
        first = next(iter(cluster))
        centre = np.mean(coords[list(cluster)] + list(cluster.values()), axis=0)
        if singles[first].assembly:
            pieces[Part(singles[first].assembly, singles[first].group)].append((first, centre))
    return [
        Link(a, b, np.rint(centre_a - centre_b).astype(np.int64))
        for found in pieces.values()
        for (a, centre_a), (b, centre_b) in itertools.pairwise(
            sorted(found, key=lambda piece: singles[piece[0]].occupancy)
        )
    ]


def _fragment(
    atoms: list[Atom], coords: FloatArray, parts: Mapping[Atom, Part], molecular: bool
) -> Fragment:
    order = sorted(range(len(atoms)), key=lambda k: atoms[k].element in HYDROGEN)
    assembly, group = parts.get(atoms[order[0]], Part(None, None))
    occupancy = median(filled([atom]) for atom in atoms)
    return Fragment([atoms[k] for k in order], coords[order], assembly, group, occupancy, molecular)

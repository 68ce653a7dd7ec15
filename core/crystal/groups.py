"""Groups of atoms that are present or absent together. Each becomes one site, at its centroid."""

from collections import Counter, defaultdict
from dataclasses import replace
from fractions import Fraction
from statistics import median_low

import numpy as np

from core.arrays import FloatArray, IntArray
from core.crystal.clean_site import SLACK, CleanSite
from core.crystal.neighbours import Frame
from core.crystal.patches import with_sites
from core.crystal.problem import Problem
from core.crystal.species import VACANCY, group_name
from core.errors import Notice, Remedy, RequestError
from core.text import listed

_Groups = dict[str, list[CleanSite]]


def join_groups(problem: Problem, sites: list[CleanSite], notices: list[Notice]) -> list[CleanSite]:
    """`sites` are those of the request. The groups of an assembly come out whole and together."""
    assemblies: dict[tuple[str | None, str | None], _Groups] = defaultdict(dict)
    result = []
    for given, site in zip(problem.sites, sites, strict=True):
        if given.group is None:
            result.append(site)
        elif site.species != (VACANCY,):
            key = given.assembly, given.group if given.assembly is None else None
            assemblies[key].setdefault(given.group, []).append(site)
    frame, changed = Frame(np.array(problem.lattice, dtype=float), problem.surface), []
    for number, ((name, lone), groups) in enumerate(assemblies.items()):
        shares = _shares(problem, groups)
        members = zip(groups.values(), shares, strict=True)
        if any(share and abs(a.filled - share) > SLACK for group, share in members for a in group):
            changed.append(f'"{name or lone}"')
        if shares == [1]:
            (atoms,) = groups.values()
            result += [replace(atom, occupancies=None) for atom in atoms]
            continue
        for atoms, share in zip(_together(list(groups.values()), frame), shares, strict=True):
            result.append(_group(problem, atoms, share, number))
    if changed:
        message = (
            f"In assembly {listed(changed)}, the occupancies differ within a group or sum to over "
            "1. Each group got its atoms' median occupancy, scaled down where the sum was over 1."
        )
        notices.append(Notice("group_occupancies_changed", message))
    return sorted(result, key=lambda site: site.inputs)


def tell_apart(sites: list[CleanSite], classes: list[object]) -> list[CleanSite]:
    """Number the unlike groups of one formula in an assembly, so that each has its own count."""
    ranks: dict[object, int] = {}
    rivals: dict[object, set[int]] = defaultdict(set)
    result = []
    for site, kind in zip(sites, classes, strict=True):
        if site.atoms and site.occupancies and site.sublattice is None:
            taken = rivals[site.assembly, site.species]
            rank = ranks.setdefault(kind, max(taken, default=0) + 1)
            taken.add(rank)
            if rank > 1:
                species = (f"{site.species[0]}#{rank}", VACANCY)
                shares = dict(zip(species, site.occupancies.values(), strict=True))
                site = replace(site, species=species, occupancies=shares)
        result.append(site)
    return result


def _shares(problem: Problem, groups: _Groups) -> list[Fraction | None]:
    """Each group's occupancy, or None where it may be chosen freely."""
    shares: list[Fraction | None] = []
    for atoms in groups.values():
        for atom in atoms:
            if len(set(atom.species) - {VACANCY}) > 1:
                raise _refusal(problem, atom, "holds several species, and a group's site holds one")
        free = [atom for atom in atoms if atom.occupancies is None and VACANCY in atom.species]
        if 0 < len(free) < len(atoms):
            raise _refusal(
                problem, free[0], "has a list of species, and others of its group do not"
            )
        shares.append(None if free else median_low(atom.filled - atom.empty for atom in atoms))
    given = [share for share in shares if share is not None]
    if 0 < len(given) < len(shares):
        atom = list(groups.values())[shares.index(None)][0]
        raise _refusal(problem, atom, "has a list of species, and its assembly has occupancies")
    total = sum(given, Fraction())
    if total > 1 or (len(given) > 1 and total >= 1 - SLACK):
        return [share / total for share in given]
    return shares


def _together(groups: list[list[CleanSite]], frame: Frame) -> list[list[CleanSite]]:
    """Each atom in the cell that makes its group whole, and each group beside the others."""
    whole = []
    for atoms in groups:
        coords = np.array([atom.frac_coords for atom in atoms])
        whole.append(coords + _joining_cells(coords, frame))
    moves = _joining_cells(np.array([coords.mean(axis=0) for coords in whole]), frame)
    return [
        [replace(atom, frac_coords=at) for atom, at in zip(atoms, coords + move, strict=True)]
        for atoms, coords, move in zip(groups, whole, moves, strict=True)
    ]


def _joining_cells(coords: FloatArray, frame: Frame) -> IntArray:
    """The cells that give the points the shortest spanning tree, by Prim's method."""
    cells = np.zeros((len(coords), 3), np.int64)
    gaps, waiting, last = np.full(len(coords), np.inf), np.arange(1, len(coords)), 0
    while len(waiting):
        steps, lengths = frame.nearest_images(coords[waiting] - coords[last] - cells[last])
        nearer = lengths < gaps[waiting] - 1e-3
        gaps[waiting[nearer]], cells[waiting[nearer]] = lengths[nearer], steps[nearer]
        last = waiting[gaps[waiting].argmin()]
        waiting = waiting[waiting != last]
    return cells


def _group(
    problem: Problem, atoms: list[CleanSite], share: Fraction | None, assembly: int
) -> CleanSite:
    atoms = [replace(a, species=tuple(s for s in a.species if s != VACANCY)) for a in atoms]
    if stray := [atom for atom in atoms if atom.sublattice != atoms[0].sublattice]:
        raise _refusal(problem, stray[0], "is on another sublattice than the rest of its group")
    name = group_name(Counter(atom.species[0] for atom in atoms))
    return CleanSite(
        frac_coords=np.mean([atom.frac_coords for atom in atoms], axis=0),
        species=(name, VACANCY),
        occupancies=None if share is None else {name: share, VACANCY: 1 - share},
        sublattice=atoms[0].sublattice,
        inputs=tuple(atom.inputs[0] for atom in atoms),
        atoms=tuple(atoms),
        assembly=assembly,
    )


def _refusal(problem: Problem, atom: CleanSite, fault: str) -> RequestError:
    index = atom.inputs[0]
    given = problem.sites[index]
    freed = [
        replace(site, assembly=None, group=None)
        if site.assembly == given.assembly and (given.assembly or site.group == given.group)
        else site
        for site in problem.sites
    ]
    return RequestError(
        "bad_group",
        f'Site {index}, of group "{given.group}", {fault}. Make the sites of the assembly alike, '
        "or take them out of their groups.",
        f"parent.sites.{index}",
        [Remedy("Fill the sites of that assembly one by one.", with_sites(freed))],
    )

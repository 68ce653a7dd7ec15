"""The parent, understood: its symmetry, its sublattices, and which sites are searched."""

from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations

import numpy as np

from core.arrays import FloatArray, IntArray, ShortArray
from core.crystal import cataloguing
from core.crystal.catalog import FIXED, Catalog, CatalogSite
from core.crystal.clean_site import CleanSite
from core.crystal.closure import Placement
from core.crystal.directions import close_directions
from core.crystal.exclusions import Exclusions
from core.crystal.forbidding import forbid
from core.crystal.group_symmetry import acting_on, assemblies_of, points_of
from core.crystal.periodic_box import IDENTITY, in_angstroms, periodic_box, wrapped
from core.crystal.permutations import Action
from core.crystal.placeholders import placeholder_warnings
from core.crystal.pools import make_pools, mean_occupancies, read_arrows, share_counts
from core.crystal.problem import MinDistance, Problem
from core.crystal.ratios import read_ratios
from core.crystal.selectors import Selector
from core.crystal.sites import clean_sites
from core.crystal.spins import read_moments
from core.crystal.symmetry import Symmetry, find_symmetry, looser_group
from core.crystal.vacuum import vacuum_warnings
from core.errors import Notice, Remedy, too_large
from core.limits import Limits


@dataclass(frozen=True)
class Parent:
    catalog: Catalog
    action: Action
    full_action: Action
    """Of the whole space group, whatever `proper_only` and `sizes.of` say. It turns no arrows."""
    symmetry: Symmetry
    sites: list[CleanSite]
    """The cell as given."""
    roles: list[CatalogSite]
    """For each of `sites`."""
    primitive_lattice: FloatArray
    primitive_coords: FloatArray
    occupancies: dict[str, dict[int, Fraction]]
    """For each sublattice that has any, by species in the order listed."""
    arrows: list[tuple[Selector, int]]
    """Which atoms may be displaced, and how many of them are."""
    exclusions: Exclusions | None
    overlap_rules: list[MinDistance]
    """Those that `avoid_overlap` added, and that some structure could break."""


def understand(problem: Problem, limits: Limits, notices: list[Notice]) -> Parent:
    if len(problem.sites) > limits.max_parent_sites:
        raise too_large(
            f"The parent has {len(problem.sites):,} sites, and the limit is "
            f"{limits.max_parent_sites:,}. Give its primitive cell, and the rest as `supercells`.",
            "parent.sites",
        )
    lattice = np.array(problem.lattice, dtype=float)
    given = np.array([site.frac_coords for site in problem.sites], dtype=float)
    box = periodic_box(lattice, given, problem.surface, problem.tolerance)
    sites = clean_sites(problem, box, notices)
    symmetry = _symmetry(problem, lattice, box, sites, notices)
    sites, names = share_counts(problem, sites, symmetry)
    species = _species(sites, limits)
    notices += [*placeholder_warnings(problem, species), *vacuum_warnings(problem)]

    coords = np.array([site.frac_coords for site in sites])
    first = np.unique(symmetry.primitive_site, return_index=True)[1]
    to_primitive = np.linalg.inv(symmetry.cells)
    primitive_lattice, primitive_coords = lattice, coords
    if symmetry.cell_count > 1:
        primitive_lattice = np.round(to_primitive @ lattice, 13) + 0.0
        primitive_coords = wrapped(coords[first] @ symmetry.cells, problem.surface)

    allowed = [tuple(species.index(name) for name in site.species) for site in sites]
    holders = list(zip(allowed, names, strict=True))
    arrows = read_arrows(problem, species, holders)
    moments = read_moments(problem, species, holders)
    roles, colours = make_pools(allowed, names, arrows, moments, notices)

    directions, turns = np.zeros((0, 3)), np.zeros((len(symmetry.rotations), 0), np.int16)
    if problem.displacements and arrows:
        seeds = problem.displacements.directions
        directions, turns = close_directions(seeds, to_primitive @ box, symmetry.rotations)

    reduce = bool(problem.choose_supercell or (problem.sizes and not problem.sizes_of_given))
    kept, dropped = first.tolist() if reduce else list(range(len(sites))), []
    if reduce:
        moved = np.rint(primitive_coords - coords[first] @ symmetry.cells).astype(np.int64)
        symmetry = symmetry.with_sites_moved(moved)
        dropped = cataloguing.varying(sites, symmetry)
        notices += cataloguing.reduction_warnings(problem, symmetry.cell_count, dropped)
    placement = as_given = Placement(
        symmetry.cells, symmetry.primitive_site, symmetry.primitive_offset
    )
    if reduce:
        placement = Placement(IDENTITY, np.arange(len(first)), np.zeros_like(moved))
    own = [sites[i] for i in kept]
    catalog = Catalog(
        lattice=primitive_lattice if reduce else lattice,
        surface=problem.surface,
        frac_coords=primitive_coords if reduce else coords,
        sites=tuple(roles[i] for i in kept),
        primitive_cells=1 if reduce else symmetry.cell_count,
        species=species,
        colours=colours,
        directions=directions,
        amplitude=problem.displacements.amplitude if problem.displacements else 0.0,
        group_atoms=cataloguing.group_atoms(
            own, species, symmetry.cells if reduce else IDENTITY, dropped
        ),
        carried=cataloguing.carried_by(own, dropped),
    )
    searched = np.array([roles[i].pool != FIXED for i in first])
    alternatives = as_given.to_primitive(_alternatives(sites, roles))
    occupancies = mean_occupancies(problem, sites, names, species)
    whole = replace(problem, proper_only=False, sizes_of_given=False)
    return Parent(
        catalog,
        _action(problem, symmetry, searched, turns, placement),
        _action(whole, symmetry, searched, turns[:, :0], placement),
        symmetry,
        sites,
        roles,
        primitive_lattice,
        primitive_coords,
        occupancies | read_ratios(problem, sites, names, species),
        arrows,
        *forbid(problem, catalog, symmetry, placement, alternatives, notices),
    )


def _species(sites: list[CleanSite], limits: Limits) -> tuple[str, ...]:
    mentions = (name for site in sites for part in (*site.atoms, site) for name in part.species)
    species = tuple(dict.fromkeys(mentions))
    if len(species) > limits.max_species:
        raise too_large(
            f"The parent has {len(species)} species, and the limit is {limits.max_species}. Give "
            "species that you need not tell apart one name.",
            "parent.sites",
        )
    return species


def _symmetry(
    problem: Problem,
    lattice: FloatArray,
    box: FloatArray,
    sites: list[CleanSite],
    notices: list[Notice],
) -> Symmetry:
    tolerance = problem.tolerance
    positions, kinds, members = points_of(sites, lattice, box, tolerance)
    symmetry = find_symmetry(box, positions, kinds, tolerance, problem.surface)
    complete = len(symmetry.rotations) == 48 and symmetry.moves.shape[1] == kinds.max() + 1
    if tolerance < 0.1 and not complete and in_angstroms(box):
        looser = looser_group(box, positions, kinds, symmetry, problem.surface)
        if looser:
            notices.append(
                Notice(
                    "more_symmetry_at_looser_tolerance",
                    f"The parent is {symmetry.group['symbol']} at a tolerance of "
                    f"{tolerance:g} Å, but has more symmetry ({looser}) at 0.1 Å, as a "
                    "relaxed cell often does. Set symmetry.tolerance to 0.1 to count nearly equal "
                    "structures once.",
                    (Remedy(f"Treat the parent as {looser}.", {"symmetry": {"tolerance": 0.1}}),),
                )
            )
    if assemblies := assemblies_of(sites):
        symmetry = acting_on(symmetry, members, tolerance)
        acting_on(symmetry, assemblies, tolerance)
    return symmetry


def _action(
    problem: Problem, symmetry: Symmetry, searched: IntArray, turns: ShortArray, cell: Placement
) -> Action:
    """On the searched sites alone, numbered as in the primitive cell."""
    number = np.cumsum(searched) - 1
    used = np.linalg.det(symmetry.rotations) > (0 if problem.proper_only else -2)
    counts_given = problem.sizes_of_given and symmetry.cell_count > 1
    if counts_given:
        turned = cell.cells @ symmetry.rotations @ np.linalg.inv(cell.cells)
        used &= (np.abs(turned - np.rint(turned)) < 1e-6).all(axis=(1, 2))
    return Action(
        rotations=np.ascontiguousarray(symmetry.rotations[used]),
        moves=np.ascontiguousarray(number[symmetry.moves[used][:, searched]]),
        shifts=np.ascontiguousarray(symmetry.shifts[used][:, searched]),
        turns=turns[used],
        cells=cell.cells,
        sites=number[cell.sites[searched[cell.sites]]],
        offsets=cell.offsets[searched[cell.sites]],
        counts_given=counts_given,
    )


def _alternatives(sites: list[CleanSite], roles: list[CatalogSite]) -> IntArray:
    """Rows (site, label, other site, other label, 0, 0, 0) of the groups of one assembly."""
    rows = [
        (i, roles[i].species[0], j, roles[j].species[0], 0, 0, 0)
        for groups, _ in assemblies_of(sites)
        for i, j in combinations(groups.tolist(), 2)
    ]
    return np.array(rows, np.int64).reshape(-1, 7)

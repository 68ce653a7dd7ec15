"""The parent, understood: its symmetry, its sublattices, and which sites are searched."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from core.arrays import FloatArray, IntArray
from core.crystal.catalog import FIXED, Catalog, CatalogSite, Colour
from core.crystal.directions import close_directions
from core.crystal.exclusions import Exclusions
from core.crystal.periodic_box import IDENTITY, periodic_box, wrapped
from core.crystal.permutations import Action
from core.crystal.problem import Problem
from core.crystal.selectors import Selector, read_selector
from core.crystal.sites import CleanSite, clean_sites, in_angstroms
from core.crystal.species import VACANCY
from core.crystal.symmetry import Symmetry, find_symmetry, looser_group
from core.errors import Notice, RequestError, too_large
from core.limits import Limits


@dataclass(frozen=True)
class Parent:
    catalog: Catalog
    action: Action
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
    exclusions: Exclusions | None = None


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
    species = tuple(dict.fromkeys(name for site in sites for name in site.species))
    if len(species) > limits.max_species:
        raise too_large(
            f"The parent has {len(species)} species, and the limit is {limits.max_species}. Give "
            "species that you need not tell apart one name.",
            "parent.sites",
        )

    coords = np.array([site.frac_coords for site in sites])
    symmetry = _symmetry(problem, box, coords @ lattice, sites, notices)
    first = np.unique(symmetry.primitive_site, return_index=True)[1]
    to_primitive = np.linalg.inv(symmetry.cells)
    primitive_lattice, primitive_coords = lattice, coords
    if symmetry.cell_count > 1:
        primitive_lattice = np.round(to_primitive @ lattice, 13) + 0.0
        primitive_coords = wrapped(coords[first] @ symmetry.cells, problem.surface)

    names = _sublattice_names(sites, symmetry)
    allowed = [tuple(species.index(name) for name in site.species) for site in sites]
    arrows = _read_arrows(problem, species, list(zip(allowed, names, strict=True)))
    roles, colours = _pools(allowed, names, arrows, notices)

    directions, turns = np.zeros((0, 3)), np.zeros((len(symmetry.rotations), 0), np.int16)
    if problem.displacements and arrows:
        seeds = problem.displacements.directions
        directions, turns = close_directions(seeds, to_primitive @ box, symmetry.rotations)

    as_given = problem.sizes is None
    if not as_given and symmetry.cell_count > 1:
        notices.append(
            Notice(
                "reduced_to_primitive",
                f"The parent holds {symmetry.cell_count} primitive cells and was reduced to one, "
                "which is what `sizes` counts. Use `supercells` to multiply the cell as given.",
            )
        )
    catalog = Catalog(
        lattice=lattice if as_given else primitive_lattice,
        surface=problem.surface,
        frac_coords=coords if as_given else primitive_coords,
        sites=tuple(roles if as_given else [roles[i] for i in first]),
        primitive_cells=symmetry.cell_count if as_given else 1,
        species=species,
        colours=colours,
        directions=directions,
        amplitude=problem.displacements.amplitude if problem.displacements else 0.0,
    )

    # The group acts on the searched sites alone, numbered as in the primitive cell.
    searched = np.array([roles[i].pool != FIXED for i in first])
    number = np.cumsum(searched) - 1
    used = np.linalg.det(symmetry.rotations) > (0 if problem.proper_only else -2)
    site, offset, cells = symmetry.primitive_site, symmetry.primitive_offset, symmetry.cells
    shifts = symmetry.shifts
    if not as_given:
        # Wrapping moved the primitive sites by whole cells, and the shifts must follow.
        moved = np.rint(primitive_coords - coords[first] @ cells).astype(np.int64)
        shifts = shifts + moved @ symmetry.rotations - moved[symmetry.moves]
        site, offset, cells = np.arange(len(first)), np.zeros_like(moved), IDENTITY
    action = Action(
        rotations=np.ascontiguousarray(symmetry.rotations[used]),
        moves=np.ascontiguousarray(number[symmetry.moves[used][:, searched]]),
        shifts=np.ascontiguousarray(shifts[used][:, searched]),
        turns=turns[used],
        cells=cells,
        sites=number[site[catalog.searched]],
        offsets=offset[catalog.searched],
    )
    occupancies = _occupancies(sites, names, species)
    return Parent(
        catalog,
        action,
        symmetry,
        sites,
        roles,
        primitive_lattice,
        primitive_coords,
        occupancies,
        arrows,
    )


def orbits(symmetry: Symmetry) -> IntArray:
    """For each given site, a number that it shares with the sites equivalent to it."""
    lowest: IntArray = symmetry.moves.min(axis=0)
    return lowest[symmetry.primitive_site]


def _symmetry(
    problem: Problem,
    box: FloatArray,
    positions: FloatArray,
    sites: list[CleanSite],
    notices: list[Notice],
) -> Symmetry:
    numbers: dict[object, int] = {}
    kinds = np.array([numbers.setdefault(site.kind, len(numbers)) for site in sites])
    symmetry = find_symmetry(box, positions, kinds, problem.tolerance, problem.surface)
    complete = len(symmetry.rotations) == 48 and symmetry.moves.shape[1] == len(numbers)
    if problem.tolerance < 0.1 and not complete and in_angstroms(box):
        looser = looser_group(box, positions, kinds, symmetry, problem.surface)
        if looser:
            notices.append(
                Notice(
                    "more_symmetry_at_looser_tolerance",
                    f"The parent is {symmetry.group['symbol']} at a tolerance of "
                    f"{problem.tolerance:g} Å, but has more symmetry ({looser}) at 0.1 Å, as a "
                    "relaxed cell often does. Set symmetry.tolerance to 0.1 to count nearly equal "
                    "structures once.",
                )
            )
    return symmetry


def _sublattice_names(sites: list[CleanSite], symmetry: Symmetry) -> list[str | None]:
    """The users' names, and `#1`, `#2`, ... for the mixed sites that have none."""
    unnamed: dict[object, str] = {}
    names = []
    for site, orbit in zip(sites, orbits(symmetry).tolist(), strict=True):
        name = site.sublattice
        if name is None and len(site.species) > 1:
            key = orbit if site.occupancies else frozenset(site.species)
            name = unnamed.setdefault(key, f"#{len(unnamed) + 1}")
        names.append(name)
    return names


def _read_arrows(
    problem: Problem, species: tuple[str, ...], sites: list[tuple[tuple[int, ...], str | None]]
) -> list[tuple[Selector, int]]:
    field = "displacements.counts"
    counts = problem.displacements.counts if problem.displacements else {}
    selectors = {key: read_selector(key, field, species, sites) for key in counts}
    for allowed, name in dict.fromkeys(sites):
        for s in allowed:
            keys = [key for key, selector in selectors.items() if selector.covers(s, name)]
            if keys and species[s] == VACANCY:
                raise RequestError(
                    "bad_displacement", "A vacancy cannot be displaced. Name an atom.", field
                )
            if len(keys) > 1:
                raise RequestError(
                    "bad_displacement",
                    f'"{keys[0]}" and "{keys[1]}" in {field} cover the same atoms. Keep one.',
                    field,
                )
    return [(selector, counts[key]) for key, selector in selectors.items() if counts[key] > 0]


def _pools(
    allowed: list[tuple[int, ...]],
    names: list[str | None],
    arrows: list[tuple[Selector, int]],
    notices: list[Notice],
) -> tuple[list[CatalogSite], tuple[Colour, ...]]:
    def displaced(species: int, name: str | None) -> bool:
        return any(selector.covers(species, name) for selector, _ in arrows)

    keys = [(name, tuple(sorted(kinds))) for kinds, name in zip(allowed, names, strict=True)]
    pools = [
        (name, kinds)
        for name, kinds in dict.fromkeys(keys)
        if len(kinds) > 1 or displaced(kinds[0], name)
    ]
    if not pools:
        notices.append(
            Notice(
                "nothing_mixed",
                "Every site holds one species and nothing is displaced, so the only structure is "
                "the parent. Give a site a list of species or occupancies, or add displacements.",
            )
        )
        pools = [min(dict.fromkeys(keys), key=keys.count)]
    number = {key: pool for pool, key in enumerate(pools)}
    roles = [
        CatalogSite(number.get(key, FIXED), kinds, key[0])
        for key, kinds in zip(keys, allowed, strict=True)
    ]
    colours = tuple(
        Colour(pool, species, arrow)
        for pool, (name, kinds) in enumerate(pools)
        for species in kinds
        for arrow in ((True, False) if displaced(species, name) else (False,))
    )
    return roles, colours


def _occupancies(
    sites: list[CleanSite], names: list[str | None], species: tuple[str, ...]
) -> dict[str, dict[int, Fraction]]:
    """The mean occupancies of the mixed sites of each sublattice."""
    members: dict[str, list[CleanSite]] = defaultdict(list)
    for site, name in zip(sites, names, strict=True):
        if name is not None and len(site.species) > 1:
            members[name].append(site)
    result = {}
    for name, group in members.items():
        free = [site for site in group if site.occupancies is None]
        if len(free) == len(group):
            continue
        if free:
            index = free[0].inputs[0]
            raise RequestError(
                "sublattice_conflict",
                f'Sublattice "{name}" has sites with occupancies, but site {index} has a list of '
                "species. Give them all occupancies, or all lists, or use two names.",
                f"parent.sites.{index}.species",
            )
        totals: dict[int, Fraction] = defaultdict(Fraction)
        for site in group:
            for kind, value in (site.occupancies or {}).items():
                totals[species.index(kind)] += value
        result[name] = {s: total / len(group) for s, total in totals.items()}
    return result

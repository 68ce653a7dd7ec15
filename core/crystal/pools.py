"""Which sites share their counts, and which are searched."""

from collections import defaultdict
from dataclasses import replace
from fractions import Fraction

from core.crystal.catalog import FIXED, CatalogSite, Colour
from core.crystal.clean_site import CleanSite
from core.crystal.groups import tell_apart
from core.crystal.patches import with_sites
from core.crystal.problem import Problem
from core.crystal.selectors import Selector, read_selector
from core.crystal.species import VACANCY, is_group
from core.crystal.spins import Moments
from core.crystal.symmetry import Symmetry
from core.errors import Notice, Remedy, RequestError


def share_counts(
    problem: Problem, sites: list[CleanSite], symmetry: Symmetry
) -> tuple[list[CleanSite], list[str | None]]:
    """The sites, and their sublattices: the users' names, or `#1`, `#2`, ... for mixed sites.

    The groups of an assembly are on one sublattice, so that they are rounded together.
    """
    orbits = symmetry.orbits.tolist()
    classes = [s.kind for s in sites] if problem.pool_equal_sites else list[object](orbits)
    places: dict[int | None, list[object]] = defaultdict(list)
    for site, kind in zip(sites, classes, strict=True):
        places[site.assembly].append(kind)
    unnamed: dict[object, str] = {}
    names = []
    for site, kind in zip(sites, classes, strict=True):
        name = site.sublattice
        if name is None and len(site.species) > 1:
            key = frozenset(places[site.assembly]) if site.atoms else kind
            key = key if site.occupancies else frozenset(site.species)
            name = unnamed.setdefault(key, f"#{len(unnamed) + 1}")
        names.append(name)
    return tell_apart(sites, classes), names


def read_arrows(
    problem: Problem, species: tuple[str, ...], sites: list[tuple[tuple[int, ...], str | None]]
) -> list[tuple[Selector, int]]:
    field = "displacements.counts"
    counts = problem.displacements.counts if problem.displacements else {}
    selectors = {key: read_selector(key, field, species, sites) for key in counts}
    for allowed, name in dict.fromkeys(sites):
        for s in allowed:
            keys = [key for key, selector in selectors.items() if selector.covers(s, name)]
            if fault := keys and _cannot_displace(species[s], keys, field):
                drop = {"displacements": {"counts": {keys[-1]: None}}}
                remedy = Remedy(f'Give "{keys[-1]}" no arrows.', drop)
                raise RequestError("bad_displacement", fault, field, [remedy])
    return [(selector, counts[key]) for key, selector in selectors.items() if counts[key] > 0]


def _cannot_displace(name: str, keys: list[str], field: str) -> str | None:
    if name == VACANCY:
        return "A vacancy cannot be displaced. Name an atom."
    if is_group(name):
        return (
            f'"{keys[0]}" in {field} covers atoms of a group, which cannot be displaced. Name the '
            'sublattice of the other atoms, as in "O@A".'
        )
    if len(keys) > 1:
        return f'"{keys[0]}" and "{keys[1]}" in {field} cover the same atoms. Keep one.'
    return None


def make_pools(
    allowed: list[tuple[int, ...]],
    names: list[str | None],
    arrows: list[tuple[Selector, int]],
    moments: Moments,
    notices: list[Notice],
) -> tuple[list[CatalogSite], tuple[Colour, ...]]:
    def displaced(species: int, name: str | None) -> bool:
        return any(selector.covers(species, name) for selector, _ in arrows)

    keys = [(name, tuple(sorted(kinds))) for kinds, name in zip(allowed, names, strict=True)]
    pools = [
        (name, kinds)
        for name, kinds in dict.fromkeys(keys)
        if len(kinds) > 1 or displaced(kinds[0], name) or any(moments.of(kinds[0], name))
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
        Colour(pool, species, arrow, moment)
        for pool, (name, kinds) in enumerate(pools)
        for species in kinds
        for arrow in ((True, False) if displaced(species, name) else (False,))
        for moment in moments.of(species, name)
    )
    return roles, colours


def mean_occupancies(
    problem: Problem, sites: list[CleanSite], names: list[str | None], species: tuple[str, ...]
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
            index, apart = free[0].inputs[0], {i for site in free for i in site.inputs}
            renamed = with_sites(
                replace(site, sublattice=None) if i in apart else site
                for i, site in enumerate(problem.sites)
            )
            raise RequestError(
                "sublattice_conflict",
                f'Sublattice "{name}" has sites with occupancies, but site {index} has a list of '
                "species. Give them all occupancies, or all lists, or use two names.",
                f"parent.sites.{index}.species",
                [Remedy(f'Take the sites with lists out of sublattice "{name}".', renamed)],
            )
        totals: dict[int, Fraction] = defaultdict(Fraction)
        for site in group:
            for kind, value in (site.occupancies or {}).items():
                totals[species.index(kind)] += value
        result[name] = {s: total / len(group) for s, total in totals.items()}
    return result

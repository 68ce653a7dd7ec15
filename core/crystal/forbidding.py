"""All that a request forbids: `min_distances`, `avoid_overlap`, and two groups of one assembly."""

from itertools import combinations

import numpy as np

from core.arrays import IntArray
from core.crystal.catalog import Catalog
from core.crystal.closure import Placement, closed, exclusions
from core.crystal.distances import Breach, Ruler, shortest_first
from core.crystal.elements import is_element
from core.crystal.exclusions import Cause, Exclusions
from core.crystal.patches import AVOID_OVERLAP
from core.crystal.periodic_box import in_angstroms
from core.crystal.problem import MinDistance, Problem
from core.crystal.species import VACANCY
from core.crystal.symmetry import Symmetry
from core.errors import Notice, Remedy, RequestError
from core.text import listed

ASSEMBLIES = Cause("parent.sites", "at most one group in each assembly")


def forbid(
    problem: Problem,
    catalog: Catalog,
    symmetry: Symmetry,
    placement: Placement,
    alternatives: IntArray,
    notices: list[Notice],
) -> tuple[Exclusions | None, list[MinDistance]]:
    """The exclusions, and the rules that `avoid_overlap` added.

    `alternatives` are the primitive rows of the groups that share an assembly.
    """

    def images(breach: Breach) -> IntArray:
        return closed(placement.to_primitive(breach.rows), symmetry)

    ruler, added = Ruler(catalog), []
    forbidden = [(ASSEMBLIES, closed(alternatives, symmetry))] if len(alternatives) else []
    forbidden += [(breach.cause, images(breach)) for breach in ruler.min_distances(problem)]
    if problem.avoid_overlap:
        overlaps = ruler.overlaps()
        forbidden += [(breach.cause, images(breach)) for breach in overlaps]
        added = [breach.rule for breach in overlaps]
        notices += _without_radii(catalog)
    elif VACANCY in catalog.species and in_angstroms(catalog.lattice, catalog.surface):
        overlaps = ruler.overlaps()
        known = {tuple(row) for _, rows in forbidden if overlaps for row in rows.tolist()}
        left = [b for b in overlaps if not known.issuperset(map(tuple, images(b).tolist()))]
        notices += _overlap_warning(left)
    found = exclusions(forbidden, catalog, placement)
    if found and problem.merge_label_exchange:
        _check_alike(found, catalog)
    return found, added


def _overlap_warning(breaches: list[Breach]) -> list[Notice]:
    if not breaches:
        return []
    message = (
        f"Some structures may have atoms too close to exist together: {shortest_first(breaches)}. "
        "Set avoid_overlap to true to leave those structures out."
    )
    return [Notice("atoms_overlap", message, (AVOID_OVERLAP,))]


def _without_radii(catalog: Catalog) -> list[Notice]:
    names = [catalog.species[s] for s in np.unique(catalog.occupants.species)]
    unknown = [name for name in names if name != VACANCY and not is_element(name)]
    message = (
        f"avoid_overlap knows no radius for {listed(unknown)}, and does not judge those atoms. "
        "Name elements, or give the distances in min_distances."
    )
    return [Notice("overlap_not_judged", message)] if unknown else []


def _check_alike(found: Exclusions, catalog: Catalog) -> None:
    """Renaming two mixed species must turn the exclusions into themselves."""

    def rows(names: IntArray) -> set[tuple[int, ...]]:
        singles = {(i, names[a]) for _, i, a in found.singles.tolist()}
        return singles | {
            row
            for _, i, a, j, b, x, y, z in found.pairs.tolist()
            for row in ((i, names[a], j, names[b], x, y, z), (j, names[b], i, names[a], -x, -y, -z))
        }

    same = np.arange(len(catalog.species))
    mixed = sorted({s for site in catalog.sites if len(site.species) > 1 for s in site.species})
    for a, b in combinations(mixed, 2):
        if rows(np.where(same == a, b, np.where(same == b, a, same))) != rows(same):
            raise RequestError(
                "not_interchangeable",
                f"The rules of distance treat {catalog.species[a]} and {catalog.species[b]} "
                "differently, so they cannot be exchanged. Turn merge_label_exchange off.",
                "merge_label_exchange",
                [Remedy("Keep renamed structures apart.", {"merge_label_exchange": None})],
            )

"""From the sites as given to clean ones: split sites merged, occupancies summing to 1."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from core.arrays import FloatArray
from core.crystal import site_remedies
from core.crystal.catalog import Carried
from core.crystal.clean_site import SLACK, CleanSite
from core.crystal.groups import join_groups
from core.crystal.periodic_box import close_pairs, in_angstroms
from core.crystal.problem import Problem
from core.crystal.species import VACANCY
from core.crystal.split_sites import merge_split_sites
from core.errors import Notice, RequestError
from core.text import listed

__all__ = ["SLACK", "clean_sites", "default_merge_distance"]


def clean_sites(problem: Problem, box: FloatArray, notices: list[Notice]) -> list[CleanSite]:
    """The parent's sites in order of first mention. Only groups may share a position."""
    sites = [_read(problem, index) for index in range(len(problem.sites))]
    distance = problem.merge_distance
    if distance is None:
        distance = default_merge_distance(box)
    if any(site.group is not None for site in problem.sites):
        sites = join_groups(problem, sites, notices)
    sites = merge_split_sites(problem, sites, box, distance, notices)
    for together in ([site for site in sites if not site.atoms], *(site.atoms for site in sites)):
        if len(together) > 1:
            _refuse_overlaps(problem, together, box)
    if overfull := [site for site in sites if site.filled > 1 + SLACK]:
        index = overfull[0].inputs[0]
        raise RequestError(
            "bad_occupancy",
            f"The occupancies of site {index} sum to {float(overfull[0].filled):g}, more than 1. "
            "Lower them, or give the site a list of species to choose freely.",
            f"parent.sites.{index}.species",
            [site_remedies.scale_down(problem, overfull)],
        )
    scaled: list[CleanSite] = []
    sites = [_complete(site, scaled) for site in sites]
    if scaled:
        notices.append(
            Notice(
                "occupancies_scaled",
                f"The occupancies of site {listed(site.inputs[0] for site in scaled)} sum to "
                "nearly 1 and were scaled to 1, with no vacancies. List `vacancy` if you want any.",
                site_remedies.keep_vacancies(problem, scaled),
            )
        )
    return sites


def default_merge_distance(box: FloatArray) -> float:
    return 0.75 if in_angstroms(box) else 0.0


def _read(problem: Problem, index: int) -> CleanSite:
    site, field = problem.sites[index], f"parent.sites.{index}.species"
    if not site.species:
        raise RequestError("no_species", f"Site {index} has no species. Name at least one.", field)
    occupancies = None
    if isinstance(site.species, Mapping):
        if min(site.species.values()) < 0:
            raise RequestError(
                "bad_occupancy",
                f"Site {index} has a negative occupancy. Give values from 0 to 1.",
                field,
                [site_remedies.without_negatives(problem)],
            )
        exact = {name: Fraction(f"{value:.9f}") for name, value in site.species.items()}
        occupancies = {name: value for name, value in exact.items() if value} or {
            VACANCY: Fraction(1)
        }
    species = tuple(occupancies or dict.fromkeys(site.species))
    coords = np.array(site.frac_coords, dtype=float)
    carried = Carried(site.selective_dynamics, site.magmom)
    return CleanSite(coords, species, occupancies, site.sublattice, (index,), carried)


def _refuse_overlaps(problem: Problem, sites: Sequence[CleanSite], box: FloatArray) -> None:
    lattice, tolerance = np.array(problem.lattice, dtype=float), problem.tolerance
    positions = np.array([site.frac_coords for site in sites]) @ lattice
    pairs, vectors = close_pairs(box, positions, tolerance * (1 + 1e-9))
    if len(pairs):
        i, j = (sites[k].inputs[0] for k in pairs[0])
        raise RequestError(
            "overlapping_sites",
            f"Sites {i} and {j} are {np.linalg.norm(vectors[0]):.3g} Å apart, within the symmetry "
            f"tolerance of {tolerance:g} Å. Remove one, or make them one site that lists the "
            "species of both.",
            f"parent.sites.{j}.frac_coords",
            [site_remedies.unite(problem, [(sites[a], sites[b]) for a, b in pairs.tolist()])],
        )


def _complete(site: CleanSite, scaled: list[CleanSite]) -> CleanSite:
    if site.occupancies is None:
        return site
    occupancies, total = dict(site.occupancies), site.filled
    several = len(occupancies) > 1 or len(site.inputs) > 1
    if total > 1 or (several and total >= 1 - SLACK):
        occupancies = {name: value / total for name, value in occupancies.items()}
        if abs(total - 1) > 1e-8:
            scaled.append(site)
    elif total < 1:
        occupancies[VACANCY] = occupancies.get(VACANCY, Fraction()) + 1 - total
    mixed = len(occupancies) > 1
    return replace(site, species=tuple(occupancies), occupancies=occupancies if mixed else None)

"""From the sites as given to clean ones: split sites merged, occupancies summing to 1."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from core.arrays import FloatArray
from core.crystal.periodic_box import close_pairs, reduced
from core.crystal.problem import Problem, Site
from core.crystal.species import VACANCY
from core.errors import Notice, RequestError
from core.text import listed

SLACK = Fraction(11, 1000)
"""How far from 1 a sum of rounded occupancies may lie."""


@dataclass(frozen=True)
class CleanSite:
    frac_coords: FloatArray
    species: tuple[str, ...]
    occupancies: dict[str, Fraction] | None
    """Of a mixed site that has any. Once clean they sum to 1, with `vacancy`."""
    sublattice: str | None
    inputs: tuple[int, ...]
    """The sites of the request that it stands for."""

    @property
    def kind(self) -> object:
        """Equal for sites that symmetry may map onto each other."""
        if self.occupancies and self.sublattice is None:
            return frozenset(self.occupancies.items())
        return self.sublattice, frozenset(self.species), self.occupancies is None


def clean_sites(problem: Problem, box: FloatArray, notices: list[Notice]) -> list[CleanSite]:
    """The parent's sites in order of first mention. No two are within the symmetry tolerance."""
    lattice = np.array(problem.lattice, dtype=float)
    sites = [_read(site, index) for index, site in enumerate(problem.sites)]
    distance = problem.merge_distance
    if distance is None:
        distance = default_merge_distance(box)
    sites = _merge_split_sites(sites, lattice, box, distance, notices)
    _refuse_overlaps(sites, lattice, box, problem.tolerance)
    scaled: list[int] = []
    sites = [_complete(site, scaled) for site in sites]
    if scaled:
        notices.append(
            Notice(
                "occupancies_scaled",
                f"The occupancies of site {listed(scaled)} sum to nearly 1 and were scaled to 1, "
                "with no vacancies. List `vacancy` if you want them.",
            )
        )
    return sites


def default_merge_distance(box: FloatArray) -> float:
    return 0.75 if in_angstroms(box) else 0.0


def in_angstroms(box: FloatArray) -> bool:
    return bool(np.linalg.norm(reduced(box), axis=1).min() >= 1.5)


def _read(site: Site, index: int) -> CleanSite:
    field = f"parent.sites.{index}.species"
    if not site.species:
        raise RequestError("no_species", f"Site {index} has no species. Name at least one.", field)
    occupancies = None
    if isinstance(site.species, Mapping):
        if min(site.species.values()) < 0:
            raise RequestError(
                "bad_occupancy",
                f"Site {index} has a negative occupancy. Give values from 0 to 1.",
                field,
            )
        exact = {name: Fraction(f"{value:.9f}") for name, value in site.species.items()}
        occupancies = {name: value for name, value in exact.items() if value} or {
            VACANCY: Fraction(1)
        }
    species = tuple(occupancies or dict.fromkeys(site.species))
    coords = np.array(site.frac_coords, dtype=float)
    return CleanSite(coords, species, occupancies, site.sublattice, (index,))


def _filled(site: CleanSite) -> Fraction:
    return sum(site.occupancies.values(), Fraction()) if site.occupancies else Fraction(1)


def _merge_split_sites(
    sites: list[CleanSite],
    lattice: FloatArray,
    box: FloatArray,
    distance: float,
    notices: list[Notice],
) -> list[CleanSite]:
    partial = [site for site in sites if _filled(site) < 1]
    if len(partial) < 2 or distance <= 0:
        return sites
    positions = np.array([site.frac_coords for site in partial]) @ lattice
    pairs, vectors = close_pairs(box, positions, distance)
    neighbours: dict[int, list[tuple[int, FloatArray]]] = defaultdict(list)
    for (i, j), vector in zip(pairs.tolist(), vectors, strict=True):
        neighbours[i].append((j, vector))
        neighbours[j].append((i, -vector))

    result = {site.inputs[0]: site for site in sites}
    merged, crowded, seen = [], [], set[int]()
    for first in sorted(neighbours):
        if first in seen:
            continue
        offsets = _cluster(first, neighbours)
        seen.update(offsets)
        members = [partial[i] for i in sorted(offsets)]
        inputs = [site.inputs[0] for site in members]
        if sum(map(_filled, members)) > 1 + SLACK or _is_endless(offsets, neighbours):
            crowded.append(listed(inputs))
            continue
        weights = [float(_filled(site)) for site in members]
        centroid = np.average([offsets[i] for i in sorted(offsets)], axis=0, weights=weights)
        for index in inputs:
            del result[index]
        result[inputs[0]] = _join(members, centroid @ np.linalg.inv(lattice))
        merged.append(listed(inputs))
    if merged:
        notices.append(
            Notice(
                "split_sites_merged",
                f"Partly occupied sites closer than {distance:g} Å were merged into one site at "
                f"their centroid: {listed(f'({group})' for group in merged)}. Set merge_distance "
                "to 0 to keep them apart.",
            )
        )
    if crowded:
        notices.append(
            Notice(
                "close_sites",
                f"Sites {listed(f'({group})' for group in crowded)} are closer than {distance:g} Å "
                "but hold more than one atom between them, so they were not merged. Some "
                "structures will have atoms that close; lower merge_distance to merge only the "
                "nearest.",
            )
        )
    return [result[index] for index in sorted(result)]


def _cluster(
    first: int, neighbours: Mapping[int, list[tuple[int, FloatArray]]]
) -> dict[int, FloatArray]:
    """The sites connected to `first`, each with its vector from `first`."""
    offsets = {first: np.zeros(3)}
    queue = [first]
    for i in queue:
        for j, vector in neighbours[i]:
            if j not in offsets:
                offsets[j] = offsets[i] + vector
                queue.append(j)
    return offsets


def _is_endless(
    offsets: Mapping[int, FloatArray], neighbours: Mapping[int, list[tuple[int, FloatArray]]]
) -> bool:
    """Whether the cluster reaches its own periodic image, as a channel does, and has no centre."""
    gaps = [offsets[i] + vector - offsets[j] for i in offsets for j, vector in neighbours[i]]
    return bool(np.abs(gaps).max() > 1e-6)


def _join(members: list[CleanSite], shift: FloatArray) -> CleanSite:
    inputs = tuple(site.inputs[0] for site in members)
    names = {site.sublattice for site in members} - {None}
    if len(names) > 1:
        raise RequestError(
            "sublattice_conflict",
            f"Sites {listed(inputs)} are one split site but name different sublattices. Give them "
            "one name, or lower merge_distance.",
            f"parent.sites.{inputs[0]}.sublattice",
        )
    total: dict[str, Fraction] = defaultdict(Fraction)
    for site in members:
        for name, value in (site.occupancies or {}).items():
            total[name] += value
    coords = members[0].frac_coords + shift
    return CleanSite(coords, tuple(total), dict(total), next(iter(names), None), inputs)


def _refuse_overlaps(
    sites: list[CleanSite], lattice: FloatArray, box: FloatArray, tolerance: float
) -> None:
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
        )


def _complete(site: CleanSite, scaled: list[int]) -> CleanSite:
    if site.occupancies is None:
        return site
    occupancies, total, index = dict(site.occupancies), _filled(site), site.inputs[0]
    if total > 1 + SLACK:
        raise RequestError(
            "bad_occupancy",
            f"The occupancies of site {index} sum to {float(total):g}, more than 1. Lower them, "
            "or give the site a list of species to choose freely.",
            f"parent.sites.{index}.species",
        )
    several = len(occupancies) > 1 or len(site.inputs) > 1
    if total > 1 or (several and total >= 1 - SLACK):
        occupancies = {name: value / total for name, value in occupancies.items()}
        if abs(total - 1) > 1e-8:
            scaled.append(index)
    elif total < 1:
        occupancies[VACANCY] = occupancies.get(VACANCY, Fraction()) + 1 - total
    mixed = len(occupancies) > 1
    return replace(site, species=tuple(occupancies), occupancies=occupancies if mixed else None)

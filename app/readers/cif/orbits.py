"""From the asymmetric unit to the whole cell."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from app.readers.atoms import FULL, Atom, Place, filled
from app.readers.cell import SAME_POSITION, shortest
from app.readers.cif.operations import Group
from app.readers.faults import bad_file, too_many_sites
from core.arrays import FloatArray, IntArray

_ROUNDING = 0.0021
"""How far apart, in fractional terms, the images of a special position fall at three decimals."""
_ROUGH_ROUNDING = 0.0201
"""The same at two decimals, where a coordinate is a third."""
_ROUGH_THIRDS = frozenset([0.33, 0.34, 0.66, 0.67])
_WIDEST = 0.5
"""Å. No two atoms are this close, so images that are must be one atom or a split site."""
_NOTICEABLE = 0.02
"""Å. A move onto a special position that rounding to three decimals would seldom explain."""


@dataclass(frozen=True)
class Expansion:
    places: list[Place]
    moved: list[tuple[Atom, float]]
    """Atoms that were put on a special position from a noticeable distance, in Å."""


def expand(
    lattice: FloatArray,
    group: Group,
    unit: Sequence[Place],
    multiplicities: Mapping[Atom, int],
    max_sites: int,
) -> Expansion:
    """One place for each orbit. Listed positions that are images of each other share theirs."""
    if len(group) == 1:
        return Expansion([Place(place.atoms, _wrapped(place.coords)) for place in unit], [])
    places: list[Place] = []
    moved = []
    sites = np.zeros((0, 3))
    owners: list[int] = []
    for place in unit:
        given = place.coords[0]
        point = _special_position(lattice, group, place, multiplicities.get(place.atoms[0]))
        if (distance := float(np.linalg.norm((point - given) @ lattice))) > _NOTICEABLE:
            moved.append((place.atoms[0], distance))
        gaps = np.linalg.norm(shortest(sites - point) @ lattice, axis=1)
        if len(gaps) and gaps.min() <= SAME_POSITION:
            places[owners[gaps.argmin()]].atoms.extend(place.atoms)
            continue
        orbit = _orbit(group, point)
        if len(sites) + len(orbit) > max_sites:
            raise too_many_sites(
                f"{len(sites) + len(orbit):,} sites or more once its symmetry is applied", max_sites
            )
        owners += [len(places)] * len(orbit)
        sites = np.vstack([sites, orbit])
        places.append(Place(list(place.atoms), orbit))
    return Expansion(places, moved)


def _special_position(
    lattice: FloatArray, group: Group, place: Place, multiplicity: int | None
) -> FloatArray:
    """The position, made exact if its near images are one atom rather than a split site.

    They are one atom if rounding explains the gap, if the stated multiplicity says so, or if
    they would otherwise hold more than one atom between them.
    """
    given, point = place.coords[0], unrounded(lattice, group, place)
    gaps = np.linalg.norm(shortest(group.images(point) - point) @ lattice, axis=1)
    own, near = int((gaps < 1e-6).sum()), gaps < _WIDEST
    if near.sum() == own or multiplicity == len(group) // own:
        return point
    centre = _centred(lattice, group, place, 0, _WIDEST, strict=False)
    if np.linalg.norm((centre - given) @ lattice) > _WIDEST:
        return point
    share = filled(place.atoms)
    overfull = 2 * share > FULL or (gaps[near].max() < 0.1 and share * near.sum() / own > FULL)
    return centre if overfull or multiplicity == len(_orbit(group, centre)) else point


def unrounded(lattice: FloatArray, group: Group, place: Place) -> FloatArray:
    """The position, made exact if only rounding keeps it off a special one."""
    given = place.coords[0]
    thirds = sum(round(x % 1, 9) in _ROUGH_THIRDS for x in given.tolist())
    rough = thirds > 1 or (thirds == 1 and np.allclose(given, given.round(2), rtol=0))
    return _centred(lattice, group, place, _ROUGH_ROUNDING if rough else _ROUNDING, SAME_POSITION)


def _centred(
    lattice: FloatArray,
    group: Group,
    place: Place,
    rounding: float,
    radius: float,
    strict: bool = True,
) -> FloatArray:
    """The point that is fixed by every operation which nearly fixes the place."""
    point: FloatArray = place.coords[0]
    for _ in range(60):
        steps = shortest(group.images(point) - point)
        near = np.abs(steps).max(axis=1) <= rounding
        near |= np.linalg.norm(steps @ lattice, axis=1) <= radius
        if np.abs(steps[near]).max() < 1e-13:
            return point
        point = point + steps[near].mean(axis=0)
    if strict:
        raise bad_file(
            f"The symmetry takes {place.atoms[0].label} to images that almost coincide but have "
            "no common centre. Check the operations, and that the cell is in Å.",
            place.atoms[0].line,
        )
    unmoved: FloatArray = place.coords[0]
    return unmoved


def _orbit(group: Group, point: FloatArray) -> FloatArray:
    """The distinct images, in the order of the operations."""
    images = _wrapped(group.images(point))
    return images[np.sort(np.unique(position_keys(images), return_index=True)[1])]


def position_keys(coords: FloatArray) -> IntArray:
    """Equal for exact positions that differ by whole cells."""
    # The odd offset keeps decimal and simple fractional coordinates off the edges of the bins.
    bins = np.floor((coords + 0.318309886184e-6) % 1 * 1e6).astype(np.int64)
    keys: IntArray = bins @ np.array([10**12, 10**6, 1])
    return keys


def _wrapped(coords: FloatArray) -> FloatArray:
    result: FloatArray = np.round(coords % 1, 12) % 1
    return result

"""What is known of the elements behind species' names."""

from functools import cache

import gemmi

from core.crystal.species import element_of

OVERLAP = 0.65
"""Atoms overlap below this share of their summed covalent radii."""
HYDROGEN_OVERLAP = 1.2


@cache
def _elements() -> dict[str, gemmi.Element]:
    known = [*map(gemmi.Element, range(1, 119)), gemmi.Element("D")]
    return {element.name: element for element in known}


def is_element(name: str) -> bool:
    """Whether the species is an element or one of its ions, and no placeholder."""
    return element_of(name) in _elements()


def covalent_radius(name: str) -> float:
    return round(_elements()[element_of(name)].covalent_r, 2)


def overlap_distance(first: str, second: str) -> float:
    """The distance, in Å, below which atoms of two elements could not exist together."""
    if all(_elements()[element_of(name)].is_hydrogen for name in (first, second)):
        return HYDROGEN_OVERLAP
    return round(OVERLAP * (covalent_radius(first) + covalent_radius(second)), 4)

"""Species that stand for no element, and what other programs need to take them for dummies."""

from collections.abc import Sequence
from itertools import takewhile
from string import ascii_uppercase

import gemmi

from core.crystal.catalog import Catalog
from core.crystal.species import VACANCY, element_of, is_group


def atomic_number(name: str) -> int:
    """0 unless the species is an element or one of its ions."""
    element = gemmi.Element(symbol := element_of(name))
    return element.atomic_number if element.name == symbol else 0


def placeholders(catalog: Catalog, chosen: Sequence[str | None]) -> list[str]:
    """Those of the job's species that are, unless `chosen` has another name in their place.

    A, B, C and so on are all placeholders if A shares a site with B, or if the job has no other
    atoms. That is how enumlib's labels read.
    """
    names = [name for name in catalog.species if name != VACANCY and not is_group(name)]
    letters = set(takewhile(names.__contains__, ascii_uppercase))
    on_sites = ({catalog.species[species] for species in site.species} for site in catalog.sites)
    if letters != set(names) and not any({"A", "B"} <= allowed for allowed in on_sites):
        letters = set()
    return [
        name
        for name, new in zip(catalog.species, chosen, strict=True)
        if new is None and name in names and (name in letters or not atomic_number(name))
    ]


def dummy_symbol(symbol: str) -> str:
    """pymatgen refuses a dummy whose name starts like an element's, or like tritium's."""
    start = symbol.capitalize()
    if start[0] != "T" and not atomic_number(start[:1]) and not atomic_number(start[:2]):
        return symbol
    return ("XX" if start[0] == "E" else "X") + symbol

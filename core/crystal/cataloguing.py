"""What the catalog keeps of clean sites beyond their roles: groups' atoms, and what sites carry."""

from collections.abc import Iterator, Sequence
from typing import Any

from core.arrays import IntArray
from core.crystal.catalog import NOTHING, Carried, GroupAtom
from core.crystal.clean_site import CleanSite
from core.crystal.problem import Problem
from core.crystal.symmetry import Symmetry
from core.errors import Notice, Remedy
from core.text import listed


def varying(sites: list[CleanSite], symmetry: Symmetry) -> list[str]:
    """The kinds of carried value that a primitive cell cannot hold."""
    names = []
    for name in Carried._fields:
        values = {
            (p, frozenset(getattr(atom.carried, name) for atom in site.atoms or [site]))
            for site, p in zip(sites, symmetry.primitive_site.tolist(), strict=True)
        }
        names += [name] * (len(values) > symmetry.moves.shape[1])
    return names


def reduction_warnings(problem: Problem, cells: int, dropped: list[str]) -> Iterator[Notice]:
    """For a parent of so many primitive `cells`, which is reduced to one."""
    patch: dict[str, Any] = {"sizes": {"of": "given"}}
    if not problem.sizes:
        patch = {"choose_supercell": None, "supercells": [[1, 1, 1]]}
    remedies = (Remedy("Multiply the cell as given.", patch),)
    if problem.sizes and cells > 1:
        message = (
            f"The parent holds {cells} primitive cells and was reduced to one, which is what "
            "a size counts."
        )
        yield Notice("reduced_to_primitive", message, remedies)
    if dropped:
        message = (
            f"The sites' {listed(dropped)} values differ between the parent's primitive cells, and "
            "were dropped when it was reduced to one. Multiply the cell as given to keep them."
        )
        yield Notice("site_values_dropped", message, remedies)


def carried_by(sites: Sequence[CleanSite], dropped: list[str]) -> tuple[Carried, ...]:
    carried = tuple(_without(site.carried, dropped) for site in sites)
    return carried if any(values != NOTHING for values in carried) else ()


def group_atoms(
    sites: Sequence[CleanSite], species: Sequence[str], cells: IntArray, dropped: list[str]
) -> tuple[GroupAtom, ...]:
    """`cells` is the given lattice in units of the catalog's."""
    return tuple(
        GroupAtom(
            i,
            species.index(atom.species[0]),
            tuple(((atom.frac_coords - site.frac_coords) @ cells).tolist()),
            _without(atom.carried, dropped),
        )
        for i, site in enumerate(sites)
        for atom in site.atoms
    )


def _without(carried: Carried, names: list[str]) -> Carried:
    return carried._replace(**dict.fromkeys(names))

"""The keys of `composition`, `counts` and `displacements.counts`: `Fe`, `Fe3+` or `Fe@B`."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass

from core.crystal.species import atoms_of, element_of, is_group
from core.errors import RequestError
from core.text import listed


@dataclass(frozen=True)
class Selector:
    species: frozenset[int]
    sublattice: str | None
    groups: tuple[tuple[int, int], ...] = ()
    """Those of `species` that are groups of atoms, each with its number of the atoms meant."""

    def covers(self, species: int, sublattice: str | None) -> bool:
        return species in self.species and self.sublattice in (None, sublattice)

    def atoms(self, species: int, sublattice: str | None) -> int:
        """How many of the atoms meant such a site holds."""
        return self.covers(species, sublattice) * dict(self.groups).get(species, 1)


class UnknownNameError(RequestError):
    """A rule's key covers nothing."""

    key = ""
    likely: str | None = None
    """The key that was probably meant."""

    def about(self, key: str, likely: str | None) -> "UnknownNameError":
        self.key, self.likely = key, likely
        return self


def covered_species(
    name: str, species: Sequence[str], field: str, suffix: str = ""
) -> frozenset[int]:
    """The species that `name` stands for: itself and, if it is an element, its ions."""
    covered = frozenset(i for i, known in enumerate(species) if name in (known, element_of(known)))
    if not covered:
        likely, choices = _choices(name, [known for known in species if not is_group(known)])
        detail = f'{field} names "{name}", which no site may hold. {choices}'
        error = UnknownNameError("unknown_species", detail, field)
        raise error.about(name + suffix, likely and likely + suffix)
    return covered


def read_selector(
    key: str,
    field: str,
    species: Sequence[str],
    sites: Sequence[tuple[Sequence[int], str | None]],
    exact_field: str | None = None,
) -> Selector:
    """`sites` gives each site's allowed species and sublattice. The result covers at least one."""
    name, at, sublattice = key.partition("@")
    field = exact_field or f"{field}.{key}"
    covered = covered_species(name, species, field, at + sublattice)
    meant = {species[s] for s in covered}
    groups = {
        s: count
        for s, group in enumerate(species)
        if s not in covered and (count := sum(atoms_of(group).get(atom, 0) for atom in meant))
    }
    selector = Selector(covered.union(groups), sublattice if at else None, tuple(groups.items()))
    names = list(dict.fromkeys(name for _, name in sites if name is not None))
    if at and sublattice not in names:
        likely, choices = _choices(sublattice, names)
        detail = f'{field} names sublattice "{sublattice}", which no site has. '
        detail += choices if names else "Name it in parent.sites[].sublattice."
        error = UnknownNameError("unknown_sublattice", detail, field)
        raise error.about(key, likely and f"{name}@{likely}")
    if not any(selector.covers(s, where) for allowed, where in sites for s in allowed):
        detail = (
            f'No site of sublattice "{sublattice}" may hold {name}. Add it to those sites\' '
            f"species, or remove {field}."
        )
        raise UnknownNameError("unknown_species", detail, field).about(key, None)
    return selector


def _choices(name: str, known: Sequence[str]) -> tuple[str | None, str]:
    """The nearest known name, and the choices in words."""
    lowered = {word.lower(): word for word in known}
    near = difflib.get_close_matches(name.lower(), lowered, n=1)
    likely = lowered[near[0]] if near else None
    hint = f'Did you mean "{likely}"? ' if likely else ""
    return likely, f"{hint}Use one of {listed(known, 32)}."

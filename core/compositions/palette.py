"""The colours that one composition places, rarest first, and the labelings that they make."""

from dataclasses import dataclass
from functools import cached_property
from math import comb, factorial, prod

from core.crystal.catalog import Catalog, Colour


@dataclass(frozen=True, eq=False)
class Palette:
    """A colour's level is its position in `placed`."""

    catalog: Catalog
    size: int
    composition: tuple[int, ...]
    exchange: bool = False

    @cached_property
    def placed(self) -> list[tuple[int, Colour]]:
        """The count and colour of each level. Ties go by species, then pool, then arrow."""
        present = list(zip(self.composition, self.catalog.colours, strict=True))
        present.sort(key=lambda p: (p[0], p[1].species, p[1].pool, p[1].displaced))
        return [pair for pair in present if pair[0]]

    @cached_property
    def free(self) -> list[int]:
        """For each level, the sites of its pool that the levels above leave empty."""
        empty = [sites * self.size for sites in self.catalog.pool_sites]
        free = []
        for count, colour in self.placed:
            free.append(empty[colour.pool])
            empty[colour.pool] -= count
        return free

    @cached_property
    def radices(self) -> list[int]:
        """The paper's C_i: the children of a node, for each level. Arrows are not among them."""
        return [comb(free, count) for free, (count, _) in zip(self.free, self.placed, strict=True)]

    @cached_property
    def arrows(self) -> int:
        return sum(count for count, colour in self.placed if colour.displaced)

    @property
    def directions(self) -> int:
        return len(self.catalog.directions)

    @cached_property
    def leaves(self) -> int:
        """All labelings, equivalent or not."""
        return prod(self.radices) * int(self.directions**self.arrows)

    @cached_property
    def tied(self) -> list[list[int]]:
        """The sets of species that renaming may swap without changing the composition."""
        roles: dict[int, set[tuple[int, int, bool]]] = {}
        for count, colour in self.placed if self.exchange else ():
            roles.setdefault(colour.species, set()).add((count, colour.pool, colour.displaced))
        alike: dict[object, list[int]] = {}
        for species, role in roles.items():
            alike.setdefault(frozenset(role), []).append(species)
        return [members for members in alike.values() if len(members) > 1]

    @cached_property
    def renamings(self) -> int:
        """The ways to give the species present new names, which degeneracies include."""
        if not self.exchange:
            return 1
        names = len({colour.species for colour in self.catalog.colours})
        return factorial(names) // factorial(names - len({c.species for _, c in self.placed}))

    @property
    def tie_order(self) -> int:
        """The renamings that keep the composition."""
        return prod(factorial(len(members)) for members in self.tied)

    @property
    def arrangements(self) -> int:
        """The labelings of this composition and of its renamings."""
        return self.leaves * self.renamings // self.tie_order

"""The colours that one composition places, rarest first, and the labelings that they make."""

from dataclasses import dataclass
from functools import cached_property
from math import comb, factorial, prod

from core.crystal.catalog import Catalog, Colour

UP, DOWN, NO_SPIN = range(3)


@dataclass(frozen=True, eq=False)
class Palette:
    """A colour's level is its position in `placed`.

    A renaming permutes the colours' names. These are their species with label exchange, and `UP`
    and `DOWN` with spins, where the one renaming reverses them all.
    """

    catalog: Catalog
    size: int
    composition: tuple[int, ...]
    exchange: bool = False

    @cached_property
    def placed(self) -> list[tuple[int, Colour]]:
        """The count and colour of each level. Ties go by species, pool, arrow, then spin."""
        present = list(zip(self.composition, self.catalog.colours, strict=True))
        present.sort(key=lambda p: (p[0], p[1].species, p[1].pool, p[1].displaced, -p[1].moment))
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
    def names(self) -> list[int]:
        """For each level."""
        if not self.catalog.magnetic:
            return [colour.species for _, colour in self.placed]
        return [UP if c.moment > 0 else DOWN if c.moment else NO_SPIN for _, c in self.placed]

    @cached_property
    def _roles(self) -> list[tuple[int, Colour]]:
        """For each level, all that a renaming leaves as it is."""
        if self.catalog.magnetic:
            return [(count, c._replace(moment=abs(c.moment))) for count, c in self.placed]
        return [(count, c._replace(species=0)) for count, c in self.placed]

    @cached_property
    def _levels(self) -> dict[tuple[int, tuple[int, Colour]], int]:
        return {key: j for j, key in enumerate(zip(self.names, self._roles, strict=True))}

    def renamed(self, level: int, name: int) -> int:
        """The level that this one becomes under a name that is tied with its own."""
        return self._levels[name, self._roles[level]]

    @cached_property
    def tied(self) -> list[list[int]]:
        """The sets of names that renaming may swap without changing the composition."""
        if not (self.exchange or self.catalog.magnetic):
            return []
        roles: dict[int, set[tuple[int, Colour]]] = {}
        for name, role in zip(self.names, self._roles, strict=True):
            roles.setdefault(name, set()).add(role)
        alike: dict[object, list[int]] = {}
        for name, held in roles.items():
            alike.setdefault(frozenset(held), []).append(name)
        return [members for members in alike.values() if len(members) > 1]

    @cached_property
    def renamings(self) -> int:
        """The ways to give the colours present new names, which degeneracies include."""
        if not self.exchange:
            return 2 if any(colour.moment for _, colour in self.placed) else 1
        names = len({colour.species for colour in self.catalog.colours})
        return factorial(names) // factorial(names - len(set(self.names)))

    @property
    def tie_order(self) -> int:
        """The renamings that keep the composition."""
        return prod(factorial(len(members)) for members in self.tied)

    @property
    def arrangements(self) -> int:
        """The labelings of this composition and of its renamings."""
        return self.leaves * self.renamings // self.tie_order

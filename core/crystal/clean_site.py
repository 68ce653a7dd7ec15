"""A site of the parent, on its way from the request to the catalog."""

from dataclasses import dataclass
from fractions import Fraction

from core.arrays import FloatArray
from core.crystal.catalog import NOTHING, Carried
from core.crystal.species import VACANCY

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
    carried: Carried = NOTHING
    atoms: tuple["CleanSite", ...] = ()
    """Of a group. Its species are then the group's name and `vacancy`."""
    assembly: int | None = None

    @property
    def kind(self) -> object:
        """Equal for sites that symmetry may map onto each other."""
        if self.occupancies and self.sublattice is None:
            return frozenset(self.occupancies.items())
        return self.sublattice, frozenset(self.species), self.occupancies is None

    @property
    def filled(self) -> Fraction:
        """The sum of the occupancies, that of a listed `vacancy` included."""
        return sum(self.occupancies.values(), Fraction()) if self.occupancies else Fraction(1)

    @property
    def empty(self) -> Fraction:
        return (self.occupancies or {}).get(VACANCY, Fraction())

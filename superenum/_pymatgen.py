"""pymatgen's `Structure`, in and out."""

from functools import cache
from typing import TYPE_CHECKING, Any

from pymatgen.core import DummySpecies, Element, IStructure, Lattice, Species
from pymatgen.core import Structure as PymatgenStructure

from superenum._patches import Json
from superenum._species import element_of

if TYPE_CHECKING:
    from superenum._structure import Structure


def from_pymatgen(structure: IStructure) -> Json:
    """What `as_dict` gives, less the properties that a request has no place for."""
    sites = [
        {
            "species": [_entry(site, species, share) for species, share in site.species.items()],
            "abc": site.frac_coords,
            "properties": {
                name: getattr(value, "global_moment", value)
                for name, value in site.properties.items()
                if name in ("magmom", "selective_dynamics") and value is not None
            },
        }
        for site in structure
    ]
    return {"lattice": {"matrix": structure.lattice.matrix, "pbc": structure.pbc}, "sites": sites}


def to_pymatgen(structure: "Structure") -> PymatgenStructure:
    names = structure.species
    charges = structure.charges or [None] * len(names)
    properties: Json = {
        "magmom": structure.magmoms and [moment or 0.0 for moment in structure.magmoms],
        "selective_dynamics": structure.selective_dynamics,
        "displacement": structure.displacements,
    }
    moved = bool(structure.displacements)
    return PymatgenStructure(
        Lattice(structure.lattice, structure.pbc),
        list(map(_species, names, structure.numbers, charges)),
        structure.positions if moved else structure.frac_coords,
        coords_are_cartesian=moved,
        site_properties={name: values for name, values in properties.items() if values},
        labels=list(names),
        properties=structure.facts,
    )


def _entry(site: Any, species: Any, share: float) -> Json:
    """Our own placeholders come back under their names, which their labels keep."""
    name = element_of(site.label)
    ours = isinstance(species, DummySpecies) and species.symbol in (f"X{name}", f"XX{name}")
    symbol = name if ours else species.symbol
    charge, spin = getattr(species, "oxi_state", None), getattr(species, "spin", None)
    return {"element": symbol, "occu": share, "oxidation_state": charge, "spin": spin}


@cache
def _species(name: str, number: int, charge: float | None) -> Element | Species:
    symbol = element_of(name)
    if number:
        return Element(symbol) if charge is None else Species(symbol, charge)
    try:
        return DummySpecies(symbol, charge or 0)
    except ValueError:  # pymatgen refuses a dummy whose name starts like an element's.
        return DummySpecies(f"{'XX' if symbol[0] in 'Ee' else 'X'}{symbol}", charge or 0)

"""The charge of each species, from `charges` or from an ion's name."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from core.crystal.selectors import covered_species
from core.crystal.species import atoms_of, charge_of, is_group
from core.errors import RequestError
from core.text import listed

NEUTRAL = Fraction(1, 1000)
"""The net charge per site, in e, up to which a cell counts as neutral."""


def species_charges(
    given: Mapping[str, float], species: Sequence[str], purpose: str
) -> list[float]:
    """An entry in `given` wins over the charge in a name. An ion is its own species."""
    check_names(given, species)
    known = {name: given.get(name, charge_of(name)) for name in species if not is_group(name)}
    if missing := [name for name, charge in known.items() if charge is None]:
        raise RequestError(
            "missing_charge",
            f"{purpose} needs every species' charge, and none is known for {listed(missing, 32)}. "
            f'Give it in `charges`, as in {{"{missing[0]}": 2}}, or name an ion, such as Fe3+.',
            "charges",
        )
    return [
        sum((known[atom] or 0.0) * count for atom, count in atoms_of(name).items())
        for name in species
    ]


def check_names(given: Mapping[str, float], species: Sequence[str]) -> None:
    for name in given:
        covered_species(name, species, f"charges.{name}")

"""The charge of each species, from `charges` or from an ion's name."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from core.crystal.selectors import covered_species
from core.crystal.species import charge_of
from core.errors import RequestError
from core.text import listed

NEUTRAL = Fraction(1, 1000)
"""The net charge per site, in e, up to which a cell counts as neutral."""


def species_charges(
    given: Mapping[str, float], species: Sequence[str], purpose: str
) -> list[float]:
    """An entry in `given` wins over the charge in a name. An ion is its own species."""
    check_names(given, species)
    charges, missing = [], []
    for name in species:
        charge = given.get(name, charge_of(name))
        if charge is None:
            missing.append(name)
        charges.append(charge or 0.0)
    if missing:
        raise RequestError(
            "missing_charge",
            f"{purpose} needs every species' charge, and none is known for {listed(missing, 32)}. "
            f'Give it in `charges`, as in {{"{missing[0]}": 2}}, or name an ion, such as Fe3+.',
            "charges",
        )
    return charges


def check_names(given: Mapping[str, float], species: Sequence[str]) -> None:
    for name in given:
        covered_species(name, species, f"charges.{name}")

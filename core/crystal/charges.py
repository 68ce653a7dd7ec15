"""The charge of each species, from `charges` or from an ion's name."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction

from core.crystal.clean_site import CleanSite
from core.crystal.oxidation import usual_charges
from core.crystal.selectors import covered_species
from core.crystal.species import atoms_of, charge_of, is_group
from core.errors import Remedy, RequestError
from core.text import listed

NEUTRAL = Fraction(1, 1000)
"""The net charge per site, in e, up to which a cell counts as neutral."""


def species_charges(
    given: Mapping[str, float],
    species: Sequence[str],
    purpose: str,
    sites: Sequence[CleanSite] = (),
) -> list[float]:
    """An entry in `given` wins over the charge in a name. An ion is its own species.

    The `sites` make the advice better.
    """
    check_names(given, species)
    known = {name: given.get(name, charge_of(name)) for name in species if not is_group(name)}
    if missing := [name for name, charge in known.items() if charge is None]:
        raise _missing(missing, known, purpose, sites)
    return [
        sum((known[atom] or 0.0) * count for atom, count in atoms_of(name).items())
        for name in species
    ]


def check_names(given: Mapping[str, float], species: Sequence[str]) -> None:
    for name in given:
        covered_species(name, species, f"charges.{name}")


def _missing(
    names: list[str], known: Mapping[str, float | None], purpose: str, sites: Sequence[CleanSite]
) -> RequestError:
    amounts: dict[str, float] = defaultdict(float)
    for site in sites:
        for name in site.species:
            share = site.occupancies[name] if site.occupancies else Fraction(1, len(site.species))
            for atom, count in atoms_of(name).items():
                amounts[atom] += float(share * count)
    net = sum((charge or 0) * amounts[name] for name, charge in known.items())
    usual = usual_charges(names, amounts, net)
    if min([*usual.values(), *(charge or 0 for charge in known.values())], default=0) >= 0:
        usual = {}  # With no anion they could never be neutral: this is a metal.
    ranked = purpose in ("lowest_energy", "ground_states")
    alloy = " For a metal, give a cluster expansion as `select.model` instead." * ranked
    words = listed((f"{name} {charge:+}" for name, charge in usual.items()), 32)
    example = f" (the usual ones are {json.dumps(usual)})" if usual else ""
    return RequestError(
        "missing_charge",
        f"{purpose} needs every species' charge, and none is known for {listed(names, 32)}. "
        f"Give them in `charges`{example}, or name ions, such as Fe3+.{alloy * (not usual)}",
        "charges",
        [Remedy(f"Use the usual charges: {words}.", {"charges": usual})] if usual else [],
    )

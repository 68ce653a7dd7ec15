"""`ratios`: proportions that take the place of a sublattice's occupancies."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

from core.crystal.clean_site import CleanSite
from core.crystal.problem import Problem
from core.errors import Remedy, RequestError
from core.text import listed


def read_ratios(
    problem: Problem, sites: list[CleanSite], names: list[str | None], species: Sequence[str]
) -> dict[str, dict[int, Fraction]]:
    """For each sublattice that is named, the shares of the species that get any."""
    allowed: dict[str, dict[str, None]] = defaultdict(dict)
    for site, name in zip(sites, names, strict=True):
        if name is not None and len(site.species) > 1:
            allowed[name] |= dict.fromkeys(site.species)
    shares = {}
    for name, ratio in (problem.ratios or {}).items():
        amounts = {kind: Fraction(str(amount)) for kind, amount in ratio.items() if amount}
        if name not in allowed:
            known = f"Use one of {listed(allowed, 32)}." if allowed else "No site is mixed."
            raise _refusal("unknown_sublattice", name, f"names no mixed sublattice. {known}")
        use = f"Use {listed(allowed[name], 32)}."
        if strangers := [kind[:60] for kind in amounts if kind not in allowed[name]]:
            fault = f'names "{strangers[0]}", which that sublattice cannot hold. {use}'
            raise _refusal("unknown_species", name, fault)
        if not amounts:
            raise _refusal("bad_occupancy", name, f"gives no species a share. {use}")
        total = sum(amounts.values())
        shares[name] = {species.index(kind): amount / total for kind, amount in amounts.items()}
    return shares


def _refusal(code: str, name: str, fault: str) -> RequestError:
    drop = Remedy(f'Drop the proportions for sublattice "{name}".', {"ratios": {name: None}})
    return RequestError(code, f"ratios.{name} {fault}", f"ratios.{name}", [drop])

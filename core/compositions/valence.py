"""Mixed valence: the two ions of one element that would make a charged cell neutral."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from core.arrays import IntArray
from core.compositions.advice import Option
from core.compositions.rules import Rules
from core.crystal.oxidation import STATES
from core.crystal.patches import with_sites
from core.crystal.problem import Problem, Site
from core.crystal.species import element_of


def mixed_valences(
    rules: Rules, size: int, atoms: IntArray, charges: Sequence[float], net: Fraction
) -> Iterator[tuple[Option, Problem]]:
    """For slots `atoms` with a `net` charge: each way, and the problem that it makes."""
    for species, name in enumerate(rules.catalog.species):
        for sublattice, count in _holders(rules, size, atoms, species).items():
            mean = Fraction(charges[species]).limit_denominator(10**6) - net / count
            for low, high in pairwise(STATES.get(element_of(name), ())):
                raised = (mean - low) * count / (high - low)
                if (
                    low > 0
                    and 0 < raised < count
                    and abs(raised - round(raised)) < Fraction(1, 100)
                ):
                    ions = {_ion(name, low): count - round(raised), _ion(name, high): round(raised)}
                    if problem := _split(rules, atoms, species, sublattice, ions):
                        yield _option(rules, problem, name, ions)


def _holders(rules: Rules, size: int, atoms: IntArray, species: int) -> dict[str | None, int]:
    """The atoms of a species on each sublattice with occupancies, and (None) on all other sites."""
    catalog = rules.catalog
    counts: dict[str | None, int] = {
        None: size * sum(catalog.sites[i].species[0] == species for i in catalog.fixed)
    }
    for (pool, kind), count in zip(rules.slots, atoms.tolist(), strict=True):
        name = rules.pool_names[pool]
        name = name if name in rules.occupancies and pool in rules.mixed_pools(name) else None
        counts[name] = counts.get(name, 0) + count * (kind == species)
    return {name: count for name, count in counts.items() if count}


def _split(
    rules: Rules, atoms: IntArray, species: int, sublattice: str | None, ions: dict[str, int]
) -> Problem | None:
    name = rules.catalog.species[species]
    if sublattice is not None:
        counts = rules.by_sublattice(atoms)[sublattice]
        del counts[name]
        counts |= {ion: counts.get(ion, 0) + count for ion, count in ions.items()}
        return _with_counts(rules, {sublattice: counts})
    sites = list(rules.problem.sites)
    for site in rules.parent.sites:
        if name in site.species and site.occupancies is None:
            if len(site.inputs) > 1:
                return None
            kinds = [kind for old in site.species for kind in (ions if old == name else [old])]
            sites[site.inputs[0]] = replace(sites[site.inputs[0]], species=(*dict.fromkeys(kinds),))
    return replace(rules.problem, sites=tuple(sites))


def _option(
    rules: Rules, problem: Problem, name: str, ions: dict[str, int]
) -> tuple[Option, Problem]:
    held = any(name in site.species for site in problem.sites)
    stale = [n for n in rules.problem.charges if n in ions or (n == name and not held)]
    patch = with_sites(problem.sites) | ({"charges": dict.fromkeys(stale)} if stale else {})
    if dropped := (rules.problem.ratios or {}).keys() - (problem.ratios or {}).keys():
        patch["ratios"] = dict.fromkeys(dropped)
    charges = {n: charge for n, charge in problem.charges.items() if n not in stale}
    mix = " and ".join(f"{count} {ion}" for ion, count in ions.items())
    words = f"give {element_of(name)} mixed valence ({mix})"
    return Option(words, words, patch), replace(problem, charges=charges)


def _ion(name: str, state: int) -> str:
    return f"{element_of(name)}{state if state > 1 else ''}+"


def _with_counts(rules: Rules, counts: Mapping[str, Mapping[str, int]]) -> Problem | None:
    """The problem whose occupancies on these sublattices are exactly these numbers of atoms.

    None where one of them holds groups of atoms, whose occupancies are not those of its sites.
    """
    sites = list(rules.problem.sites)
    for site, role in zip(rules.parent.sites, rules.parent.roles, strict=True):
        if role.sublattice not in counts or len(site.species) == 1:
            continue
        atoms = counts[role.sublattice or ""]
        if any(sites[i].group is not None for i in site.inputs):
            return None
        # The parts of a split site keep their proportions, and so their centroid.
        parts = [_filled(sites[i]) for i in site.inputs]
        for i, part in zip(site.inputs, parts, strict=True):
            scale = part / sum(parts) / sum(atoms.values())
            shares = {name: round(n * scale, 10) for name, n in atoms.items() if n}
            sites[i] = replace(sites[i], species=shares)
    ratios = {name: r for name, r in (rules.problem.ratios or {}).items() if name not in counts}
    return replace(rules.problem, sites=tuple(sites), ratios=ratios or None)


def _filled(site: Site) -> float:
    return sum(site.species.values()) if isinstance(site.species, Mapping) else 1.0

"""The remedies that rewrite some of the parent's sites."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from core.crystal.clean_site import CleanSite
from core.crystal.patches import with_sites
from core.crystal.problem import Problem, Site
from core.crystal.species import VACANCY
from core.errors import Remedy


def scale_down(problem: Problem, overfull: Sequence[CleanSite]) -> Remedy:
    sites = list(problem.sites)
    for site in overfull:
        for i in site.inputs:
            shares = {name: x / float(site.filled) for name, x in _shares(sites[i]).items()}
            sites[i] = replace(sites[i], species={n: round(x, 9) for n, x in shares.items()})
    return Remedy("Scale the occupancies down to a sum of 1.", with_sites(sites))


def keep_vacancies(problem: Problem, scaled: Sequence[CleanSite]) -> tuple[Remedy, ...]:
    sites = list(problem.sites)
    if any(site.filled > 1 for site in scaled):
        return ()
    for site in scaled:
        shares = _shares(sites[i := site.inputs[0]])
        shares[VACANCY] = round(shares.get(VACANCY, 0) + float(1 - site.filled), 9)
        sites[i] = replace(sites[i], species=shares)
    return (Remedy("Leave the rest of those sites vacant.", with_sites(sites)),)


def without_negatives(problem: Problem) -> Remedy:
    sites = (
        replace(site, species={name: max(x, 0) for name, x in site.species.items()})
        if isinstance(site.species, Mapping)
        else site
        for site in problem.sites
    )
    return Remedy("Take negative occupancies as 0.", with_sites(sites))


def unite(problem: Problem, pairs: Sequence[tuple[CleanSite, CleanSite]]) -> Remedy:
    """Of sites that coincide the first stays, with a list of the species if theirs differ."""
    sites = dict(enumerate(problem.sites))
    for kept, other in pairs:
        first, names = kept.inputs[0], other.species
        if first in sites and not set(names) <= set(sites[first].species):
            both = tuple(dict.fromkeys([*sites[first].species, *names]))
            sites[first] = replace(sites[first], species=both)
        for i in other.inputs:
            sites.pop(i, None)
    return Remedy("Make one site of those that coincide.", with_sites(sites.values()))


def _shares(site: Site) -> dict[str, float]:
    species = site.species
    return dict(species) if isinstance(species, Mapping) else dict.fromkeys(species, 1.0)

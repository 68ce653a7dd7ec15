"""`mix`, `replace` and `sublattices`: what may sit on the sites of a structure, and their names."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from numbers import Integral
from typing import Any

from superenum._errors import bad_keyword, warn
from superenum._patches import Json
from superenum._species import NAME, VACANCY, atomic_number, element_of

Species = str | list[str] | dict[str, float]
Changes = Mapping[Any, Any] | Iterable[tuple[Any, Any]]

_SLACK = 0.011
"""Occupancies that sum to within this of 1 fill their site."""


def edit_sites(request: Json, mix: Changes, replace: Changes, sublattices: Changes) -> None:
    """Sites are chosen by what they held at first, so the order of the changes does not matter."""
    if (sites := sites_of(request)) is None:
        return
    held = [species_on(site) for site in sites]
    for keyword, changes in (("replace", replace), ("mix", mix)):
        for chosen, species in _pairs(keyword, changes):
            names, shares = _additions(keyword, species)
            for index in sorted(set(_chosen(keyword, chosen, held))):
                before = sites[index]["species"] if keyword == "mix" else []
                after = _shared(before, shares) if shares else _free(before, names)
                sites[index]["species"] = after
    for name, chosen in _pairs("sublattices", sublattices):
        for index in _chosen("sublattices", chosen, held):
            sites[index]["sublattice"] = name
    if replace and isinstance(charges := request.get("charges"), dict):
        left = {name for site in sites for name in species_on(site)}
        left |= set(map(element_of, left))
        request["charges"] = {name: charge for name, charge in charges.items() if name in left}


def sites_of(request: Json) -> list[Json] | None:
    """None if they are malformed, which the service will explain."""
    try:
        sites: list[Json] = request["parent"]["sites"]
        for site in sites:
            if not "".join(_with_vacancies(site["species"])):
                return None
    except (LookupError, TypeError):
        return None
    return sites if isinstance(sites, list) and sites else None


def species_on(site: Json) -> list[str]:
    return [site["species"]] if isinstance(site["species"], str) else list(site["species"])


def is_mixed(site: Json) -> bool:
    return len(_with_vacancies(site["species"])) > 1


def _pairs(keyword: str, changes: Changes) -> list[tuple[Any, Any]]:
    try:
        return [(a, b) for a, b in (changes.items() if isinstance(changes, Mapping) else changes)]
    except (TypeError, ValueError):
        example = {"B": "Ti"} if keyword == "sublattices" else {"Ti": ["Nb", "Zr"]}
        raise bad_keyword(keyword, f"Give a dict, such as {example}.") from None


def _additions(keyword: str, species: Any) -> tuple[list[str], dict[str, Fraction]]:
    """The names, and their shares if they have any."""
    several = isinstance(species, Iterable) and not isinstance(species, str)
    names = [_checked_name(keyword, name) for name in (species if several else [species])]
    if not names:
        raise bad_keyword(keyword, "No species is named. For an empty site, write vacancy.")
    if not isinstance(species, Mapping):
        return names, {}
    try:
        shares = dict(zip(names, (Fraction(str(x)) for x in species.values()), strict=True))
    except (ValueError, ZeroDivisionError):
        raise bad_keyword(keyword, "A share is a number, such as 0.125 or 1/8.") from None
    if min(shares.values()) < 0 or sum(shares.values()) > 1 + _SLACK:
        raise bad_keyword(keyword, f"The shares of {', '.join(names)} must sum to between 0 and 1.")
    return names, shares


def _checked_name(keyword: str, species: object) -> str:
    """Any word is a valid placeholder, so a mistyped element would pass unnoticed."""
    name = str(species)
    if species is None or len(name) > 32 or not NAME.fullmatch(name):
        detail = "Write an element (Fe), an ion (Fe3+), a placeholder (A) or vacancy."
        raise bad_keyword(keyword, f"{name[:60]!r} is not a species. {detail}")
    symbol = element_of(name)
    if not (name == VACANCY or (len(symbol) == 1 and symbol.isupper()) or atomic_number(name)):
        remedy = "For an empty site, write vacancy."
        if atomic_number(symbol.capitalize()):
            remedy = f"For the element, write {symbol.capitalize()}."
        warn("placeholder_species", f"{name} is no element, so it is a placeholder. {remedy}")
    return name


def _chosen(keyword: str, chosen: Any, held: list[list[str]]) -> Iterator[int]:
    """By species, by number from 0, by a slice of numbers, or by several of those."""
    if isinstance(chosen, Integral):
        chosen = slice(int(chosen), int(chosen) + 1)
    if isinstance(chosen, slice):
        first, last = chosen.start or 0, (len(held) if chosen.stop is None else chosen.stop) - 1
        if not 0 <= first <= last < len(held):
            detail = f"The file's sites are numbered 0 to {len(held) - 1}, so "
            span = first if first == last else f"{first}..{last}"
            raise bad_keyword(keyword, f"{detail}{span} is not among them.")
        yield from range(first, last + 1, chosen.step or 1)
    elif isinstance(chosen, Iterable) and not isinstance(chosen, str):
        for part in chosen:
            yield from _chosen(keyword, part, held)
    else:
        word = str(chosen)
        matches = [i for i, names in enumerate(held) if word in (*names, *map(element_of, names))]
        if not matches:
            known = ", ".join(dict.fromkeys(name for names in held for name in names))
            raise bad_keyword(keyword, f"No site holds {word[:60]!r}. The sites hold {known}.")
        yield from matches


def _with_vacancies(species: Species) -> Species:
    if isinstance(species, dict) and (filled := sum(species.values())) < 1 - _SLACK:
        return {**species, VACANCY: species.get(VACANCY, 0) + 1 - filled}
    return [species] if isinstance(species, str) else species


def _free(before: Species, names: list[str]) -> list[str]:
    return list(dict.fromkeys([*_with_vacancies(before), *names]))


def _shared(before: Species, shares: dict[str, Fraction]) -> dict[str, float]:
    """The species that are not named divide what is left, in their old proportions."""
    before = _with_vacancies(before)
    rest = {name: before[name] if isinstance(before, dict) else 1 for name in before}
    rest = {name: value for name, value in rest.items() if value and name not in shares}
    if len(rest) > 1 and not isinstance(before, dict):
        detail = f"The site is a free choice of {', '.join(rest)}, so their shares are unknown."
        raise bad_keyword("mix", f"{detail} Give every share, or set the composition instead.")
    left = max(0, float(1 - sum(shares.values())))
    kept = {name: left * value / sum(rest.values()) for name, value in rest.items()}
    return kept | {name: float(share) for name, share in shares.items()}

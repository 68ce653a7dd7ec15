"""`--mix` and `--replace`: what may sit on the sites of a file."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from pydantic import TypeAdapter, ValidationError

from app.cli.exits import bad_flag
from app.cli.terminal import say
from app.cli.values import bounds, exact, whole
from app.models.fields import SpeciesName
from app.writers.options import is_element
from core.crystal.sites import SLACK
from core.crystal.species import VACANCY, element_of
from core.text import listed

Species = str | list[str] | dict[str, float]

_SPECIES_NAME = TypeAdapter(SpeciesName)
_FULL = float(1 - SLACK)
"""Occupancies that sum to less leave vacancies."""


def mix_sites(sites: list[dict[str, Any]], mix: Sequence[str], replace: Sequence[str]) -> None:
    """Sites are chosen by what the file has on them, so the flags' order does not matter."""
    held = [species_on(site) for site in sites]
    for flag, texts in (("--replace", replace), ("--mix", mix)):
        for text in texts:
            chosen, _, listing = map(str.strip, text.partition("="))
            entries = [entry.strip().partition(":") for entry in listing.split(",")]
            shares = {name: exact(flag, share) for name, colon, share in entries if colon}
            names = [name for name, _, _ in entries]
            if not (chosen and all(names)) or len(shares) not in (0, len(names)):
                detail = "Write Ti=Nb,Zr to choose freely, or Ti=Nb:1/8,Zr:1/4 for occupancies."
                raise bad_flag(flag, f"{text[:60]!r} cannot be read. {detail}")
            if min(shares.values(), default=0) < 0 or sum(shares.values()) > float(1 + SLACK):
                raise bad_flag(flag, f"The shares in {text[:60]!r} must sum to between 0 and 1.")
            for name in names:
                _check_name(flag, name)
            for index in _chosen(flag, chosen, held):
                before = sites[index]["species"] if flag == "--mix" else []
                after = _shared(before, shares) if shares else _free(before, names)
                sites[index]["species"] = after


def species_on(site: dict[str, Any]) -> list[str]:
    return [site["species"]] if isinstance(site["species"], str) else list(site["species"])


def is_mixed(site: dict[str, Any]) -> bool:
    return len(_with_vacancies(site["species"])) > 1


def _check_name(flag: str, name: str) -> None:
    """Any word is a valid placeholder, so a mistyped element would pass unnoticed."""
    try:
        _SPECIES_NAME.validate_python(name)
    except ValidationError:
        detail = "Write an element (Fe), an ion (Fe3+), a placeholder (A) or vacancy."
        raise bad_flag(flag, f"{name[:60]!r} is not a species. {detail}") from None
    symbol = element_of(name)
    if name == VACANCY or is_element(symbol) or (len(symbol) == 1 and symbol.isupper()):
        return
    meant = symbol.capitalize() if is_element(symbol.capitalize()) else None
    remedy = f"For the element, write {meant}." if meant else "For an empty site, write vacancy."
    say(f"Warning: {flag}: {name} is no element, so it is a placeholder. {remedy}")


def _chosen(flag: str, text: str, held: list[list[str]]) -> list[int]:
    found: set[int] = set()
    for word in map(str.strip, text.split(",")):
        if re.match(r"[0-9.]", word):
            ends = bounds(flag, word, whole)
            first, last = ends.get("min", 0), ends.get("max", len(held) - 1)
            if not first <= last < len(held):
                detail = f"The file's sites are numbered 0 to {len(held) - 1}"
                raise bad_flag(flag, f"{detail}, so {word} is not among them.")
            found.update(range(first, last + 1))
            continue
        matches = [i for i, names in enumerate(held) if word in (*names, *map(element_of, names))]
        if not matches:
            known = listed(dict.fromkeys(name for names in held for name in names), 32)
            raise bad_flag(flag, f"No site holds {word[:60]!r}. The file has {known}.")
        found.update(matches)
    return sorted(found)


def _with_vacancies(species: Species) -> Species:
    if isinstance(species, dict) and (filled := sum(species.values())) < _FULL:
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
        detail = f"The site is a free choice of {listed(rest)}, so their shares are unknown."
        raise bad_flag("--mix", f"{detail} Give every share, or use --composition.")
    left = max(0, float(1 - sum(shares.values())))
    kept = {name: left * value / sum(rest.values()) for name, value in rest.items()}
    return kept | {name: float(share) for name, share in shares.items()}

"""Placeholders that were probably meant as an element or as `vacancy`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from core.crystal.elements import is_element
from core.crystal.patches import distance_rules, with_sites
from core.crystal.problem import CountRange, Problem, ShareRange
from core.crystal.species import VACANCY, is_group
from core.errors import Notice, Remedy
from core.text import listed

_EMPTY = {"vacancy", "vacancies", "vacant", "vac", "va", "void", "empty", "none", "hole"}


def placeholder_warnings(problem: Problem, species: Sequence[str]) -> Iterator[Notice]:
    unknown = [s for s in species if s != VACANCY and not is_element(s) and not is_group(s)]
    meant = {name: likely for name in unknown if (likely := _likely(name))}
    if any(len(name) == 1 and name not in meant for name in unknown):
        meant = {name: likely for name, likely in meant.items() if len(name) > 1}  # a, b, c
    if not meant:
        return
    names = listed(f'"{name}"' for name in meant)
    verb = "is taken as a placeholder" if len(meant) == 1 else "are taken as placeholders"
    changes = listed(f'"{likely}" for "{name}"' for name, likely in meant.items())
    message = f"{names} {verb}: an atom of no element. If that is not meant, write {changes}."
    in_model = problem.select and problem.select.model
    remedies = () if in_model else (Remedy(f"Write {changes}.", _renaming(problem, meant)),)
    yield Notice("doubtful_placeholder", message, remedies)


def _likely(name: str) -> str | None:
    if name.lower() in _EMPTY:
        return VACANCY
    return name.capitalize() if is_element(name.capitalize()) else None


def _renaming(problem: Problem, meant: Mapping[str, str]) -> dict[str, Any]:
    def new(key: str) -> str:
        name, at, sublattice = key.partition("@")
        return meant.get(name, name) + at + sublattice

    def keys(values: Mapping[str, Any]) -> dict[str, Any]:
        changed = [key for key in values if new(key) != key]
        return dict.fromkeys(changed) | {new(key): _plain(values[key]) for key in changed}

    def held(species: tuple[str, ...] | Mapping[str, float]) -> Any:
        names = tuple(dict.fromkeys(map(new, species)))
        if isinstance(species, tuple):
            return names
        return {name: sum(x for old, x in species.items() if new(old) == name) for name in names}

    patch = with_sites(replace(site, species=held(site.species)) for site in problem.sites)
    for field in ("composition", "counts", "charges"):
        if changes := keys(getattr(problem, field)):
            patch[field] = changes
    if problem.displacements and (changes := keys(problem.displacements.counts)):
        patch["displacements"] = {"counts": changes}
    if problem.spins and (changes := keys(problem.spins.moments)):
        patch["spins"] = {"moments": changes}
    if problem.ratios:
        patch["ratios"] = {name: keys(ratio) for name, ratio in problem.ratios.items()}
    if rules := problem.min_distances:
        patch |= distance_rules(replace(r, between=tuple(map(new, r.between))) for r in rules)  # type: ignore[arg-type]
    return patch


def _plain(value: object) -> object:
    if isinstance(value, ShareRange | CountRange):
        bounds = {end: bound for end, bound in vars(value).items() if bound is not None}
        return value.min if bounds and value.min == value.max else bounds
    return value

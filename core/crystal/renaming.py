"""Patches that change a name wherever a request uses it."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from core.crystal.patches import distance_rules, with_sites
from core.crystal.problem import CountRange, MinDistance, Problem, ShareRange
from core.crystal.selectors import UnknownNameError
from core.errors import Remedy, RequestError

Renaming = Callable[[str], str | None]
"""From a rule's key to its new key, or to None if the rule is dropped."""


def renamed_species(problem: Problem, meant: Mapping[str, str]) -> dict[str, Any]:
    def new(key: str) -> str:
        name, at, sublattice = key.partition("@")
        return meant.get(name, name) + at + sublattice

    def held(species: tuple[str, ...] | Mapping[str, float]) -> Any:
        names = tuple(dict.fromkeys(map(new, species)))
        if isinstance(species, tuple):
            return names
        return {name: sum(x for old, x in species.items() if new(old) == name) for name in names}

    patch = with_sites(replace(site, species=held(site.species)) for site in problem.sites)
    if problem.ratios:
        patch["ratios"] = {name: _rekeyed(ratio, new) for name, ratio in problem.ratios.items()}
    return patch | _renamed_rules(problem, new)


@contextmanager
def mending_names(problem: Problem) -> Iterator[None]:
    """Gives an error about an unknown name its remedies: the likely name, or no such rule."""
    try:
        yield
    except UnknownNameError as error:
        key, likely = error.key, error.likely
        remedies = [Remedy(f'Drop what is said of "{key}".', _renamed_key(problem, key, None))]
        if likely:
            patch = _renamed_key(problem, key, likely)
            remedies.insert(0, Remedy(f'Write "{likely}" for "{key}".', patch))
        found = [remedy for remedy in remedies if remedy.patch]
        raise RequestError(error.code, error.detail, error.field, found) from None


def _renamed_key(problem: Problem, old: str, new: str | None) -> dict[str, Any]:
    return _renamed_rules(problem, lambda key: new if key == old else key)


def _renamed_rules(problem: Problem, new: Renaming) -> dict[str, Any]:
    patch: dict[str, Any] = {}
    for field in ("composition", "counts", "charges"):
        if changes := _rekeyed(getattr(problem, field), new):
            patch[field] = changes
    for field, part in (("displacements", "counts"), ("spins", "moments")):
        values = getattr(getattr(problem, field), part, {})
        if changes := _rekeyed(values, new):
            patch[field] = {part: changes} if any(map(new, values)) else None
    ends = [(new(r.between[0]), new(r.between[1]), r.distance) for r in problem.min_distances]
    rules = tuple(MinDistance((a, b), distance) for a, b, distance in ends if a and b)
    return patch | (distance_rules(rules) if rules != problem.min_distances else {})


def _rekeyed(values: Mapping[str, Any], new: Renaming) -> dict[str, Any]:
    changed = {key: new(key) for key in values if new(key) != key}
    return dict.fromkeys(changed) | {to: _plain(values[key]) for key, to in changed.items() if to}


def _plain(value: object) -> object:
    if isinstance(value, ShareRange | CountRange):
        bounds = {end: bound for end, bound in vars(value).items() if bound is not None}
        return value.min if bounds and value.min == value.max else bounds
    return value

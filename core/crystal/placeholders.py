"""Placeholders that were probably meant as an element or as `vacancy`."""

from collections.abc import Iterator, Sequence

from core.crystal.elements import is_element
from core.crystal.problem import Problem
from core.crystal.renaming import renamed_species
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
    remedies = () if in_model else (Remedy(f"Write {changes}.", renamed_species(problem, meant)),)
    yield Notice("doubtful_placeholder", message, remedies)


def _likely(name: str) -> str | None:
    if name.lower() in _EMPTY:
        return VACANCY
    return name.capitalize() if is_element(name.capitalize()) else None

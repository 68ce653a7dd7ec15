"""Collinear spins: each atom of a magnetic species is one of two colours, up or down."""

from collections.abc import Sequence
from dataclasses import dataclass

from core.crystal.problem import Problem
from core.crystal.selectors import Selector, read_selector
from core.crystal.species import VACANCY
from core.errors import Remedy, RequestError

_FIELD = "spins.moments"


@dataclass(frozen=True)
class Moments:
    entries: list[tuple[Selector, float]]

    def of(self, species: int, sublattice: str | None) -> tuple[float, ...]:
        """The moments that such an atom may have: up and down, or just 0."""
        for selector, moment in self.entries:
            if moment and selector.covers(species, sublattice):
                return moment, -moment
        return (0.0,)


def read_moments(
    problem: Problem, species: Sequence[str], sites: Sequence[tuple[Sequence[int], str | None]]
) -> Moments:
    """`sites` is as for `read_selector`. The narrowest key wins: `Fe@B`, then `Fe3+`, then `Fe`."""
    given = problem.spins.moments if problem.spins else {}
    if given and problem.merge_label_exchange:
        raise RequestError(
            "not_interchangeable",
            "merge_label_exchange cannot be used with spins, since species that carry moments are "
            "not interchangeable. Set it to false. Up and down are exchanged without it.",
            "merge_label_exchange",
            [Remedy("Tell the species apart.", {"merge_label_exchange": False})],
        )
    if empty := [key for key in given if key.partition("@")[0] == VACANCY]:
        raise RequestError(
            "bad_spins",
            f"A vacancy has no moment. Name only atoms in {_FIELD}.",
            _FIELD,
            [Remedy("Give vacancies no moment.", _without(list(given), empty))],
        )
    keys = sorted(given, key=lambda key: ("@" not in key, -len(key)))
    entries = [(read_selector(key, _FIELD, species, sites), abs(given[key])) for key in keys]
    for key, (selector, _) in zip(keys, entries, strict=True):
        grouped = dict(selector.groups)
        if any(s in grouped and selector.covers(s, name) for held, name in sites for s in held):
            raise RequestError(
                "bad_spins",
                f'"{key}" in {_FIELD} covers atoms of a group, which carry no spins. Name the '
                'sublattice of the other atoms, as in "Fe@A".',
                _FIELD,
                [Remedy(f"Give {key} no spin.", _without(keys, [key]))],
            )
    return Moments(entries)


def _without(keys: list[str], wrong: list[str]) -> dict[str, object]:
    return {"spins": None if wrong == keys else {"moments": dict.fromkeys(wrong)}}

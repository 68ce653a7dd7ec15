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
    if VACANCY in (key.partition("@")[0] for key in given):
        raise RequestError(
            "bad_spins",
            f"A vacancy has no moment. Name only atoms in {_FIELD}.",
            _FIELD,
            [Remedy("Give vacancies no moment.", _without_vacancies(list(given)))],
        )
    keys = sorted(given, key=lambda key: ("@" not in key, -len(key)))
    return Moments([(read_selector(key, _FIELD, species, sites), abs(given[key])) for key in keys])


def _without_vacancies(keys: list[str]) -> dict[str, object]:
    wrong = [key for key in keys if key.partition("@")[0] == VACANCY]
    return {"spins": None if wrong == keys else {"moments": dict.fromkeys(wrong)}}

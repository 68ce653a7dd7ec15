"""Which species may not sit on which searched sites together.

Exclusions are symmetric, so a class of labelings keeps them or breaks them as a whole.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from core.arrays import IntArray, row_classes
from core.crystal.supercells import site_numbers
from core.errors import Remedy


class Cause(NamedTuple):
    """The rule of the request behind some exclusions."""

    field: str
    text: str
    """As a message names it: "O–O at least 2 Å apart"."""
    remedies: tuple[Remedy, ...] = ()
    """Ways to loosen or drop it."""


class Conflicts(NamedTuple):
    """The exclusions of one supercell. Rows are distinct and sorted."""

    singles: IntArray
    """Rows (site, species): it is too near a fixed atom, or its own periodic image."""
    pairs: IntArray
    """Rows (site, species, other site, other species), each pair in both orders."""


@dataclass(frozen=True, eq=False)
class Exclusions:
    """Sites are numbered among the catalog's searched sites, and species as in the catalog."""

    causes: tuple[Cause, ...]
    singles: IntArray
    """Rows (cause, site, species)."""
    pairs: IntArray
    """Rows (cause, site, species, other site, other species, the other's cell x, y, z)."""

    def only(self, causes: list[int]) -> "Exclusions":
        singles, pairs = (rows[np.isin(rows[:, 0], causes)] for rows in (self.singles, self.pairs))
        return Exclusions(self.causes, singles, pairs)

    def in_supercell(self, hnf: IntArray) -> Conflicts:
        size = int(hnf.diagonal().prod())

        def copies(rows: IntArray) -> IntArray:
            sites = (rows[:, 1, None] * size + np.arange(size)).ravel()
            return np.column_stack([sites, rows[:, 2].repeat(size)])

        others = site_numbers(hnf, self.pairs[:, 3], self.pairs[:, 5:]).ravel()
        pairs = np.column_stack([copies(self.pairs), others, self.pairs[:, 4].repeat(size)])
        own = pairs[:, 0] == pairs[:, 2]
        singles = np.vstack([copies(self.singles), pairs[own & (pairs[:, 1] == pairs[:, 3]), :2]])
        pairs = np.vstack([pairs[~own], pairs[~own][:, [2, 3, 0, 1]]])
        return Conflicts(_distinct(singles), _distinct(pairs))

    def to_json(self) -> dict[str, Any]:
        causes = [
            (field, text, [r.to_json() for r in remedies]) for field, text, remedies in self.causes
        ]
        return {"causes": causes, "singles": self.singles.tolist(), "pairs": self.pairs.tolist()}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Exclusions":
        causes = tuple(
            Cause(field, text, tuple(Remedy(**remedy) for remedy in remedies))
            for field, text, remedies in data["causes"]
        )
        singles = np.array(data["singles"], np.int64).reshape(-1, 3)
        return cls(causes, singles, np.array(data["pairs"], np.int64).reshape(-1, 8))


def _distinct(rows: IntArray) -> IntArray:
    return np.ascontiguousarray(rows[row_classes(rows)[0]] if len(rows) else rows)

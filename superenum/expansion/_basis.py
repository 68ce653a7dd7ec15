"""Independent combinations of shares, which are what a fit can determine.

Shares are redundant: those of a pair sum to those of its sites. So each point's species are
replaced by contrasts, which sum to 0 over them. For two species these are the usual spins, ±1.
"""

from collections import defaultdict
from functools import cache

import numpy as np

from superenum._errors import RequestError
from superenum._patches import Json

MOST_PARAMETERS = 3000


class Basis:
    def __init__(self, space: Json) -> None:
        self._columns = space["columns"]
        by_orbit = defaultdict[int, list[np.ndarray]](list)
        for column in self._columns:
            species = space["orbits"][column["orbit"]]["species"]
            labels = [list(map(list.index, species, text.split())) for text in column["patterns"]]
            by_orbit[column["orbit"]].append(np.array(labels))
        orbits = [i for i, columns in by_orbit.items() for labels in columns if labels.all()]
        if len(orbits) >= MOST_PARAMETERS:
            raise RequestError(
                "too_large",
                f"These cutoffs give a model {len(orbits) + 1:,} parameters, and the limit is "
                f"{MOST_PARAMETERS:,}. Use shorter cutoffs for triplets and quadruplets.",
                "cutoffs",
            )
        self._blocks = [
            _block(columns, [len(names) for names in space["orbits"][orbit]["species"]])
            for orbit, columns in by_orbit.items()
        ]
        self._alike = np.array([len(column["patterns"]) for column in self._columns])
        self.points = np.array([len(space["orbits"][i]["points"]) for i in orbits])
        """Of each function's clusters."""
        self.diameters = np.array([space["orbits"][i]["diameter"] for i in orbits])

    @property
    def parameters(self) -> int:
        """One for each function, and the constant."""
        return len(self.points) + 1

    def functions(self, shares: np.ndarray) -> np.ndarray:
        """The value of each function, for each row of shares."""
        ends = np.cumsum([len(block) for block in self._blocks])
        parts = np.split(shares * self._alike, ends[:-1], axis=1)
        return np.hstack([part @ block for part, block in zip(parts, self._blocks, strict=True)])

    def energies(self, coefficients: np.ndarray) -> dict[int, Json]:
        """For each orbit, the energy of each pattern in this sum of the functions."""
        ends = np.cumsum([block.shape[1] for block in self._blocks])
        values = np.concatenate(list(map(np.dot, self._blocks, np.split(coefficients, ends[:-1]))))
        energies = defaultdict[int, Json](dict)
        for column, value in zip(self._columns, values.tolist(), strict=True):
            energies[column["orbit"]] |= dict.fromkeys(column["patterns"], value)
        return energies


def _block(columns: list[np.ndarray], shape: list[int]) -> np.ndarray:
    """An orbit's columns × its functions.

    Symmetry permutes contrasts as it does labels. So a column's patterns, read as contrasts, sum to
    a symmetric function. One with contrast 0, the constant, belongs to a smaller cluster.
    """
    firsts = np.array([labels[0] for labels in columns])
    functions = [
        np.prod([_contrasts(n)[np.ix_(labels[:, p], firsts[:, p])] for p, n in enumerate(shape)], 0)
        for labels in columns
        if labels.all()
    ]
    return np.transpose([terms.sum(axis=0) / np.sqrt(len(terms)) for terms in functions])


@cache
def _contrasts(species: int) -> np.ndarray:
    """Helmert's, as rows with a mean square of 1."""
    rows = np.tri(species, k=-1) - np.diag(np.arange(species))
    rows[0] = 1
    contrasts: np.ndarray = rows / np.sqrt((rows**2).mean(axis=1, keepdims=True))
    return contrasts

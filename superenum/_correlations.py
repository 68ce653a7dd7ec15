"""Many structures' shares of clusters, as a matrix."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

from superenum._errors import bad_keyword
from superenum._export import broke_off
from superenum._patches import Json

if TYPE_CHECKING:
    import numpy as np

    from superenum._connection import Connection


@dataclass(frozen=True)
class Column:
    """The share of an orbit's clusters that show one pattern of species."""

    orbit: int
    """Columns of one orbit have one number."""
    patterns: tuple[str, ...]
    """Such as `("Cu Au", "Au Cu")`. Symmetry gives each of them this share."""
    points: tuple[tuple[float, ...], ...]
    """One of the orbit's clusters, in fractions of the cell as given."""
    diameter: float
    """Its longest distance, in Å."""
    multiplicity: int
    """The orbit's clusters in one primitive cell."""
    shell: int | None
    """For pairs: the neighbour shell, from 1."""


@dataclass(frozen=True, eq=False)
class Correlations:
    """The shares P of clusters. `numpy.asarray` gives the matrix."""

    matrix: "np.ndarray"
    """A row for each structure, and a column for each of `columns`."""
    columns: tuple[Column, ...] = field(repr=False)
    """Single sites, then pairs, triplets and quadruplets, each by rising diameter."""
    cutoffs: tuple[float, ...]

    @classmethod
    def _of(cls, space: Json, matrix: "np.ndarray") -> Self:
        columns = (
            Column(
                column["orbit"],
                tuple(column["patterns"]),
                tuple(map(tuple, orbit["points"])),
                *(orbit[name] for name in ("diameter", "multiplicity", "shell")),
            )
            for column in space["columns"]
            for orbit in [space["orbits"][column["orbit"]]]
        )
        return cls(matrix, tuple(columns), tuple(space["cutoffs"]))

    def __len__(self) -> int:
        return len(self.matrix)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> "np.ndarray":
        import numpy as np

        return np.array(self.matrix, dtype, copy=copy)


def cutoffs_query(cutoffs: Sequence[float] | None) -> Json:
    """The service judges the lengths."""
    if cutoffs is None:
        return {}
    try:
        if not isinstance(cutoffs, str):
            return {"cutoffs": ",".join(str(float(length)) for length in cutoffs)}
    except (TypeError, ValueError):
        pass
    raise bad_keyword("cutoffs", "Give a list of one to three lengths in Å, such as [6, 4.5].")


def read_correlations(
    connection: "Connection", path: str, filters: Json, cutoffs: Sequence[float] | None
) -> Correlations:
    lengths = cutoffs_query(cutoffs)
    space = connection.ask("GET", f"{path}/clusters", "columns", params=lengths)
    return Correlations._of(space, read_matrix(connection, path, filters | lengths))


def read_matrix(connection: "Connection", path: str, params: Json) -> "np.ndarray":
    from superenum._npy import read_arrays

    def attempt() -> "np.ndarray":
        with connection.stream("GET", f"{path}/correlations", params=params) as response:
            arrays = list(read_arrays(response.iter_bytes()))
        if not arrays:
            raise broke_off()
        return arrays[0]

    return connection.patiently(attempt)

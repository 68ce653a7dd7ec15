"""A job's labelings as arrays, from the binary export."""

import json
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from superenum._errors import UnavailableError
from superenum._export import broke_off, open_export
from superenum._patches import Json

if TYPE_CHECKING:
    import numpy as np

    from superenum._connection import Connection


@dataclass(frozen=True, eq=False)
class Batch:
    """Consecutive structures of one supercell and one composition."""

    first_index: int
    size: int
    supercell_id: int
    supercell: list[list[int]]
    """The matrix, as in a `Structure`."""
    formula: str
    counts: dict[str, int]
    labelings: "np.ndarray" = field(repr=False)
    """Structures × searched sites. Each entry is an index into `job.species`."""
    degeneracies: "np.ndarray" = field(repr=False)
    directions: "np.ndarray | None" = field(repr=False)
    """With displacements: like `labelings`, into `interpretation["directions"]`. -1 is none."""
    spins: "np.ndarray | None" = field(repr=False)
    """With spins: like `labelings`. 1 is up, -1 is down, and 0 is none."""
    scores: "dict[str, np.ndarray]" = field(repr=False)
    """By the names that a `Structure` has for them, such as `energy`."""
    _describe: Callable[[int], Json] = field(repr=False)

    def __len__(self) -> int:
        return len(self.labelings)

    @property
    def lattice(self) -> "np.ndarray":
        """The supercell's vectors as rows, in Å."""
        import numpy as np

        return np.array(self._describe(self.supercell_id)["lattice"])

    @property
    def frac_coords(self) -> "np.ndarray":
        """The site of each column of `labelings`."""
        import numpy as np

        cell = self._describe(self.supercell_id)
        return np.array([site["frac_coords"] for site in cell["sites"][: cell["searched_sites"]]])


def read_batches(connection: "Connection", path: str, filters: Json) -> Iterator[Batch]:
    """A stream that breaks is taken up again where it broke."""
    supercells, read, since = _Supercells(connection, path), 0, None
    while True:
        try:
            params = {"format": "npy", **filters, **({"offset": read} if read else {})}
            with open_export(connection, path, params) as export:
                for batch in _batches(export.pieces, supercells):
                    read, since = read + len(batch), None
                    yield batch
            return
        except UnavailableError as error:
            connection.wait_out(error, since := since or time.monotonic())


def _batches(pieces: Iterator[bytes], supercells: "_Supercells") -> Iterator[Batch]:
    import numpy as np

    from superenum._npy import read_arrays

    stream = read_arrays(pieces)
    for text in stream:
        head = json.loads(text.tobytes())
        if head.get("end"):
            return
        arrays = dict(zip(head["arrays"], stream, strict=False))
        if len(arrays) < len(head["arrays"]):
            break
        degeneracies = arrays.pop("degeneracies")
        if degeneracies.dtype.kind == "S":  # They are past 64 bits.
            degeneracies = np.array([int(digits) for digits in degeneracies], object)
        about = ("first_index", "size", "supercell_id", "supercell", "formula", "counts")
        yield Batch(
            **{name: head[name] for name in about},
            labelings=arrays.pop("labelings"),
            degeneracies=degeneracies,
            directions=arrays.pop("directions", None),
            spins=arrays.pop("spins", None),
            scores=arrays,
            _describe=supercells,
        )
    raise broke_off()


class _Supercells:
    """A job's tables of sites, fetched only if they are asked for. One page is kept."""

    def __init__(self, connection: "Connection", path: str) -> None:
        self._connection, self._path = connection, f"{path}/supercells"
        self._page: dict[int, Json] = {}
        self._cursors: dict[int, Json] = {0: {}}
        """For the first id of each page that has been reached, what asks for that page."""

    def __call__(self, wanted: int) -> Json:
        while wanted not in self._page:
            first = max(start for start in self._cursors if start <= wanted)
            params = {"limit": 20, **self._cursors[first]}
            page = self._connection.ask("GET", self._path, "items", params=params)
            self._page = {cell["id"]: cell for cell in page["items"]}
            if wanted <= (last := max(self._page)) or page["next_cursor"] is None:
                break
            self._cursors[last + 1] = {"cursor": page["next_cursor"]}
        return self._page[wanted]

"""A parent on a service, and what the service can say of structures on it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self, TypeAlias

import numpy as np

from superenum._client import Client
from superenum._correlations import Correlations, cutoffs_query
from superenum._errors import RequestError, bad_keyword
from superenum._functions import _private
from superenum._job import Job
from superenum._patches import Json
from superenum._request import Request
from superenum._sources import Source
from superenum._structure import Structure

if TYPE_CHECKING:
    from ase import Atoms
    from pymatgen.core import IStructure

SourceOrJob: TypeAlias = "Source | Job"
AnyStructure: TypeAlias = "Structure | Atoms | IStructure"

_OF_THE_PARENT = ("parent", "symmetry", "merge_distance", "pool_equal_sites")
_ATOMS_IN_A_CALL = 5000
_STRUCTURES_IN_A_CALL = 100


@dataclass(frozen=True)
class Parent:
    client: Client
    request: Request
    job: Job | None
    """If the source was one, and no keyword changed it."""

    @classmethod
    def of(cls, source: SourceOrJob, client: Client | None, keywords: Json) -> Self:
        if not isinstance(source, Job):
            client = client or _private()
            return cls(client, client.request(source, **keywords), None)
        if client is None:
            client = Client.__new__(Client)
            client._opened, client.quiet = source._connection, source._quiet
        return cls(client, client.request(source.request, **keywords), None if keywords else source)

    @property
    def bare(self) -> Request:
        """Without supercells, rules or a selection."""
        return Request(
            {name: self.request[name] for name in _OF_THE_PARENT if name in self.request}
        )

    def space(self, cutoffs: Sequence[float] | None) -> Json:
        """The orbits and the columns."""
        sent: Json = {"json": self.request, "params": cutoffs_query(cutoffs)}
        return self.client._connection.ask("POST", "/v1/clusters", "orbits", **sent)

    def shares(self, structures: list[Json], space: Json) -> tuple[np.ndarray, np.ndarray]:
        """The matrix, and each structure's primitive cells."""
        items = self.ask("correlations", structures, cutoffs_query(space["cutoffs"]))
        matrix = np.array([item["shares"] for item in items], float)
        cells = np.array([item["primitive_cells"] for item in items])
        return matrix.reshape(len(items), len(space["columns"])), cells

    def ask(self, route: str, structures: list[Json], params: Json, **fields: Any) -> list[Json]:
        """The route's item for each structure."""
        items: list[Json] = []
        for some in _batches(structures):
            sent: Json = {"json": {**self.bare, **fields, "structures": some}, "params": params}
            try:
                answer = self.client._connection.ask("POST", f"/v1/{route}", "items", **sent)
            except RequestError as error:
                raise _renumbered(error, len(items)) from None
            items += answer["items"]
        return items


def correlations(
    source: SourceOrJob,
    structures: Iterable[AnyStructure],
    /,
    *,
    cutoffs: Sequence[float] | None = None,
    client: Client | None = None,
    **keywords: Any,
) -> Correlations:
    """The shares of clusters in any supercells of the parent, as `job.correlations` gives a job's.

    The structures may be rotated, shifted and relaxed.
    """
    parent = Parent.of(source, client, keywords)
    space = parent.space(cutoffs)
    return Correlations._of(space, parent.shares(as_json(as_list(structures)), space)[0])


def as_list(structures: Any) -> list[Any]:
    """A structure is iterable too, so one alone would be read as a list of atoms."""
    if hasattr(structures, "lattice") or hasattr(structures, "get_chemical_symbols"):
        raise bad_keyword("structures", "This is one structure. Give a list of them.")
    return list(structures)


def as_json(structures: Iterable[AnyStructure]) -> list[Json]:
    found = []
    for index, structure in enumerate(structures):
        lattice, coords, names = _parts(index, structure)
        if not (np.isfinite(lattice).all() and np.isfinite(coords).all()):
            raise bad_keyword("structures", f"Structure {index} has a position that is no number.")
        found.append(
            {"lattice": lattice.tolist(), "frac_coords": coords.tolist(), "species": names}
        )
    return found


def _parts(index: int, structure: Any) -> tuple[np.ndarray, np.ndarray, list[str]]:
    if isinstance(structure, Structure):
        return np.array(structure.lattice), np.array(structure.frac_coords), structure.species
    if hasattr(structure, "get_chemical_symbols"):
        names = structure.get_chemical_symbols()
        if structure.has("label"):  # Our own ions and placeholders.
            labels = map(str, structure.arrays["label"])
            names = [
                label if name in ("X", label.rstrip("0123456789.+-")) else name
                for name, label in zip(names, labels, strict=True)
            ]
        atoms = [i for i, name in enumerate(names) if name != "X"]  # icet's vacancy.
        coords = structure.get_scaled_positions(wrap=False)[atoms]
        return structure.cell.complete().array, coords, [names[i] for i in atoms]
    if getattr(structure, "is_ordered", False) and hasattr(structure, "lattice"):
        return structure.lattice.matrix, structure.frac_coords, list(map(_name, structure.species))
    raise bad_keyword(
        "structures",
        f"Structure {index} is no ordered crystal. Give superenum's structures, ASE Atoms or "
        "pymatgen Structures, with one species on each site.",
    )


def _name(species: Any) -> str:
    charge = getattr(species, "oxi_state", None)
    return species.symbol + (f"{abs(charge):g}{'-' if charge < 0 else '+'}" if charge else "")  # type: ignore[no-any-return]


def _batches(structures: list[Json]) -> Iterator[list[Json]]:
    some: list[Json] = []
    atoms = 0
    for structure in structures:
        atoms += len(structure["species"])
        if some and (atoms > _ATOMS_IN_A_CALL or len(some) == _STRUCTURES_IN_A_CALL):
            yield some
            some, atoms = [], len(structure["species"])
        some.append(structure)
    yield some


def _renumbered(error: RequestError, before: int) -> RequestError:
    """The service counts from the start of the batch, and the user from the start of the list."""
    name, number, *rest = [*(error.field or "").split("."), ""]
    if not (name == "structures" and number.isdecimal()):
        return error
    detail, index = error.detail, int(number) + before
    for words in ("Structure ", "structures."):
        detail = detail.replace(f"{words}{number}", f"{words}{index}", 1)
    return RequestError(error.code, detail, ".".join([name, str(index), *rest[:-1]]))

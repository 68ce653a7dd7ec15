"""A cluster expansion as plain data, and how well it does."""

import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np

from superenum._client import Client
from superenum._errors import RequestError
from superenum._patches import Json
from superenum._request import Request, plain
from superenum._sources import read_file
from superenum.expansion._parent import AnyStructure, Parent, SourceOrJob, as_json, as_list


@dataclass(frozen=True, eq=False, repr=False)
class Check:
    """Predictions for structures that took no part in making them, in eV per primitive cell."""

    method: Literal["new structures", "cross-validation"]
    """In cross-validation, each structure is predicted by a fit that left it out."""
    expected: np.ndarray
    predicted: np.ndarray

    @property
    def rms_error(self) -> float:
        return float(np.sqrt(np.mean((self.predicted - self.expected) ** 2)))

    @property
    def max_error(self) -> float:
        return float(np.abs(self.predicted - self.expected).max())

    def __str__(self) -> str:
        count = len(self.expected)
        new = self.method == "new structures"
        how = f"on {count:,} new" if new else f"by cross-validation on {count:,}"
        return (
            f"Checked {how} structures: the error is {self.rms_error:.2g} eV "
            f"per primitive cell (root mean square), and at most {self.max_error:.2g}."
        )

    def __repr__(self) -> str:
        return f"<Check: {self}>"


class Model(dict[str, Any]):
    """A cluster expansion: the JSON that `select.model` takes, with `constant` and `clusters`.

    Its points are fractions of one cell, so use it with the parent that it was made for.
    """

    parent: Request | None = None
    """That parent, as a source for `superenum.run`. It is not saved."""
    check: Check | None = None
    """Its error. It is not saved."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the file that `--model` takes."""
        clusters = ",\n".join(f"  {json.dumps(cluster)}" for cluster in self["clusters"])
        constant = json.dumps(self.get("constant", 0.0))
        Path(path).expanduser().write_text(
            f'{{"constant": {constant}, "clusters": [\n{clusters}]}}\n'
        )

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Reads JSON, and nothing else. The service checks the clusters when they are used."""
        data = read_file(path)
        try:
            fields = json.loads(data)
        except (ValueError, RecursionError):
            fields = None
        if not (isinstance(fields, dict) and isinstance(fields.get("clusters"), list)):
            raise RequestError(
                "bad_file",
                f"{path} is not a model in JSON. If it is a file of icet's that you trust, read it "
                "with icet and convert it with expansion.from_icet.",
            )
        return cls(fields)

    def __repr__(self) -> str:
        error = f", error {self.check.rms_error:.2g} eV per primitive cell" if self.check else ""
        return f"<Model: {len(self.get('clusters', ()))} orbits{error}>"


def predict(
    source: SourceOrJob,
    structures: Iterable[AnyStructure],
    model: Mapping[str, Any],
    /,
    *,
    client: Client | None = None,
    **keywords: Any,
) -> np.ndarray:
    """The model's energy of each whole structure, in eV."""
    parent = Parent.of(source, client, keywords)
    items = parent.ask("energies", as_json(as_list(structures)), {}, model=plain(model, "model"))
    return np.array([item["energy"] for item in items], float)


def check_on(parent: Parent, model: Model, structures: list[Json], energies: np.ndarray) -> Check:
    """The service evaluates the finished JSON, as it will in a search."""
    items = parent.ask("energies", structures, {}, model=model)
    cells = np.array([item["primitive_cells"] for item in items])
    return Check("new structures", energies / cells, [item["energy"] for item in items] / cells)


def model_of(parent: Parent, space: Json, constant: float, energies: Mapping[int, Json]) -> Model:
    """`energies` has, for some of the space's orbits, the energy of each pattern."""
    clusters = [
        {"points": space["orbits"][orbit]["points"], "energies": dict(patterns)}
        for orbit, patterns in sorted(energies.items())
        if any(patterns.values())
    ]
    model = Model(plain({"constant": constant, "clusters": clusters}, "model"))
    model.parent = parent.bare
    return model

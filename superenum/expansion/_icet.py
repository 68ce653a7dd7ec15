"""An icet `ClusterExpansion` as a model. The conversion is exact, and fits nothing."""

from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from itertools import product
from typing import Any

import numpy as np

from superenum._client import Client
from superenum._errors import RequestError, bad_keyword
from superenum._patches import Json
from superenum._species import VACANCY, element_of
from superenum.expansion._model import Model, check_on, model_of
from superenum.expansion._parent import Parent, SourceOrJob, as_json

_TESTS = 12
_AGREEMENT = 1e-8
_SLACK = 0.02
"""In Å. Lengths differ a little between two cells that have one symmetry."""


def from_icet(
    expansion: Any,
    source: "SourceOrJob | None" = None,
    /,
    *,
    scale: float | None = None,
    client: Client | None = None,
    quiet: bool = False,
    **keywords: Any,
) -> Model:
    """Converts an icet `ClusterExpansion`, checks it against `predict`, and prints the error.

    The model is for `source` if you give one, and else for icet's primitive cell: see
    `model.parent`. icet's `X` is `vacancy`. `predict` × `scale` is the energy per primitive cell.
    By default `scale` is that cell's sites, fixed ones too, which suits a fit per site.
    """
    if not hasattr(expansion, "get_cluster_space_copy"):
        detail = "Give an icet ClusterExpansion. ClusterExpansion.read(path) reads one from a file."
        raise bad_keyword("expansion", detail)
    theirs = expansion.get_cluster_space_copy()
    cell = theirs.primitive_structure
    scale = len(cell) if scale is None else scale
    parent = Parent.of(_request(theirs) if source is None else source, client, keywords)
    place, stretch = _placement(parent, theirs)
    terms = list(_terms(theirs, np.array(expansion.parameters[1:]) * scale))

    cutoffs = [0.0] * max([1, *(len(points) - 1 for points, _, _ in terms)])
    if len(cutoffs) > 3:
        raise _misfit("has clusters of more than four sites. Fit it with at most three cutoffs.")
    for points, _, _ in terms:
        if len(points) > 1:
            places = points @ place[:3] @ parent.request["parent"]["lattice"]
            diameter = np.linalg.norm(places[:, None] - places, axis=2).max() + _SLACK * stretch
            cutoffs[len(points) - 2] = max(cutoffs[len(points) - 2], diameter)
    space = parent.space(cutoffs)
    clusters = _Clusters(space)
    energies = defaultdict[int, Json](lambda: defaultdict(float))
    for points, symbols, table in terms:
        orbit, order = clusters.find(points @ place[:3] + place[3])
        species = space["orbits"][orbit]["species"]
        labels = [[_label(name, symbols[p]) for name in species[i]] for i, p in enumerate(order)]
        values = table.transpose(order)[np.ix_(*labels)].ravel()
        for pattern, value in zip(product(*species), values.tolist(), strict=True):
            energies[orbit][" ".join(pattern)] += value
    model = model_of(parent, space, expansion.parameters[0] * scale, energies)

    tests = list(_random_structures(theirs))
    expected = np.array([expansion.predict(one) * scale * len(one) / len(cell) for one in tests])
    model.check = check = check_on(parent, model, as_json(tests), expected)
    if check.max_error > _AGREEMENT * max(1.0, np.abs(check.expected).max()):
        raise _misfit(
            f"differs from its conversion by up to {check.max_error:.2g} eV per primitive cell. "
            "The parent may have more symmetry than icet found: lower symmetry.tolerance."
        )
    if not (quiet or parent.client.quiet):
        print(check)
    return model


def _request(theirs: Any) -> Json:
    cell = theirs.primitive_structure
    sites = [
        {"frac_coords": point, "species": [VACANCY if name == "X" else name for name in names]}
        for point, names in zip(
            cell.get_scaled_positions(False), theirs.chemical_symbols, strict=True
        )
    ]
    return {
        "parent": {"lattice": cell.cell.array, "sites": sites},
        "symmetry": {"tolerance": theirs.symprec},
    }


def _placement(parent: Parent, theirs: Any) -> tuple[np.ndarray, float]:
    """icet's cell and origin in fractions of the cell as given, and how much longer that is."""
    cell, kinds = theirs.primitive_structure, theirs.chemical_symbols
    # A species that few sites share tells the sublattices apart.
    cell.symbols = [
        min(names, key=lambda name: (name == "X", sum(name in others for others in kinds)))
        for names in kinds
    ]
    try:
        (found,) = parent.ask("energies", as_json([cell]), {}, model={"clusters": []})
    except RequestError as error:
        if error.code != "bad_structure":
            raise
        found = None
    if not found or found["primitive_cells"] != 1:
        raise _misfit("is for another crystal or other species. Leave the source out.")
    lattice = np.array(found["supercell"]) @ parent.request["parent"]["lattice"]
    stretch = np.linalg.norm(lattice) / np.linalg.norm(cell.cell.array)
    return np.array([*found["supercell"], found["origin"]]), float(stretch)


def _terms(
    theirs: Any, parameters: np.ndarray
) -> Iterator[tuple[np.ndarray, list[list[str]], np.ndarray]]:
    """For each cluster of icet's cell: its points, their species, and each pattern's energy.

    An element of icet's cluster vector is the mean, over an orbit's clusters, of a product of
    point functions. Merged orbits hold unlike clusters, so each cluster is converted by itself.
    """
    from ase.data import chemical_symbols

    inverse, rest = np.linalg.inv(theirs.primitive_structure.cell.array), iter(parameters)
    for index in range(len(theirs.orbit_list)):
        orbit = theirs.orbit_list.get_orbit(index)
        maps = [theirs.species_maps[site.index] for site in orbit.clusters[0].lattice_sites]
        symbols = [[chemical_symbols[number] for number in labels] for labels in maps]
        table = np.zeros([len(labels) for labels in maps])
        for element, parameter in zip(orbit.cluster_vector_elements, rest, strict=False):
            functions = [
                [theirs.evaluate_cluster_function(len(labels), which, s) for s in labels.values()]
                for which, labels in zip(element["multicomponent_vector"], maps, strict=True)
            ]
            table += parameter * reduce(np.multiply.outer, map(np.array, functions))
        table = np.mean([table.transpose(swap) for swap in orbit.allowed_permutations], axis=0)
        for cluster in (clusters := orbit.clusters) if table.any() else ():
            yield np.array(cluster.positions) @ inverse, symbols, table / len(clusters)


class _Clusters:
    """Finds a cluster among the members of our orbits."""

    def __init__(self, space: Json) -> None:
        self._inverse = np.linalg.inv(space["primitive_cell"])
        orbits = space["orbits"]
        singles = [member[0] for orbit in orbits for member in orbit["members"] if len(member) == 1]
        self._sites = np.array(singles) @ self._inverse
        self._members = {}
        for index, orbit in enumerate(orbits):
            for member in orbit["members"]:
                points = self._named(np.array(member))
                self._members[frozenset(points)] = index, points

    def find(self, cluster: np.ndarray) -> tuple[int, list[int]]:
        """Its orbit, and which of its points stands for each of the orbit's."""
        points = self._named(cluster)
        if frozenset(points) not in self._members:
            raise _misfit("has a cluster that the parent lacks. Leave the source out.")
        orbit, ordered = self._members[frozenset(points)]
        return orbit, [points.index(point) for point in ordered]

    def _named(self, cluster: np.ndarray) -> list[tuple[int, ...]]:
        """Each point's site and cell, with the lowest point in cell 0."""
        vectors = (cluster @ self._inverse)[:, None] - self._sites
        gaps = np.abs(vectors - np.rint(vectors)).max(axis=2)
        sites = gaps.argmin(axis=1)
        if gaps.min(axis=1).max() > 0.05:
            raise _misfit("mixes a site that the parent does not. Leave the source out.")
        points = np.column_stack([sites, np.rint(vectors[range(len(sites)), sites])]).astype(int)
        points[:, 1:] -= min(points.tolist())[1:]
        return list(map(tuple, points.tolist()))


def _label(name: str, symbols: list[str]) -> int:
    symbol = "X" if name == VACANCY else element_of(name)
    if symbol not in symbols:
        raise _misfit(f"has {', '.join(symbols)} on a site where the parent has {name}.")
    return symbols.index(symbol)


def _random_structures(theirs: Any) -> Iterator[Any]:
    random, cell = np.random.default_rng(0), theirs.primitive_structure
    for _ in range(_TESTS):
        repeats = random.integers(1, 4 if len(cell) < 10 else 3, 3)
        atoms = cell.repeat(tuple(repeats))
        kinds = theirs.chemical_symbols * int(repeats.prod())
        atoms.symbols = [random.choice(names) for names in kinds]
        yield atoms


def _misfit(what: str) -> RequestError:
    return RequestError("bad_model", f"The cluster expansion {what}")

"""Reads exports with other people's readers, and compares the atoms with the JSON's."""

import csv
import io
import json
import zipfile

import ase.io
import numpy as np
from pymatgen.core import Structure

from tests.client import LONG, fcc, path_of


def site(position, *species):
    return {"frac_coords": position, "species": list(species)}


_SKEWED = [[3.1, 0.2, 0.1], [0.4, 0.3, 3.9], [0.3, 3.5, 0.2]]
JOBS = {
    "alloy": fcc(1, 4),
    "left-handed": {
        "parent": {
            "lattice": _SKEWED,
            "sites": [
                site([0.1, 0.2, 0.3], "Se"),
                site([0, 0, 0], "Zn", "Cd"),
                site([0.6, 0.4, 0.8], "S", "vacancy"),
            ],
        },
        "supercells": [[2, 1, 1]],
    },
    "arrows": fcc(2, displacements={"counts": {"Au": 1}, "amplitude": 0.2}),
    "ions": {
        "parent": {
            "lattice": [[0, 2.1, 2.1], [2.1, 0, 2.1], [2.1, 2.1, 0]],
            "sites": [site([0, 0, 0], "Fe2+", "Li+", "Fe3+"), site([0.5, 0.5, 0.5], "O")],
        },
        "sizes": {"min": 3, "max": 4},
        "charges": {"O": -2},
        "charge_neutral": True,
        "select": {"method": "lowest_energy", "count": 6},
    },
    "sheet": {
        "parent": {
            "lattice": [[2.5, 0, 0], [-1.25, 2.165063509461, 0], [0, 0, 15]],
            "sites": [site([0, 0, 0.5], "Pt"), site([1 / 3, 2 / 3, 0.6], "O", "vacancy")],
            "pbc": [True, True, False],
        },
        "sizes": {"min": 1, "max": 4},
    },
}
# The few structures of a chain of nine sites come before the long search.
QUICK_THEN_LONG = {**LONG, "supercells": [[9, 1, 1], *LONG["supercells"]]}


def export(api, job, format, **params):
    response = api.get(path_of(job, "export"), params={"format": format, **params})
    assert response.status_code == 200, response.text
    return response


def one(api, job, index, format, **params):
    response = api.get(path_of(job, "structures", index), params={"format": format, **params})
    assert response.status_code == 200, response.text
    return response.text


def lines(response):
    return [json.loads(line) for line in response.text.splitlines()]


def frames(text):
    return ase.io.read(io.StringIO(text), ":", "extxyz")


def unzipped(response):
    """The table's rows, and the other members' texts."""
    with zipfile.ZipFile(io.BytesIO(response.content)) as archive:
        texts = {name: archive.read(name).decode() for name in archive.namelist()}
    return list(csv.DictReader(io.StringIO(texts.pop("index.csv")))), texts


def by_ase(text, format):
    atoms = ase.io.read(io.StringIO(text), format={"poscar": "vasp"}.get(format, format))
    return atoms.cell.array, atoms.get_chemical_symbols(), atoms.positions


def by_pymatgen(text, format):
    structure = Structure.from_str(text, "json" if format == "pymatgen" else format)
    return structure.lattice.matrix, [s.specie.symbol for s in structure], structure.cart_coords


def assert_same_atoms(read, structure, may_rotate=False):
    """The same crystal in the same place or, for a CIF, turned but never mirrored."""
    lattice, names, positions = np.array(read[0]), read[1], np.array(read[2]).reshape(-1, 3)
    ours = np.array(structure["lattice"])
    if may_rotate:
        assert np.linalg.det(lattice) > 0
        turn = np.linalg.solve(lattice, ours if np.linalg.det(ours) > 0 else ours[[1, 0, 2]])
        assert np.allclose(turn @ turn.T, np.eye(3), atol=1e-8)
        lattice, positions = lattice @ turn, positions @ turn
    change = lattice @ np.linalg.inv(ours)
    assert np.allclose(change, np.rint(change), atol=1e-6)
    assert round(abs(np.linalg.det(change))) == 1

    expected = np.reshape(structure["frac_coords"], (-1, 3)) @ ours
    expected += structure.get("displacements", 0)
    elements = np.array([name.rstrip("+-0123456789") for name in structure["species"]])
    assert sorted(names) == sorted(elements)
    gaps = (positions[:, None] - expected) @ np.linalg.inv(ours)
    alike = np.abs(gaps - np.rint(gaps)).max(axis=2) < 1e-6
    alike &= np.array(names)[:, None] == elements
    assert (alike.sum(axis=0) == 1).all()


def read_npy(response):
    """With NumPy's own reader: a dict for each structure, and the last head."""
    stream, found = io.BytesIO(response.content), []
    while "end" not in (head := json.loads(np.load(stream).tobytes())):
        arrays = {name: np.load(stream).tolist() for name in head.pop("arrays")}
        arrays["labeling"], arrays["degeneracy"] = map(arrays.pop, ("labelings", "degeneracies"))
        first = head.pop("first_index")
        for index, row in enumerate(zip(*arrays.values(), strict=True), first):
            found.append({"index": index, **head, **dict(zip(arrays, row, strict=True))})
    assert stream.read() == b""
    return found, head

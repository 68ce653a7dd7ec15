"""A pymatgen Structure, as `Structure.as_dict()` and the Materials Project give it."""

from dataclasses import replace
from typing import Any

import numpy as np

from app.readers.atoms import Atom, note_guesses, refuse_too_many
from app.readers.carried import Flags, collinear, note_left_out
from app.readers.cell import from_parameters
from app.readers.faults import bad_file, shown
from app.readers.names import SYMBOLS, Reading, hydrogens_in, read_mixture, read_symbol
from app.readers.numerals import LARGEST
from app.readers.sheets import Frame, frame_request
from core.arrays import FloatArray
from core.errors import Notice, RequestError

_WRAPPERS = ("structure", "final_structure", "output", "data")
"""Keys under which entries, task documents and search results keep their structure."""


def find_structures(document: Any) -> list[dict[str, Any]]:
    """The document itself if it has sites, or else the structures that it wraps."""
    if isinstance(document, list):
        return [found for item in document for found in find_structures(item)]
    if not isinstance(document, dict):
        return []
    if "sites" in document:
        return [document]
    return find_structures([document[key] for key in _WRAPPERS if key in document])


def read_pymatgen(
    structures: list[dict[str, Any]], max_sites: int, notices: list[Notice]
) -> dict[str, Any]:
    if len(structures) > 1:
        message = f"The file holds {len(structures):,} structures, and only the first was read."
        notices.append(Notice("several_structures", message))
    vectors, pbc = _cell(structures[0].get("lattice"))
    sites = structures[0]["sites"]
    if not isinstance(sites, list):
        raise _wrong("sites", sites, "a list")
    refuse_too_many(len(sites), max_sites)
    readings: dict[str, Reading] = {}
    atoms: list[Atom] = []
    positions, moments = [], []
    for index, site in enumerate(sites):
        path = f"sites[{index}]"
        if not isinstance(site, dict):
            raise _wrong(path, site, "an object with species and abc")
        species = site.get("species")
        if not species or not isinstance(species, list):
            raise _wrong(
                f"{path}.species", species, 'a list such as [{"element": "Fe", "occu": 1}]'
            )
        refuse_too_many(len(atoms) + len(species), max_sites)
        properties = _properties(site)
        flags = _flags(properties.get("selective_dynamics"), f"{path}.properties")
        for i, item in enumerate(species):
            atom = _atom(item, f"{path}.species[{i}]", readings)
            atoms.append(replace(atom, selective_dynamics=flags))
            spin = item.get("spin") or _properties(item).get("spin")
            moments.append(_moment(properties.get("magmom") or spin, f"the moment of {path}"))
        positions += [_position(site, path, vectors)] * len(species)
    note_guesses(readings, "write element symbols", notices)
    magmoms = collinear(np.reshape(moments, (-1, 3)), notices)
    atoms = [replace(atom, magmom=value) for atom, value in zip(atoms, magmoms, strict=True)]
    others = (
        f"the site property {shown(name)}"
        for site in sites
        for name, value in _properties(site).items()
        if value is not None and name not in ("magmom", "selective_dynamics")
    )
    note_left_out(others, notices)
    return frame_request(Frame(vectors, pbc, atoms, np.array(positions)), max_sites, notices)


def _wrong(path: str, value: Any, wanted: str) -> RequestError:
    found = "missing" if value is None else shown(value)
    return bad_file(f"In the pymatgen structure, {path} is {found}. Give {wanted}.")


def _number(value: Any, path: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or abs(value) > LARGEST:
        raise _wrong(path, value, f"a number below {LARGEST:.0e}")
    return float(value)


def _vector(value: Any, path: str) -> list[float]:
    if not isinstance(value, list) or len(value) != 3:
        raise _wrong(path, value, "three numbers")
    return [_number(item, f"{path}[{i}]") for i, item in enumerate(value)]


def _cell(lattice: Any) -> tuple[FloatArray, list[bool]]:
    if not isinstance(lattice, dict):
        raise _wrong(
            "lattice",
            lattice,
            'an object with "matrix"; a Molecule has no cell, and a superenum request keeps its '
            'lattice and sites under "parent"',
        )
    pbc = lattice.get("pbc") or [True] * 3
    if not isinstance(pbc, list) or len(pbc) != 3 or any(flag not in (0, 1) for flag in pbc):
        raise _wrong("lattice.pbc", pbc, "three of true or false")
    matrix = lattice.get("matrix")
    if matrix is None and "a" in lattice:
        keys = ("a", "b", "c", "alpha", "beta", "gamma")
        values = [_number(lattice.get(key), f"lattice.{key}") for key in keys]
        return from_parameters(values[:3], values[3:], None), list(map(bool, pbc))
    if not isinstance(matrix, list) or len(matrix) != 3:
        raise _wrong("lattice.matrix", matrix, "three vectors")
    rows = [_vector(row, f"lattice.matrix[{i}]") for i, row in enumerate(matrix)]
    return np.array(rows), list(map(bool, pbc))


def _position(site: dict[str, Any], path: str, vectors: FloatArray) -> FloatArray:
    """Cartesian. Like pymatgen, this trusts abc where a site has both."""
    if "abc" not in site and "xyz" in site:
        return np.array(_vector(site["xyz"], f"{path}.xyz"))
    position: FloatArray = np.array(_vector(site.get("abc"), f"{path}.abc")) @ vectors
    return position


def _atom(item: Any, path: str, readings: dict[str, Reading]) -> Atom:
    if not isinstance(item, dict):
        raise _wrong(path, item, 'an object such as {"element": "Fe", "occu": 1}')
    name = item.get("element")
    reading = read_symbol(name) if isinstance(name, str) else None
    if reading is None or not isinstance(name, str) or read_mixture(name):
        raise _wrong(f"{path}.element", name, "an element symbol")
    readings[name] = reading
    occupancy, charge = item.get("occu"), item.get("oxidation_state")
    if occupancy is not None and _number(occupancy, f"{path}.occu") < 0:
        raise _wrong(f"{path}.occu", occupancy, "a value from 0 to 1")
    if charge is not None:
        charge = _number(charge, f"{path}.oxidation_state")
    if reading.name not in SYMBOLS and not charge:
        charge = None  # A dummy species is given charge 0 unasked.
    label = f"{reading.name} in {path.partition('.')[0]}"
    return Atom(reading.name, label, None, occupancy, charge, hydrogens_in(name))


def _properties(owner: dict[str, Any]) -> dict[str, Any]:
    properties = owner.get("properties")
    return properties if isinstance(properties, dict) else {}


def _array(value: Any) -> Any:
    """A NumPy array is written as an object, with its values under `data`."""
    return value.get("data", value) if isinstance(value, dict) else value


def _flags(value: Any, path: str) -> Flags | None:
    flags = _array(value)
    if flags is None:
        return None
    if not isinstance(flags, list) or len(flags) != 3 or any(flag not in (0, 1) for flag in flags):
        raise _wrong(f"{path}.selective_dynamics", value, "three of true or false")
    return bool(flags[0]), bool(flags[1]), bool(flags[2])


def _moment(value: Any, path: str) -> list[float]:
    """A number lies along z. A `Magmom` is a vector, in a frame that all sites share."""
    value = _array(value.get("moment", value) if isinstance(value, dict) else value)
    return _vector(value, path) if isinstance(value, list) else [0, 0, _number(value or 0, path)]

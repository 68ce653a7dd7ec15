"""The JSON that pymatgen's `Structure.from_dict` reads."""

import json
from collections.abc import Iterator

import numpy as np

from app.writers.frames import Frames, facts
from app.writers.options import is_element
from app.writers.source import Source
from core.crystal.species import element_of
from worker.store.listing import StoredBatch


def pymatgen_structures(source: Source, stored: StoredBatch) -> Iterator[bytes]:
    frames = Frames.of(stored)
    lattice = {"matrix": frames.lattice.tolist(), "pbc": [True, True, not source.catalog.surface]}
    kinds = {name: [_species(name, source.charges.get(name))] for name in set(frames.species)}
    fractional = frames.frac_coords.tolist()
    cartesian = (np.round(frames.frac_coords @ frames.lattice, 12) + 0.0).tolist()
    moves = frames.displacements
    for places, about in zip(frames.places.tolist(), facts(stored, ',"{}":{}'), strict=True):
        sites = [
            {
                "species": kinds[name],
                "abc": fractional[place],
                "xyz": cartesian[place],
                "label": name,
                "properties": {} if moves is None else {"displacement": moves[place].tolist()},
            }
            for name, place in zip(frames.species, places, strict=True)
        ]
        structure = {
            "@module": "pymatgen.core.structure",
            "@class": "Structure",
            "lattice": lattice,
            "properties": json.loads(f"{{{about[1:]}}}"),
            "sites": sites,
        }
        yield json.dumps(structure, separators=(",", ":")).encode()


def _species(name: str, charge: float | None) -> dict[str, object]:
    element = element_of(name)
    # pymatgen takes a name that is no element for a dummy species only if it has a charge.
    if charge is None and is_element(element):
        return {"element": element, "occu": 1}
    return {"element": element, "oxidation_state": charge or 0, "occu": 1}

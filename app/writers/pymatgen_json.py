"""The JSON that pymatgen's `Structure.from_dict` reads."""

import json

import numpy as np

from app.writers.frames import Frames
from app.writers.placeholders import dummy_symbol
from app.writers.source import Source
from core.crystal.species import element_of
from core.storage.typesetting import Field
from worker.store.listing import StoredBatch


def pymatgen_structure(source: Source, stored: StoredBatch) -> list[Field]:
    """Of a batch of one."""
    frames, batch = Frames.of(stored), stored.batch
    (places,) = frames.places.tolist()
    kinds = {name: [_species(source, name)] for name in set(frames.species)}
    cartesian = np.round(frames.frac_coords @ frames.lattice, 12) + 0.0
    properties = {
        "displacement": frames.displacements,
        "magmom": frames.magmoms,
        "selective_dynamics": frames.selective_dynamics,
    }
    sites = [
        {
            "species": kinds[name],
            "abc": frames.frac_coords[place].tolist(),
            "xyz": cartesian[place].tolist(),
            "label": name,
            "properties": {k: of[place].tolist() for k, of in properties.items() if of is not None},
        }
        for name, place in zip(frames.species, places, strict=True)
    ]
    periodic = [True, True, not source.catalog.surface]
    structure = {
        "@module": "pymatgen.core.structure",
        "@class": "Structure",
        "lattice": {"matrix": frames.lattice.tolist(), "pbc": periodic},
        "properties": {
            "index": stored.first_index,
            "size": batch.size,
            "supercell_id": batch.supercell_id,
            "degeneracy": batch.degeneracies[0],
            **{name: values[0] for name, values in batch.scores.items()},
        },
        "sites": sites,
    }
    return [json.dumps(structure, separators=(",", ":"))]


def _species(source: Source, name: str) -> dict[str, object]:
    symbol, charge = element_of(name), source.charges.get(name)
    if name in source.placeholders:
        # pymatgen takes a name that is no element for a dummy species only if it has a charge.
        return {"element": dummy_symbol(symbol), "oxidation_state": charge or 0, "occu": 1}
    if charge is None:
        return {"element": symbol, "occu": 1}
    return {"element": symbol, "oxidation_state": charge or 0, "occu": 1}

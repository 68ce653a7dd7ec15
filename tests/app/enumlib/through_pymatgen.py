"""A user's script. It prints the sites and space group of what each transformation gives.

pymatgen looks for enum.x when it is imported, so this runs in a process of its own.
"""

import json
import sys

from pymatgen.core import Lattice, Structure
from pymatgen.transformations.advanced_transformations import (
    DopingTransformation,
    EnumerateStructureTransformation,
    MagOrderingTransformation,
)


def cubic(group, a, *sites):
    return Structure.from_spacegroup(group, Lattice.cubic(a), *zip(*sites, strict=True))


def transformed(name):
    alloy = cubic(225, 3.8, ({"Cu": 0.5, "Au": 0.5}, [0, 0, 0]))
    oxide = cubic(225, 4.17, ("Ni2+", [0, 0, 0]), ("O2-", [0.5, 0.5, 0.5]))
    ceria = cubic(225, 5.41, ("Ce4+", [0, 0, 0]), ("O2-", [0.25, 0.25, 0.25]))
    layered = Structure(
        Lattice.hexagonal(2.83, 4.7),
        [{"Li+": 0.5}, {"Co3+": 0.5, "Co4+": 0.5}, "O2-", "O2-"],
        [[0, 0, 0.5], [0, 0, 0], [1 / 3, 2 / 3, 0.22], [2 / 3, 1 / 3, 0.78]],
    )
    transformation, structure = {
        "cubic alloy": (EnumerateStructureTransformation(max_cell_size=2), alloy),
        "vacancies": (EnumerateStructureTransformation(max_cell_size=2), layered),
        "doping": (DopingTransformation("Gd3+", min_length=5, alio_tol=1), ceria),
        "magnetic": (MagOrderingTransformation({"Ni2+": 2}), oxide.get_primitive_structure()),
        "magnetic, cubic": (MagOrderingTransformation({"Ni2+": 2}, max_cell_size=2), oxide),
        "too many": (EnumerateStructureTransformation(max_cell_size=1), alloy * 3),
        "none": (EnumerateStructureTransformation(max_cell_size=1), layered),
    }[name]
    try:
        found = [entry["structure"] for entry in transformation.apply_transformation(structure, 99)]
    except ValueError as error:
        return str(error)
    return sorted((len(found), found.get_space_group_info()[1]) for found in found)


if __name__ == "__main__":
    print(json.dumps({name: transformed(name) for name in sys.argv[1:]}))

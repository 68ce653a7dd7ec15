"""CIF 1.1, in space group P 1."""

from collections import Counter

import numpy as np

from app.writers.frames import Frames, facts, indices, rows
from app.writers.source import Source
from core.arrays import FloatArray
from core.storage.typesetting import Field
from worker.store.listing import StoredBatch

_SYMMETRY = """\
_space_group_name_H-M_alt 'P 1'
_space_group_IT_number 1
loop_
_space_group_symop_operation_xyz
'x, y, z'
"""
_SITES = """\
loop_
_atom_site_label
_atom_site_type_symbol
_atom_site_fract_x
_atom_site_fract_y
_atom_site_fract_z
_atom_site_occupancy
"""
_MOMENTS = """\
loop_
_space_group_symop_magn_operation.id
_space_group_symop_magn_operation.xyz
1 x,y,z,+1
loop_
_atom_site_moment.label
_atom_site_moment.crystalaxis_x
_atom_site_moment.crystalaxis_y
_atom_site_moment.crystalaxis_z
"""


def cifs(source: Source, stored: StoredBatch) -> list[Field]:
    """Lengths and angles describe a right-handed cell: any other would read as its mirror image."""
    frames = Frames.of(stored).right_handed()
    counts: Counter[str] = Counter()
    labels = []
    for element in frames.elements:
        counts[element] += 1
        labels.append(f"{element}{counts[element]}")
    shared = f"_chemical_formula_sum '{_hill_formula(counts)}'\n_cell_formula_units_Z 1\n"
    shared += _cell(frames.lattice) + _SYMMETRY + _atom_types(source, frames) + _SITES
    sites = zip(frames.names, rows(frames.frac_coords, 15, 12), strict=True)
    fields = [
        *(f"data_{stored.batch.formula[:50]}_", indices(stored), "\n"),
        *facts(stored, "_superenum_{} ", "\n"),
        shared,
        frames.labelled_atoms(labels, [f" {name}{position} 1\n" for name, position in sites]),
    ]
    if frames.magmoms is not None:
        along_c = [f" 0 0 {moment + 0.0:.10g}\n" for moment in frames.magmoms.tolist()]
        fields += [_MOMENTS, frames.labelled_atoms(labels, along_c)]
    return fields


def _hill_formula(counts: Counter[str]) -> str:
    first = ("C", "H") if "C" in counts else ()
    order = sorted(counts, key=lambda element: (element not in first, element))
    return " ".join(element + (str(n) if (n := counts[element]) > 1 else "") for element in order)


def _cell(lattice: FloatArray) -> str:
    lengths = np.linalg.norm(lattice, axis=1)
    units = lattice / lengths[:, None]
    angles = np.degrees(np.arccos((units[[1, 0, 0]] * units[[2, 2, 1]]).sum(axis=1)))
    names = ("length_a", "length_b", "length_c", "angle_alpha", "angle_beta", "angle_gamma")
    values = zip([*names, "volume"], [*lengths, *angles, np.linalg.det(lattice)], strict=True)
    return "".join(f"_cell_{name} {value:.10f}\n" for name, value in values)


def _atom_types(source: Source, frames: Frames) -> str:
    charges = {name: f"{charge:.10g}" for name, charge in source.charges.items()}
    if charges and not source.has_ions:
        # pymatgen would take a species that is left out for neutral.
        charges = dict.fromkeys(frames.species, "?") | charges
    present = [name for name in dict.fromkeys(frames.species) if name in charges]
    lines = "".join(f"{name} {charges[name]}\n" for name in present)
    return lines and f"loop_\n_atom_type_symbol\n_atom_type_oxidation_number\n{lines}"

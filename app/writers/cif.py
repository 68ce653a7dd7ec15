"""CIF 1.1, in space group P 1."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from app.writers.frames import Frames, facts, indices, rows
from app.writers.source import Source
from core.arrays import FloatArray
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


def cifs(source: Source, stored: StoredBatch) -> Iterator[bytes]:
    """Lengths and angles describe a right-handed cell: any other would read as its mirror image."""
    frames = Frames.of(stored).right_handed()
    counts: Counter[str] = Counter()
    labels = []
    for element, name in zip(frames.elements, frames.species, strict=True):
        counts[element] += 1
        labels.append(f"{element}{counts[element]} {name}")
    shared = f"_chemical_formula_sum '{_hill_formula(counts)}'\n_cell_formula_units_Z 1\n"
    shared += _cell(frames.lattice) + _SYMMETRY + _atom_types(source, frames) + _SITES
    name = stored.batch.formula[:50]
    abouts = zip(indices(stored), facts(stored, "_superenum_{} {}\n"), strict=True)
    return frames.texts(
        [f"data_{name}_{index}\n{about}{shared}" for index, about in abouts],
        labels,
        rows(frames.frac_coords, 15, 12),
        [" 1\n"] * len(labels),
    )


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
    present = [name for name in dict.fromkeys(frames.species) if name in source.charges]
    lines = "".join(f"{name} {source.charges[name]:.10g}\n" for name in present)
    return lines and f"loop_\n_atom_type_symbol\n_atom_type_oxidation_number\n{lines}"

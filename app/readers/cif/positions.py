"""The positions in a CIF's table of atoms: fractional, or Cartesian in a frame to be found."""

import numpy as np

from app.readers.cif.syntax import Block
from app.readers.faults import bad_file, shown
from app.readers.numerals import real
from core.arrays import FloatArray
from core.errors import Notice

FRACTIONAL = tuple(f"_atom_site_fract_{axis}" for axis in "xyz")
CARTESIAN = tuple(f"_atom_site_cartn_{axis}" for axis in "xyz")
_SPELLINGS = (
    ("_atom_sites_{}_tran_matrix_{}{}", "_atom_sites_{}_tran_vector_{}"),
    ("_atom_sites_{}_transf_matrix[{}][{}]", "_atom_sites_{}_transf_vector[{}]"),
    ("_atom_sites_{}_transform_mat_{}{}", "_atom_sites_{}_transform_vec_{}"),
)
_AXES = (1, 2, 3)


def position_tags(block: Block) -> tuple[str, ...] | None:
    """The three tags that place the block's atoms, if it has any that are not all unknown."""
    for tags in (FRACTIONAL, CARTESIAN):
        if any(not column.unknown for column in block.columns.get(tags[0], [])):
            return tags
    return None


def from_cartesian(
    block: Block, lattice: FloatArray, positions: FloatArray, notices: list[Notice]
) -> FloatArray:
    """Fractional coordinates, by the file's own matrix or else in the usual frame."""
    for target in ("fract", "cartn"):
        for matrix_tag, vector_tag in _SPELLINGS:
            stated = [block.value(matrix_tag.format(target, i, j)) for i in _AXES for j in _AXES]
            entries = [entry for entry in stated if entry]
            if len(entries) < 9:
                continue
            entries += [block.value(vector_tag.format(target, i)) or ("0", 0) for i in _AXES]
            values = np.array([real(word, "a transformation", line) for word, line in entries])
            matrix, shift = values[:9].reshape(3, 3), values[9:]
            cell = (np.linalg.pinv(matrix) if target == "fract" else matrix).T
            metric = lattice @ lattice.T
            if not np.allclose(cell @ cell.T, metric, rtol=0, atol=0.01 * metric.max()):
                raise bad_file(
                    "The matrix between Cartesian and fractional coordinates is not of this "
                    "cell. Correct it, or give fractional coordinates.",
                    entries[0][1],
                )
            if target == "fract":
                return np.asarray(positions @ matrix.T + shift)
            return np.asarray((positions - shift) @ np.linalg.pinv(cell))
    # In a cell with right angles the usual frames all agree, but the file may have used none.
    axes = block.value("_atom_sites_cartn_transform_axes")
    message = (
        "The atoms have only Cartesian coordinates, and no matrix gives their frame. They were "
        "read with a along x and b in the xy plane"
        + (f"; check that against {shown(axes[0], 80)} at line {axes[1]}." if axes else ".")
    )
    notices.append(Notice("frame_assumed", message))
    return np.asarray(positions @ np.linalg.inv(lattice))

"""A CIF, read into the whole cell that it describes."""

import re
from typing import Any

import numpy as np

from app.readers.atoms import gather
from app.readers.cell import from_parameters
from app.readers.cif.atom_table import read_atoms
from app.readers.cif.evidence import whole_cell
from app.readers.cif.formula import read_formula
from app.readers.cif.moments import with_moments
from app.readers.cif.positions import position_tags
from app.readers.cif.repairs import read_blocks
from app.readers.cif.symmetry import settings_of
from app.readers.cif.syntax import Block
from app.readers.disorder.groups import with_groups
from app.readers.faults import bad_file, shown
from app.readers.numerals import as_real, real
from app.readers.sites import request_for
from core.arrays import FloatArray
from core.errors import Notice
from core.text import listed

_LENGTHS = ("_cell_length_a", "_cell_length_b", "_cell_length_c")
_ANGLES = ("_cell_angle_alpha", "_cell_angle_beta", "_cell_angle_gamma")
_SPRINGER_CELL = re.compile("-(?:standardized_unitcell|published_cell|niggli_reduced_cell)$")
"""Springer Materials gives each structure in three cells."""


def read_cif(text: str, max_sites: int, notices: list[Notice]) -> dict[str, Any]:
    blocks = read_blocks(text, notices)
    block = _structure_block(blocks, notices)
    lattice = _read_cell(block, notices)
    formula = read_formula(block, blocks[0])
    table = read_atoms(block, lattice, formula.amounts if formula else (), max_sites, notices)
    unit = gather(lattice, table.atoms, table.coords, max_sites)
    settings = settings_of(block, lattice, notices)
    group, places = whole_cell(lattice, settings, unit, table, formula, max_sites, notices)
    places = with_groups(lattice, group, places, table, max_sites, notices)
    places = with_moments(block, lattice, places, table, notices)
    if modulation := block.value("_cell_modulation_dimension"):
        message = f"The crystal is modulated (line {modulation[1]}); only its average was read."
        notices.append(Notice("ignored_content", message))
    return request_for(lattice, places, notices)


def _structure_block(blocks: list[Block], notices: list[Notice]) -> Block:
    """The first block with atoms. Others often hold only the paper's details, or a pattern."""
    found = list(filter(position_tags, blocks))
    if not found:
        raise bad_file(
            "No block of the CIF lists atoms. Add a loop with _atom_site_label and "
            "_atom_site_fract_x, _y and _z, or check that the file is complete."
        )
    stem = _SPRINGER_CELL.sub("", found[0].name)
    others = [
        shown(block.name)
        for block in found[1:]
        if stem == found[0].name or stem != _SPRINGER_CELL.sub("", block.name)
    ]
    if others:
        message = (
            f"The CIF holds {len(others) + 1:,} structures. The first, {shown(found[0].name)}, was "
            f"read, and not {listed(others, 4)}. To use another, send its block alone."
        )
        notices.append(Notice("several_structures", message))
    return found[0]


def _read_cell(block: Block, notices: list[Notice]) -> FloatArray:
    stated = {tag: found for tag in _LENGTHS + _ANGLES if (found := block.value(tag))}
    if missing := [tag for tag in _LENGTHS if tag not in stated]:
        columns = block.columns.get(missing[0])
        raise bad_file(
            f"The block {shown(block.name)} gives no {listed(missing)}. Add the cell's lengths "
            "in Å.",
            columns[0].line if columns else None,
        )
    values = {tag: real(word, tag, line) for tag, (word, line) in stated.items()}
    if missing := [tag for tag in _ANGLES if tag not in stated]:
        message = f"The CIF gives no {listed(missing)}, so 90° was assumed."
        notices.append(Notice("angles_assumed", message))
    lengths, angles = [values[tag] for tag in _LENGTHS], [values.get(tag, 90) for tag in _ANGLES]
    lattice = from_parameters(lengths, angles, stated[_LENGTHS[0]][1])
    volume = block.value("_cell_volume")
    actual = float(np.linalg.det(lattice))
    if volume and (claimed := as_real(volume[0])) and abs(claimed / actual - 1) > 0.01:
        message = (
            f"The lengths and angles give a volume of {actual:.6g} Å³, but line {volume[1]} says "
            f"{claimed:g}. The lengths and angles were used; check them."
        )
        notices.append(Notice("volume_mismatch", message))
    return lattice

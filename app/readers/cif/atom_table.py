"""A CIF's table of atoms: elements, charges, occupancies, positions and disorder groups."""

import difflib
import string
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.readers.atoms import Atom, mixed, note_guesses, refuse_too_many
from app.readers.cif.atom_types import AtomTypes
from app.readers.cif.positions import CARTESIAN, FRACTIONAL, from_cartesian, position_tags
from app.readers.cif.syntax import Block, Column, beside
from app.readers.disorder.fragments import Part
from app.readers.faults import bad_file, shown
from app.readers.hydrogen import HYDROGEN, note_missing
from app.readers.names import hydrogens_in, read_label, read_mixture
from app.readers.numerals import as_real, as_whole, real
from core.arrays import FloatArray
from core.errors import Notice
from core.text import listed

_OCCUPANCY = "_atom_site_occupancy"
_MULTIPLICITY = (
    "_atom_site_site_symmetry_multiplicity",
    "_atom_site_symmetry_multiplicity",
    "_atom_site_wyckoff_label",
    "_atom_site_wyckoff_symbol",
)
_UNPLACED = "unplaced"
_REMARKS = {
    "atoms_dropped": "Dummy atoms and atoms of occupancy 0 were left out: {}.",
    "occupancy_assumed": "No occupancy is given for {}. An atom alone on its site fills it.",
    "charges_disagree": "The oxidation number was used where the type symbol says otherwise: {}.",
    "coordinates_assumed": 'A "." among the coordinates was read as 0: {}.',
}


@dataclass(frozen=True)
class AtomTable:
    atoms: list[Atom]
    coords: FloatArray
    multiplicities: dict[Atom, int]
    """Those that the file states."""
    parts: dict[Atom, Part]
    """Of the atoms that are in a disorder group."""


class _Row(NamedTuple):
    line: int
    label: str | None
    symbol: str | None
    occupancy: str | None
    flag: str | None
    multiplicity: str | None
    hydrogens: str | None
    assembly: str | None
    group: str | None
    position: tuple[str | None, ...]

    @property
    def name(self) -> str:
        return (self.label or self.symbol or "An atom")[:20]

    @property
    def is_hydrogen(self) -> bool:
        reading = read_label(self.symbol or self.name)
        return reading is not None and reading.name in HYDROGEN


def read_atoms(
    block: Block,
    lattice: FloatArray,
    formula: Collection[str],
    max_sites: int,
    notices: list[Notice],
) -> AtomTable:
    """`formula` holds the elements that the block's formula names."""
    tags = position_tags(block) or FRACTIONAL
    anchor = block.columns[tags[0]][0]
    refuse_too_many(len(anchor), max_sites)
    occupancies = _occupancy_column(block, anchor, notices)
    types = AtomTypes(block, formula, max_sites)
    remarks: dict[str, list[str]] = defaultdict(list)
    atoms, coords, multiplicities, parts = [], [], {}, {}
    for row in _rows(block, tags, occupancies):
        name, line, dummy = row.name, row.line, (row.flag or "").lower() == "dum"
        share = (
            None if row.occupancy is None else real(row.occupancy, f"the occupancy of {name}", line)
        )
        dummy = dummy or not (row.label or row.symbol or set(row.position) - {None, "."})
        unplaced = (dummy or set(row.position) <= {None, "."}) and row.is_hydrogen
        if share == 0 or dummy or unplaced:
            remarks["atoms_dropped"].append(f"{name} (line {line})")
            remarks[_UNPLACED] += remarks["atoms_dropped"][-1:] if unplaced and share != 0 else []
            continue
        if share is not None and share < 0:
            raise bad_file(f"The occupancy of {name} is negative. Give a value from 0 to 1.", line)
        position = _position(row, remarks)
        for atom in mixed(_atoms(row, types, remarks), share):
            atoms.append(atom)
            coords.append(position)
            if atom.occupancy is None and occupancies and share is None:
                remarks["occupancy_assumed"].append(str(atom))
            if count := as_whole((row.multiplicity or "").strip(f".{string.ascii_lowercase}")):
                multiplicities[atom] = count
            if row.group and as_real(row.group) != 0:
                parts[atom] = Part(row.assembly, row.group)
    refuse_too_many(len(atoms), max_sites)
    note_guesses(types.readings, "add an _atom_site_type_symbol column of elements", notices)
    if unplaced_hydrogen := remarks.pop(_UNPLACED, None):
        note_missing(f"The file gives no position for {listed(unplaced_hydrogen, 4)}", notices)
    for code, subjects in remarks.items():
        notices.append(Notice(code, _REMARKS[code].format(listed(subjects, 4))))
    points = np.reshape(coords, (-1, 3))
    if tags == CARTESIAN:
        points = from_cartesian(block, lattice, points, notices)
    return AtomTable(atoms, points, multiplicities, parts)


def _rows(block: Block, tags: tuple[str, ...], occupancies: Column | None) -> list[_Row]:
    anchor = block.columns[tags[0]][0]

    def values(*names: str) -> list[str | None]:
        return beside(anchor, block.column(*names))

    def coordinates(tag: str) -> list[str | None]:
        if tag not in block.columns:
            raise bad_file(f"The table of atoms has no {tag}. Add that column.", anchor.line)
        column = block.column(tag) or block.columns[tag][0]
        pairs = zip(beside(anchor, column), column.raw, strict=True)
        return ["." if raw == "." else value for value, raw in pairs]

    return list(
        map(
            _Row,
            anchor.lines,
            values("_atom_site_label"),
            values("_atom_site_type_symbol"),
            beside(anchor, occupancies),
            values("_atom_site_calc_flag"),
            values(*_MULTIPLICITY),
            values("_atom_site_attached_hydrogens"),
            values("_atom_site_disorder_assembly"),
            values("_atom_site_disorder_group"),
            zip(*map(coordinates, tags), strict=True),
        )
    )


def _position(row: _Row, remarks: dict[str, list[str]]) -> list[float]:
    if None in row.position:
        raise bad_file(f"{row.name} has no position. Give one, or remove the atom.", row.line)
    if "." in row.position:
        remarks["coordinates_assumed"].append(f"{row.name} (line {row.line})")
    what = f"a coordinate of {row.name}"
    return [0 if word == "." else real(word or "", what, row.line) for word in row.position]


def _atoms(row: _Row, types: AtomTypes, remarks: dict[str, list[str]]) -> list[Atom]:
    """The atom of a row, or each that its symbol mixes, with its share of the row."""
    mixture = read_mixture(row.symbol or row.label or "")
    label = None if mixture else row.label
    terms: Sequence[tuple[str | None, float | None]] = mixture or [(row.symbol, None)]
    atoms = []
    for symbol, share in terms:
        element = types.element(label, symbol, row.line)
        charge, overruled = types.charge(element, label, symbol)
        named = max(hydrogens_in(label or ""), hydrogens_in(symbol or ""))
        hydrogens = as_real(row.hydrogens or "0") or (named if element in ("O", "N") else 0)
        name = f"{element} of {row.name}" if len(mixture) > 1 else row.name
        atoms.append(Atom(element, name, row.line, share, charge, hydrogens))
        if overruled:
            remarks["charges_disagree"].append(f"{charge:+g} for {atoms[-1]}, not {shown(symbol)}")
    return atoms


def _occupancy_column(block: Block, anchor: Column, notices: list[Notice]) -> Column | None:
    """Passing over a misspelt tag would silently make a disordered crystal an ordered one."""
    if _OCCUPANCY in block.columns:
        return block.column(_OCCUPANCY)
    loop = anchor.item.line_number
    for tag, columns in block.columns.items():
        last = tag.rpartition("_")[2][:20]
        if columns[0].item.line_number == loop and (
            last.startswith(("oc", "sof"))
            or difflib.get_close_matches(last, ["occupancy"], 1, 0.75)
        ):
            message = f"{shown(columns[0].tag)} at line {columns[0].line} was read as {_OCCUPANCY}."
            notices.append(Notice("tag_guessed", message))
            return block.column(tag)
    return None

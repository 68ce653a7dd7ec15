"""A CIF's table of atoms: elements, charges, occupancies and positions."""

import difflib
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from app.readers.atoms import Atom, note_guesses, refuse_too_many
from app.readers.cif_syntax import Block, Column
from app.readers.faults import bad_file, shown
from app.readers.names import (
    SYMBOLS,
    Reading,
    charge_in_label,
    charge_in_symbol,
    read_label,
    read_symbol,
)
from app.readers.numerals import as_whole, real
from core.arrays import FloatArray
from core.errors import Notice
from core.text import listed

POSITION_TAGS = tuple(f"_atom_site_fract_{axis}" for axis in "xyz")
_OCCUPANCY = "_atom_site_occupancy"
_MULTIPLICITY = (
    "_atom_site_site_symmetry_multiplicity",
    "_atom_site_symmetry_multiplicity",
    "_atom_site_wyckoff_label",
    "_atom_site_wyckoff_symbol",
)
_REMARKS = {
    "atoms_dropped": "Dummy atoms and atoms of occupancy 0 were left out: {}.",
    "occupancy_assumed": "No occupancy is given for {}. An atom alone on its site fills it.",
    "charges_disagree": "The oxidation number was used where the type symbol says otherwise: {}.",
}


@dataclass(frozen=True)
class AtomTable:
    atoms: list[Atom]
    coords: FloatArray
    multiplicities: dict[Atom, int]
    """Those that the file states."""


def read_atoms(
    block: Block, formula: Collection[str], max_sites: int, notices: list[Notice]
) -> AtomTable:
    """`formula` holds the elements that the block's formula names."""
    anchor = block.columns[POSITION_TAGS[0]][0]
    refuse_too_many(len(anchor), max_sites)

    def values(*tags: str) -> list[str | None]:
        return _beside(anchor, block.column(*tags))

    for tag in POSITION_TAGS:
        if tag not in block.columns:
            raise bad_file(f"The table of atoms has no {tag}. Add that column.", anchor.line)
    occupancy_column = _occupancy_column(block, notices)
    types = _AtomTypes(block, formula, max_sites)
    remarks: dict[str, list[str]] = defaultdict(list)
    atoms, coords, multiplicities = [], [], {}
    for line, label, symbol, share, flag, multiplicity, *position in zip(
        anchor.lines,
        values("_atom_site_label"),
        values("_atom_site_type_symbol"),
        _beside(anchor, occupancy_column),
        values("_atom_site_calc_flag"),
        values(*_MULTIPLICITY),
        *map(values, POSITION_TAGS),
        strict=True,
    ):
        name = (label or symbol or "An atom")[:20]
        occupancy = None if share is None else real(share, f"the occupancy of {name}", line)
        if occupancy == 0 or (flag or "").lower() == "dum":
            remarks["atoms_dropped"].append(f"{name} (line {line})")
            continue
        if occupancy is not None and occupancy < 0:
            raise bad_file(f"The occupancy of {name} is negative. Give a value from 0 to 1.", line)
        if None in position:
            raise bad_file(f"{name} has no position. Give one, or remove the atom.", line)
        coords.append([real(word or "", f"a coordinate of {name}", line) for word in position])
        element = types.element(label, symbol, line)
        charge, overruled = types.charge(element, label, symbol)
        atom = Atom(element, name, line, occupancy, charge)
        atoms.append(atom)
        if overruled:
            remarks["charges_disagree"].append(f"{charge:+g} for {atom}, not {shown(symbol)}")
        if occupancy is None and occupancy_column:
            remarks["occupancy_assumed"].append(str(atom))
        if count := as_whole((multiplicity or "").rstrip("abcdefghijklmnopqrstuvwxyz")):
            multiplicities[atom] = count
    note_guesses(types.readings, "add an _atom_site_type_symbol column of elements", notices)
    for code, subjects in remarks.items():
        notices.append(Notice(code, _REMARKS[code].format(listed(subjects, 4))))
    return AtomTable(atoms, np.array(coords), multiplicities)


def _beside(anchor: Column, column: Column | None) -> list[str | None]:
    """The column's value for each row of the anchor's table."""
    if column is None:
        return [None] * len(anchor)
    apart = anchor.item.loop and column.item.line_number != anchor.item.line_number
    if len(column) != len(anchor) or (apart and len(anchor) > 1):
        raise bad_file(
            f"{column.tag} is not in the same loop as {anchor.tag}. Put them in one.", column.line
        )
    return column.values


def _occupancy_column(block: Block, notices: list[Notice]) -> Column | None:
    """Passing over a misspelt tag would silently make a disordered crystal an ordered one."""
    if _OCCUPANCY in block.columns:
        return block.column(_OCCUPANCY)
    loop = block.columns[POSITION_TAGS[0]][0].item.line_number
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


class _AtomTypes:
    """The `_atom_type` loop, whose symbols may match the atoms' types, labels or elements."""

    def __init__(self, block: Block, formula: Collection[str], max_sites: int) -> None:
        self.readings: dict[str, Reading] = {}
        self._expected = set(formula)
        self._numbers: dict[str, float] = {}
        self._states: dict[str, set[float | None]] = defaultdict(set)
        symbols = block.column("_atom_type_symbol")
        if symbols is None:
            return
        refuse_too_many(len(symbols), max_sites)
        numbers = _beside(symbols, block.column("_atom_type_oxidation_number"))
        for symbol, number, line in zip(symbols.values, numbers, symbols.lines, strict=True):
            if symbol is None or (reading := read_symbol(symbol)) is None:
                continue
            charge = charge_in_symbol(symbol)
            if number is not None:
                signed = number[-1] + (number[:-1] or "1") if number[-1] in "+-" else number
                charge = real(signed, f"the oxidation number of {shown(symbol)}", line)
                self._numbers[symbol.lower()] = charge
            self._states[reading.name].add(charge)
            if reading.certain:
                self._expected.add(reading.name)

    def element(self, label: str | None, symbol: str | None, line: int) -> str:
        """From the type symbol if that names an element, and otherwise from the label."""
        options = {}
        if symbol and (reading := read_symbol(symbol)):
            options[symbol] = reading
        if label and label not in options and (reading := read_label(label, self._expected)):
            options[label] = reading
        if not options:
            raise bad_file(
                f"No element can be read from {shown(symbol or label or '?')}. Give the atom an "
                "_atom_site_type_symbol, such as Fe.",
                line,
            )
        text = min(options, key=lambda text: options[text].name not in SYMBOLS)
        self.readings[text] = options[text]
        return options[text].name

    def charge(
        self, element: str, label: str | None, symbol: str | None
    ) -> tuple[float | None, bool]:
        """The charge, if known, and whether it overrules the one in the type symbol."""
        written = charge_in_symbol(symbol) if symbol else None
        if written is None and label:
            written = charge_in_label(label)
        keys = [key.lower() for key in (symbol, label) if key and key.lower() != element.lower()]
        for key in (*keys, element.lower()):
            if key in self._numbers:
                number = self._numbers[key]
                return number, written is not None and abs(written - number) > 0.01
        states = self._states.get(element, set())
        return (next(iter(states)) if written is None and len(states) == 1 else written), False

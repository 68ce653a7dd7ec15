"""Extended XYZ: a count, a line of `key=value` pairs, and a table of atoms."""

import json
import re
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from app.readers.atoms import Atom, filled, mixed, note_guesses, refuse_too_many
from app.readers.extxyz_columns import Table, with_properties
from app.readers.extxyz_header import USUAL_COLUMNS, read_cell, read_columns, read_pairs
from app.readers.faults import bad_file, shown
from app.readers.lines import Line, Lines
from app.readers.names import (
    ELEMENTS,
    SYMBOLS,
    Reading,
    charge_in_symbol,
    hydrogens_in,
    read_mixture,
    read_symbol,
)
from app.readers.numerals import as_whole, real
from app.readers.sheets import Frame, frame_request
from core.crystal.species import VACANCY
from core.errors import Notice
from core.text import listed


def read_extxyz(text: str, max_sites: int, notices: list[Notice]) -> dict[str, Any]:
    lines = Lines(text)
    (count,) = lines.take("the number of atoms").wholes(1, "the number of atoms", least=1)
    refuse_too_many(count, max_sites)
    header = lines.take("the line with the lattice")
    info = read_pairs(header.text)
    components, pbc = read_cell(info, header.number)
    vectors = np.reshape(components, (3, 3))
    columns, width = read_columns(info.get("properties", USUAL_COLUMNS), header.number)
    rows = [lines.take(f"atom {index + 1:,} of {count:,}") for index in range(count)]
    _check_what_follows(lines.peek(), count, notices)
    table = Table(columns, {row.number: _words(row, width, "properties" in info) for row in rows})

    names = table.take("species", "symbols", "element", "z", "numbers")
    positions = table.reals("a position", "pos", "positions", widths=(3,))
    if names is None or positions is None:
        raise bad_file(
            f"Properties names no species or no positions. Begin it with {USUAL_COLUMNS}.",
            header.number,
        )
    # ASE's number for a dummy is 0, and then the name is no element whatever it looks like.
    readings = {
        name: Reading(name, certain=name == VACANCY)
        for (name, *_), (number, *_) in zip(names, table.take("z") or (), strict=False)
        if number == "0" and re.fullmatch("[A-Za-z]{1,16}", name) and name not in SYMBOLS
    }
    held = [_atoms(name, row.number, readings) for (name, *_), row in zip(names, rows, strict=True)]
    if shares := table.take("occupancy", "occupancies", "occ"):
        for atoms, (share, *_), row in zip(held, shares, rows, strict=True):
            atoms[:] = mixed(atoms, _occupancy(share, row.number))
    kinds = table.take("spacegroup_kinds")
    if "occupancy" in info:
        kinds = kinds or table.take("tags") or [[str(index)] for index in range(count)]
        mixtures = _mixtures(info["occupancy"], header.number)
        held = _from_table(held, [mixtures.get(kind) for kind, *_ in kinds], readings, notices)
    sizes = [len(atoms) for atoms in held]
    refuse_too_many(sum(sizes), max_sites)
    note_guesses(readings, "write element symbols in the species column", notices)
    atoms = with_properties(held, table, vectors, notices)
    frame = Frame(vectors, pbc, atoms, positions.repeat(sizes, axis=0), header.number)
    return frame_request(frame, max_sites, notices)


def _words(row: Line, width: int, declared: bool) -> list[str]:
    words = re.findall(r'"[^"]*"|\S+', row.text) if '"' in row.text else row.words
    if len(words) < width or (declared and len(words) > width):
        raise bad_file(
            f"Expected {width} columns, but {shown(row.text)} has {len(words)}. Check the row "
            "against Properties, and the number of atoms on the first line.",
            row.number,
        )
    return [word.strip('"') for word in words]


def _atoms(name: str, line: int, readings: dict[str, Reading]) -> list[Atom]:
    terms = read_mixture(name) or [(name, None)]
    return [replace(_atom(symbol, line, readings), occupancy=share) for symbol, share in terms]


def _atom(name: str, line: int | None, readings: dict[str, Reading]) -> Atom:
    if name not in readings:
        number = as_whole(name)
        if number and number <= len(ELEMENTS):
            readings[name] = Reading(ELEMENTS[number - 1], certain=False)
        elif reading := read_symbol(name):
            readings[name] = reading
        else:
            raise bad_file(f"{shown(name)} is not an element. Give a symbol, such as Ti.", line)
    element = readings[name].name
    return Atom(element, element, line, None, charge_in_symbol(name), hydrogens_in(name))


def _occupancy(word: str, line: int | None) -> float:
    value = real(word, "an occupancy", line)
    if value < 0:
        raise bad_file(f"The occupancy {value:g} is negative. Give a value from 0 to 1.", line)
    return value


def _mixtures(value: str, line: int) -> dict[str, Any]:
    """ASE keeps the occupancies of a disordered CIF as JSON, by kind of site."""
    try:
        table = json.loads(value.removeprefix("_JSON"))
    except (ValueError, RecursionError):
        table = None
    if not isinstance(table, dict):
        raise bad_file(
            f'occupancy is {shown(value)}, not a table such as {{"0": {{"Fe": 0.5}}}}. Correct '
            "it, or give occupancies in a column of that name.",
            line,
        )
    return table


def _from_table(
    held: list[list[Atom]], entries: list[Any], readings: dict[str, Reading], notices: list[Notice]
) -> list[list[Atom]]:
    """ASE names a site by its main element, and keeps the table when atoms are edited."""
    result, overruled, doubted = [], [], []
    for atoms, entry in zip(held, entries, strict=True):
        named, line = atoms[0], atoms[0].line
        sharing = [
            replace(_atom(name, line, readings), occupancy=_occupancy(str(share), line))
            for name, share in islice(entry.items() if isinstance(entry, dict) else (), 200)
        ]
        own = [atom for atom in sharing if atom.element == named.element]
        result.append(sharing if own else atoms)
        if not own:
            overruled.append(named)
        elif filled(own) < max(filled([atom]) for atom in sharing):
            doubted.append(named)
    if overruled:
        message = (
            f"The occupancy table on the second line does not list {listed(overruled, 4)}, as "
            "happens when atoms are edited in ASE. There the species column was followed."
        )
        notices.append(Notice("occupancy_table_stale", message))
    if doubted:
        message = (
            f"The occupancy table on the second line gives {listed(doubted, 4)} only a minor "
            "share of the site, and was followed. If you placed those atoms yourself, remove the "
            'table: in ASE, del atoms.info["occupancy"].'
        )
        notices.append(Notice("occupancy_table_stale", message))
    return result


def _check_what_follows(line: Line | None, count: int, notices: list[Notice]) -> None:
    if line is None:
        return
    if len(line.words) > 1 or as_whole(line.words[0]) is None:
        raise bad_file(
            f"{shown(line.text)} follows the {count:,} atoms that the first line counts. Correct "
            "that number, or remove the extra lines.",
            line.number,
        )
    message = f"Only the first frame was read; another starts at line {line.number}."
    notices.append(Notice("several_structures", message))

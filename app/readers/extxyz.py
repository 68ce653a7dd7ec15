"""Extended XYZ: a count, a line of `key=value` pairs, and a table of atoms."""

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np

from app.readers.atoms import Atom, note_guesses, refuse_too_many
from app.readers.faults import bad_file, shown
from app.readers.lines import Line, Lines
from app.readers.names import ELEMENTS, Reading, charge_in_symbol, read_symbol
from app.readers.numerals import as_whole, real, whole
from app.readers.sheets import Frame, frame_request
from core.errors import Notice

_PAIR = re.compile(
    r"""(?P<key>[^\s="]++)(?:\s*+=\s*+(?P<value>
        "(?:[^"\\]|\\.)*+" | '[^']*+' | \{[^{}]*+\} | \[(?:[^\[\]]|\[[^\[\]]*+\])*+\] | \S*+
    ))? | "(?:[^"\\]|\\.)*+"?""",
    re.VERBOSE,
)
_TRUTH = {"t": True, "true": True, "1": True, "f": False, "false": False, "0": False}
_NAME_COLUMNS = ("species", "symbols", "element", "z", "numbers")
_POSITION_COLUMNS = ("pos", "positions")
_OCCUPANCY_COLUMNS = ("occupancy", "occupancies", "occ")
_CHARGE_COLUMNS = ("oxi_states", "oxidation_state", "oxidation_states")
_MOMENT_COLUMNS = ("initial_magmoms", "magmoms", "magmom")
_USUAL_COLUMNS = "species:S:1:pos:R:3"


def read_extxyz(text: str, max_sites: int, notices: list[Notice]) -> dict[str, Any]:
    lines = Lines(text)
    (count,) = lines.take("the number of atoms").wholes(1, "the number of atoms", least=1)
    refuse_too_many(count, max_sites)
    header = lines.take("the line with the lattice")
    info = _pairs(header.text)
    vectors, pbc = _cell(info, header.number)
    columns, width = _columns(info.get("properties", _USUAL_COLUMNS), header.number)
    rows = [lines.take(f"atom {index + 1:,} of {count:,}") for index in range(count)]
    _check_what_follows(lines.peek(), count, notices)

    def column(names: tuple[str, ...]) -> int | None:
        return next((columns[name] for name in names if name in columns), None)

    name_at, position_at = column(_NAME_COLUMNS), column(_POSITION_COLUMNS)
    if name_at is None or position_at is None or position_at + 3 > width:
        raise bad_file(
            f"Properties names no species or no positions. Begin it with {_USUAL_COLUMNS}.",
            header.number,
        )
    occupancy_at, charge_at = column(_OCCUPANCY_COLUMNS), column(_CHARGE_COLUMNS)
    kind_at = column(("spacegroup_kinds", "tags"))
    mixtures = _mixtures(info["occupancy"], header.number) if "occupancy" in info else None
    readings: dict[str, Reading] = {}
    atoms, positions = [], []
    for index, row in enumerate(rows):
        words = [word.strip('"') for word in _words(row, width, "properties" in info)]
        atom = _atom(words[name_at], row.number, readings)
        if occupancy_at is not None:
            atom = replace(atom, occupancy=_occupancy(words[occupancy_at], row.number))
        if charge_at is not None:
            atom = replace(atom, charge=real(words[charge_at], "a charge", row.number))
        sharing = [atom]
        if mixtures is not None:
            kind = str(index) if kind_at is None else words[kind_at]
            sharing = _mixture(mixtures, kind, row.number, readings)
        position = [real(word, "a position", row.number) for word in words[position_at:][:3]]
        atoms += sharing
        positions += [position] * len(sharing)
        refuse_too_many(len(atoms), max_sites)
    note_guesses(readings, "write element symbols in the species column", notices)
    if column(_MOMENT_COLUMNS) is not None:
        message = "Magnetic moments were left out: atoms of one element are treated as alike."
        notices.append(Notice("ignored_content", message))
    frame = Frame(np.reshape(vectors, (3, 3)), pbc, atoms, np.array(positions), header.number)
    return frame_request(frame, max_sites, notices)


def _pairs(text: str) -> dict[str, str]:
    """The values by lower-case key, without their quotes."""
    pairs = {}
    for match in _PAIR.finditer(text):
        if value := match["value"]:
            quoted = value[0] in "\"'" and value[-1] == value[0]
            pairs[match["key"].lower()] = value[1:-1].replace('\\"', '"') if quoted else value
    return pairs


def _items(value: str) -> list[str]:
    """The entries of `1 2 3`, `{1 2 3}` or `[[1, 2], [3, 4]]`."""
    return re.sub(r"[\[\]{},]" if value[:1] == "[" else r"[{}]|,\s", " ", value).split()


def _cell(info: dict[str, str], line: int) -> tuple[list[float], list[bool]]:
    words = _items(info.get("lattice", ""))
    if len(words) != 9:
        cause = f"Lattice has {len(words)} numbers, not 9" if words else "There is no lattice"
        raise bad_file(
            f'{cause}. Give the cell on the second line, as Lattice="ax ay az bx by bz cx cy cz".',
            line,
        )
    flags = [word.lower().strip(".") for word in _items(info.get("pbc", "T T T"))]
    if len(flags) not in (1, 3) or not _TRUTH.keys() >= set(flags):
        raise bad_file(f'pbc is {shown(info["pbc"])}. Give three flags, as pbc="T T F".', line)
    pbc = [_TRUTH[flag] for flag in flags] * (3 // len(flags))
    return [real(word, "a lattice component", line) for word in words], pbc


def _columns(properties: str, line: int) -> tuple[dict[str, int], int]:
    """The first column of each property, and the number of columns."""
    fields = properties.split(":")
    if len(fields) % 3 or not set(fields[1::3]) <= set("SRILsril"):
        raise bad_file(
            f"Properties is {shown(properties)}. Give name:type:columns for each property, as in "
            f"{_USUAL_COLUMNS}.",
            line,
        )
    columns, width = {}, 0
    for name, size in zip(fields[::3], fields[2::3], strict=True):
        columns[name.lower()] = width
        width += whole(size, f"the number of columns of {shown(name)}", line, least=1)
    return columns, width


def _words(row: Line, width: int, declared: bool) -> list[str]:
    words = re.findall(r'"[^"]*"|\S+', row.text) if '"' in row.text else row.words
    if len(words) < width or (declared and len(words) > width):
        raise bad_file(
            f"Expected {width} columns, but {shown(row.text)} has {len(words)}. Check the row "
            "against Properties, and the number of atoms on the first line.",
            row.number,
        )
    return words


def _atom(name: str, line: int, readings: dict[str, Reading]) -> Atom:
    if name not in readings:
        number = as_whole(name)
        if number and number <= len(ELEMENTS):
            readings[name] = Reading(ELEMENTS[number - 1], certain=False)
        elif reading := read_symbol(name):
            readings[name] = reading
        else:
            raise bad_file(f"{shown(name)} is not an element. Give a symbol, such as Ti.", line)
    element = readings[name].name
    return Atom(element, element, line, charge=charge_in_symbol(name))


def _occupancy(word: str, line: int) -> float:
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


def _mixture(
    mixtures: dict[str, Any], kind: str, line: int, readings: dict[str, Reading]
) -> list[Atom]:
    shares = mixtures.get(kind)
    if not shares or not isinstance(shares, dict):
        raise bad_file(
            f"The occupancy table has no entry {shown(kind)} for this atom. Add one, or remove "
            "the table.",
            line,
        )
    return [
        replace(_atom(name, line, readings), occupancy=_occupancy(str(share), line))
        for name, share in shares.items()
    ]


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

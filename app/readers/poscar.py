"""VASP's POSCAR and CONTCAR, with or without the line of element names."""

import re
from typing import Any

import numpy as np

from app.readers.atoms import Atom, gather, refuse_too_many
from app.readers.carried import Flags
from app.readers.cell import checked_lattice, fractional
from app.readers.faults import bad_file, shown
from app.readers.lines import Line, Lines
from app.readers.names import (
    charge_in_symbol,
    hydrogens_in,
)
from app.readers.numerals import as_real, as_whole
from app.readers.poscar_names import compare_labels, guess_elements, named_elements, row_label
from app.readers.sites import request_for
from core.arrays import FloatArray
from core.errors import Notice
from core.text import listed

_MOST_HEADER_LINES = 100
"""VASP wraps names and counts at twenty to a line."""


def scale_position(lines: Lines) -> int | None:
    """How many lines stand before the scale, if it and three vectors are there to be seen."""
    for skip in (1, 0, 2, 3):
        ahead = [lines.peek(skip + offset) for offset in range(4)]
        shape = [line.leading_numbers() if line else 0 for line in ahead]
        if shape[0] in (1, 3) and min(shape[1:]) >= 3:
            # With no title, three scales or one and the vectors must not be read a line late.
            first = lines.peek()
            untitled = skip == 1 and shape[0] == 3 and first and first.number > 1
            return 0 if untitled and first and first.leading_numbers() in (1, 3) else skip
    return None


def read_poscar(text: str, max_sites: int, notices: list[Notice]) -> dict[str, Any]:
    lines = Lines(text)
    skip = scale_position(lines)
    if skip is None:
        first = lines.peek()
        skip = 0 if first and first.number > 1 and first.leading_numbers() else 1
    titles = [lines.take("the scale").text for _ in range(skip)]
    lattice, scale = _read_lattice(lines)
    names, names_line, counts = _read_header(lines)
    total = sum(counts)
    refuse_too_many(total, max_sites)
    selective, cartesian = _read_mode(lines, notices)
    rows = [lines.take(f"atom {index + 1:,} of {total:,}") for index in range(total)]
    coords = np.array([row.reals(3, "a position") for row in rows])
    _check_what_follows(lines, rows, notices)
    if cartesian:
        coords = fractional(lattice, coords * scale)
    flags = _read_flags(rows, selective, notices)

    groups = np.repeat(np.arange(len(counts)), counts).tolist()
    labels = [row_label(row, selective) for row in rows]
    if names:
        elements = named_elements(names, names_line, notices)
        compare_labels([elements[group] for group in groups], labels, rows, notices)
    else:
        title = titles[0] if titles else text.partition("\n")[0]
        elements = guess_elements(title, counts, groups, labels, notices)
    atoms = []
    for group, row, free in zip(groups, rows, flags, strict=True):
        element = elements[group]
        name = names[group] if names else element
        charge, hydrogens = charge_in_symbol(name), hydrogens_in(name)
        atoms.append(Atom(element, element, row.number, None, charge, hydrogens, free))
    return request_for(lattice, gather(lattice, atoms, coords, max_sites), notices)


def _read_lattice(lines: Lines) -> tuple[FloatArray, FloatArray]:
    """The scaled lattice, and the factors on x, y and z, which Cartesian positions share."""
    line = lines.take("the scale")
    scale = np.array(line.reals(3 if line.leading_numbers() > 1 else 1, "the scale"))
    if not scale.all() or (len(scale) == 3 and scale.min() < 0):
        raise bad_file(
            f"The scale {shown(line.text)} is not allowed. Give one positive factor, three (for "
            "x, y and z), or minus the cell's volume.",
            line.number,
        )
    rows = [lines.take("the lattice vectors") for _ in range(3)]
    for row in rows:
        if row.leading_numbers() > 3:
            raise bad_file(
                f"A lattice vector has three numbers, but {shown(row.text)} has more. Put each "
                "vector on a line of its own.",
                row.number,
            )
    vectors = checked_lattice([row.reals(3, "a lattice vector") for row in rows], rows[0].number)
    if scale[0] < 0:
        scale = np.cbrt(-scale / abs(np.linalg.det(vectors)))
    return checked_lattice(vectors * scale, line.number), scale


def _read_header(lines: Lines) -> tuple[list[str], int, list[int]]:
    """The names (none before VASP 5), their line, and the number of atoms of each."""
    names: list[str] = []
    line = lines.take("the numbers of atoms")
    names_line = line.number
    while as_real(line.words[0]) is None:
        if line.number > names_line + _MOST_HEADER_LINES or _is_mode(line):
            raise bad_file(
                f"Expected the number of atoms of each species, but found {shown(line.text)}. "
                "Put the numbers on the line after the names.",
                line.number,
            )
        names += line.words
        line = lines.take("the numbers of atoms")
    counts_line, counts = line.number, _counts(line)
    while len(counts) < len(names) and (more := lines.peek()) and as_whole(more.words[0]):
        if more.number > counts_line + _MOST_HEADER_LINES:
            break
        counts += _counts(lines.take("the numbers of atoms"))
    if max(len(names), len(counts)) > 2_000 or (names and len(names) != len(counts)):
        raise bad_file(
            f"There are {len(names)} names and {len(counts)} numbers of atoms. Give one number "
            "for each name.",
            counts_line,
        )
    if not any(counts):
        raise bad_file("The numbers of atoms are all 0. Give at least one atom.", counts_line)
    return names, names_line, counts


def _counts(line: Line) -> list[int]:
    words = line.words[:2_001]
    end = next((i for i, word in enumerate(words) if word[:1].isalpha()), len(words))
    return line.wholes(max(end, 1), "a number of atoms")


def _is_mode(line: Line) -> bool:
    return line.words[0].lower().startswith(("dir", "cart", "sel"))


def _read_mode(lines: Lines, notices: list[Notice]) -> tuple[bool, bool]:
    """Whether rows carry selective dynamics flags, and whether they are Cartesian."""
    line = lines.peek()
    selective = line is not None and line.words[0][0] in "sS"
    if selective:
        lines.take("the positions")
        line = lines.peek()
    if line is None or line.leading_numbers() < 3:
        line = lines.take('the line that says "Direct" or "Cartesian"')
        if line.words[0][0] in "dDcCkK":
            return selective, line.words[0][0] in "cCkK"
    notices.append(
        Notice(
            "coordinates_assumed_direct",
            f'Line {line.number} should say "Direct" or "Cartesian". The positions were read as '
            "direct (fractional), which is VASP's default.",
        )
    )
    return selective, False


def _read_flags(rows: list[Line], selective: bool, notices: list[Notice]) -> list[Flags | None]:
    """Fortran reads a logical value by its first letter, after an optional point."""
    marks = ["".join(word.lstrip(".")[:1] for word in row.words[3:6]).upper() for row in rows]
    marks = [mark if re.fullmatch("[TF]{3}", mark) else "" for mark in marks]
    if not selective:
        if "F" in "".join(marks):
            message = (
                'Positions are followed by T and F, but no line says "Selective dynamics". The '
                "flags were left out, as VASP would leave them. Add that line to keep them."
            )
            notices.append(Notice("ignored_content", message))
        return [None] * len(rows)
    if bare := [row.number for row, mark in zip(rows, marks, strict=True) if not mark]:
        message = f"Line {listed(bare, 4)} lacks its three flags, T or F. Such atoms are free."
        notices.append(Notice("flags_assumed", message))
    return [(mark[:1] != "F", mark[1:2] != "F", mark[2:] != "F") for mark in marks]


def _check_what_follows(lines: Lines, rows: list[Line], notices: list[Notice]) -> None:
    """Velocities come after a blank line or a heading; a row straight after is one atom more."""
    line = lines.peek()
    if line is None:
        return
    spacing = rows[-1].number - rows[-2].number if len(rows) > 1 else 1
    if line.leading_numbers() >= 3 and line.number - rows[-1].number <= spacing:
        raise bad_file(
            f"There are more positions than the {len(rows):,} that the numbers of atoms add up "
            "to. Correct the numbers, or remove the extra lines.",
            line.number,
        )
    # A CONTCAR ends in velocities that are all zero, unless it comes from dynamics.
    rest = filter(None, map(lines.peek, range(len(rows) + 1)))
    if any([as_real(word) for word in row.words] != [0, 0, 0] for row in rest):
        message = (
            f"Only the {len(rows):,} positions that the file counts were read. What follows from "
            f"line {line.number}, such as velocities or further frames, was left out."
        )
        notices.append(Notice("ignored_content", message))

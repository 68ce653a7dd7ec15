"""enumlib's `struct_enum.in`, read line by line."""

import re
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from app.readers.cell import checked_lattice
from app.readers.faults import bad_file, shown, too_many_sites
from app.readers.lines import Line, Lines
from app.readers.numerals import as_whole, whole
from core.arrays import FloatArray
from core.errors import Notice

_MOST_LABELS = 100

Labels = tuple[int, ...]


@dataclass(frozen=True)
class EnumInput:
    title: str
    surface: bool
    lattice: FloatArray
    positions: FloatArray
    """Cartesian."""
    labels: list[Labels]
    """Those that each site may hold."""
    sizes: tuple[int, int]
    epsilon: float
    partial: bool
    shares: dict[int, tuple[Fraction, Fraction]]
    """The range of each label that mixes, as a share of the sites that may hold it."""
    arrows: dict[int, int]


def read_enum_input(text: str, max_sites: int, notices: list[Notice]) -> EnumInput:
    if "#tot" in text and "#HNF" in text:
        raise bad_file("This is enumlib's output, struct_enum.out. Send the struct_enum.in.")
    lines = Lines(text)
    first, second = lines.peek(), lines.peek(1)
    untitled = first and is_lattice_type(first) and second and second.leading_numbers()
    title = "" if untitled else lines.take("the title").text
    surface = _choice(lines.take('"bulk" or "surf"'), "bulk", "surf") == "surf"
    rows = [lines.take("the lattice vectors") for _ in range(3)]
    lattice = checked_lattice([row.reals(3, "a lattice vector") for row in rows], rows[0].number)
    positions, labels = _read_sites(lines, max_sites)
    _refuse_equivalencies(lines, len(labels))
    return EnumInput(
        title,
        surface,
        lattice,
        np.array(positions),
        labels,
        sizes=_read_sizes(lines.take("the cell sizes")),
        epsilon=_read_epsilon(lines.take("the finite precision")),
        partial=_choice(lines.take('"full" or "part"'), "full", "part") == "part",
        shares=_read_ranges(lines, labels, notices),
        arrows=_read_arrows(lines, labels, notices),
    )


def is_lattice_type(line: Line) -> bool:
    return line.words[0].lower().startswith(("bulk", "surf"))


def _choice(line: Line, *options: str) -> str:
    word = line.words[0].lower().strip("'\"")[:4]
    if word not in options:
        raise bad_file(
            f'Expected "{options[0]}" or "{options[1]}", but found {shown(line.text)}. Write one '
            "of them, and check that no line above is missing.",
            line.number,
        )
    return word


def _leading_count(line: Line, what: str) -> int:
    """enumlib's own files write `2 -nary case`, and people `2-nary`."""
    return whole(line.words[0].lower().removesuffix("-nary"), what, line.number, least=1)


def _read_sites(lines: Lines, max_sites: int) -> tuple[list[list[float]], list[Labels]]:
    """Cartesian positions, and the labels that each may hold."""
    kinds_line = lines.take("the number of species")
    kinds = _leading_count(kinds_line, "the number of species")
    count = _leading_count(lines.take("the number of sites"), "the number of sites")
    if count > max_sites:
        raise too_many_sites(f"{count:,} sites", max_sites)
    rows = [lines.take(f"site {index + 1:,} of {count:,}") for index in range(count)]
    positions = [row.reals(3, "a site's position") for row in rows]
    labels = [_read_labels(row, kinds) for row in rows]
    used = {label for allowed in labels for label in allowed}
    if (unused := next(label for label in range(len(used) + 1) if label not in used)) < kinds:
        raise bad_file(
            f"There are {kinds} species, but no site may hold label {unused}. Add it to a site, "
            "or lower the number.",
            kinds_line.number,
        )
    return positions, labels


def _read_labels(row: Line, kinds: int) -> Labels:
    rest = " ".join(row.words[3 : 3 + 2 * _MOST_LABELS])
    match = re.match(r"([0-9]{1,9}+(?: ?/ ?[0-9]{1,9}+)*+)(?: (?![0-9/])|$)", rest)
    if not match:
        raise bad_file(
            f"Expected a position and then its labels, but found {shown(row.text)}. Write labels "
            "as 0/1, and check the number of sites.",
            row.number,
        )
    labels = sorted(int(word) for word in match[1].split("/"))
    # A site of one label is a spectator, whose label may lie past the mixed ones.
    limit = min(kinds if len(labels) > 1 else _MOST_LABELS, _MOST_LABELS)
    if labels[-1] >= limit or len(set(labels)) < len(labels):
        raise bad_file(
            f"The labels {shown(match[1])} are not allowed. Use each of 0 to {limit - 1} at most "
            "once.",
            row.number,
        )
    return tuple(labels)


def _refuse_equivalencies(lines: Lines, count: int) -> None:
    heading = lines.peek()
    if heading and heading.words[0][0] in "eE":
        lines.take("the equivalencies")
        line = lines.take("the equivalencies")
        if line.wholes(count, "the equivalencies") != list(range(1, count + 1)):
            raise bad_file(
                "The equivalency list ties sites to the same species, which a request cannot "
                "express. Remove the list to let every site vary on its own.",
                line.number,
            )


def _read_sizes(line: Line) -> tuple[int, int]:
    if any("/" in word for word in line.words[3:4]):
        raise bad_file(
            "Expected the cell sizes, but found one more site. Correct the number of sites.",
            line.number,
        )
    low, high = line.wholes(2, "the cell sizes", least=1)
    if low > high:
        raise bad_file(f"The sizes run from {low} to {high}. Give the smaller first.", line.number)
    return low, high


def _read_epsilon(line: Line) -> float:
    (epsilon,) = line.reals(1, "the finite precision")
    if not 0 <= epsilon < 1:
        raise bad_file(
            f"The finite precision is {epsilon:g}. Give a small number, such as 1e-4.", line.number
        )
    return epsilon


def mixed_labels(labels: list[Labels]) -> list[int]:
    return sorted({label for allowed in labels if len(allowed) > 1 for label in allowed})


def _read_ranges(
    lines: Lines, labels: list[Labels], notices: list[Notice]
) -> dict[int, tuple[Fraction, Fraction]]:
    """enumlib's shares are of all sites; a request's are of those that may hold the species."""
    holders = Counter(label for allowed in labels for label in allowed)
    mixed = mixed_labels(labels)
    composition = {}
    for label in range(max(holders) + 1):
        ahead = lines.peek()
        if not (ahead and ahead.leading_numbers()) and (
            label == 0 or label > max(mixed, default=0)
        ):
            break
        line = lines.take(f"the concentration range of label {label}")
        *ends, denominator = line.wholes(3, "a concentration range (low, high, denominator)")
        if denominator == 0 or max(ends) > denominator:
            raise bad_file(
                f"The range {shown(line.text)} does not lie between 0 and 1. Give low, high and "
                "then their denominator, as in 1 3 4.",
                line.number,
            )
        if line.leading_numbers() > 3:
            message = f"Line {line.number} has a fourth number, which was ignored, as in enumlib."
            notices.append(Notice("ignored_content", message))
        if label not in mixed:
            continue
        low, high = (
            Fraction(end * len(labels), denominator * holders[label]) for end in sorted(ends)
        )
        if low > 1:
            raise bad_file(
                f"Label {label} is to fill {min(ends)}/{denominator} of all sites, but only "
                f"{holders[label]} of the {len(labels)} may hold it. Lower the range.",
                line.number,
            )
        composition[label] = low, min(high, Fraction(1))
    return composition


def _read_arrows(lines: Lines, labels: list[Labels], notices: list[Notice]) -> dict[int, int]:
    """The one line of an `arrows.in` that was appended: the displaced atoms of each label."""
    line, arrows = lines.peek(), {}
    kinds = range(max(mixed_labels(labels), default=0) + 1, max(map(max, labels)) + 2)
    if line and len(line.words) in kinds and None not in map(as_whole, line.words):
        counts = lines.take("the arrows").wholes(len(line.words), "a number of arrows")
        arrows = {label: count for label, count in enumerate(counts) if count}
        message = f"Line {line.number} was read as an arrows.in: displaced atoms for each label."
        notices.append(Notice("arrows_read", message))
        line = lines.peek()
    if line:
        message = f"The file from line {line.number} on, {shown(line.text)}, was left out."
        notices.append(Notice("ignored_content", message))
    return arrows

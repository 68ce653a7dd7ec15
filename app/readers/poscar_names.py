"""The elements of a POSCAR: from its line of names, or else from its rows or title."""

import re
from collections import Counter

from app.readers.atoms import note_guesses
from app.readers.faults import bad_file, shown
from app.readers.lines import Line
from app.readers.names import SYMBOLS, charge_in_symbol, placeholder, read_mixture, read_symbol
from core.errors import Notice
from core.text import listed


def row_label(row: Line, selective: bool) -> str | None:
    """The element that some programs write after a position."""
    words = re.sub("[#!]", " ", row.text).split()[3:8]
    if selective or (len(words) >= 3 and set(words[:3]) <= {"T", "F"}):
        words = words[3:]
    name = re.match(r"[A-Z][a-z]?(?![A-Za-z])", words[0]) if words else None
    return name[0] if name and name[0] in SYMBOLS else None


def named_elements(names: list[str], line: int, notices: list[Notice]) -> list[str]:
    readings = {}
    for name in names:
        reading = read_symbol(name)
        if reading is None or read_mixture(name):
            raise bad_file(f"{shown(name)} is not an element. Give symbols, such as Ti.", line)
        readings[name] = reading
    note_guesses(readings, f"correct the names on line {line}", notices)
    kinds = {name: (reading.name, charge_in_symbol(name)) for name, reading in readings.items()}
    uses = Counter(kinds.values())
    if merged := [shown(name) for name, kind in kinds.items() if uses[kind] > 1]:
        message = f"{listed(merged)} name the same element, and are not told apart."
        notices.append(Notice("species_merged", message))
    return [readings[name].name for name in names]


def compare_labels(
    elements: list[str], labels: list[str | None], rows: list[Line], notices: list[Notice]
) -> None:
    for element, label, row in zip(elements, labels, rows, strict=True):
        if label not in (None, element):
            message = (
                f"Line {row.number} is marked {label}, but the names and numbers of atoms make it "
                f"{element}. They were followed, as VASP would."
            )
            notices.append(Notice("labels_disagree", message))
            return


def guess_elements(
    title: str,
    counts: list[int],
    groups: list[int],
    labels: list[str | None],
    notices: list[Notice],
) -> list[str]:
    marks = set(zip(groups, labels, strict=True))
    title = title[:500].strip("#! \t")
    formula = next(iter(title.replace(",", " ").split()), "")
    from_words = [
        word for word in re.findall(r"\b[A-Z][a-z]?(?![A-Za-z])", title) if word in SYMBOLS
    ]
    from_formula = re.findall("[A-Z][a-z]*", formula)
    if None not in labels and sorted(group for group, _ in marks) == list(range(len(counts))):
        elements, source = [str(label) for _, label in sorted(marks)], "the ends of the rows"
    elif len(from_words) == len(counts):
        elements, source = from_words, "the title"
    elif len(from_formula) == len(counts) > 1 and SYMBOLS.issuperset(from_formula):
        elements, source = from_formula, "the title"
    else:
        elements, source = [placeholder(index) for index in range(len(counts))], ""
    how = f"were taken from {source}" if source else "are placeholders"
    amounts = listed(f"{count} {name}" for name, count in zip(elements, counts, strict=True))
    notices.append(
        Notice(
            "elements_guessed" if source else "placeholder_species",
            f"The file has no line of element names, so they {how}: {amounts}. To set them, put "
            "them on a line above the numbers of atoms.",
        )
    )
    return elements

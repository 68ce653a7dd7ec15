"""The second line of an extended XYZ file: its `key=value` pairs, cell and columns."""

import re

from app.readers.faults import bad_file, shown
from app.readers.numerals import real, whole

USUAL_COLUMNS = "species:S:1:pos:R:3"
TRUTH = {"t": True, "true": True, "1": True, "f": False, "false": False, "0": False}

_PAIR = re.compile(
    r"""(?P<key>"(?:[^"\\]|\\.)*+"? | [^\s="]++)(?:\s*+=\s*+(?P<value>
        "(?:[^"\\]|\\.)*+" | '[^']*+' | \{[^{}]*+\} | \[(?:[^\[\]]|\[[^\[\]]*+\])*+\] | \S*+
    ))?""",
    re.VERBOSE,
)


def read_pairs(text: str) -> dict[str, str]:
    """The values by lower-case key, without their quotes."""
    pairs = {}
    for match in _PAIR.finditer(text):
        if value := match["value"]:
            quoted = value[0] in "\"'" and value[-1] == value[0]
            key = match["key"].strip("\"'").lower()
            pairs[key] = value[1:-1].replace('\\"', '"') if quoted else value
    return pairs


def _items(value: str) -> list[str]:
    """The entries of `1 2 3`, `{1 2 3}` or `[[1, 2], [3, 4]]`."""
    return re.sub(r"[\[\]{},]" if value[:1] == "[" else r"[{}]|,\s", " ", value).split()


def read_cell(info: dict[str, str], line: int) -> tuple[list[float], list[bool]]:
    words = _items(info.get("lattice", ""))
    if len(words) != 9:
        cause = f"Lattice has {len(words)} numbers, not 9" if words else "There is no lattice"
        raise bad_file(
            f'{cause}. Give the cell on the second line, as Lattice="ax ay az bx by bz cx cy cz".',
            line,
        )
    flags = [word.lower().strip(".") for word in _items(info.get("pbc", "T T T"))]
    if len(flags) not in (1, 3) or not TRUTH.keys() >= set(flags):
        raise bad_file(f'pbc is {shown(info["pbc"])}. Give three flags, as pbc="T T F".', line)
    pbc = [TRUTH[flag] for flag in flags] * (3 // len(flags))
    return [real(word, "a lattice component", line) for word in words], pbc


def read_columns(properties: str, line: int) -> tuple[dict[str, slice], int]:
    """The columns of each property, and the number of columns."""
    fields = properties.split(":")
    if len(fields) % 3 or not set(fields[1::3]) <= set("SRILsril"):
        raise bad_file(
            f"Properties is {shown(properties)}. Give name:type:columns for each property, as in "
            f"{USUAL_COLUMNS}.",
            line,
        )
    columns, width = {}, 0
    for name, size in zip(fields[::3], fields[2::3], strict=True):
        start = width
        width += whole(size, f"the number of columns of {shown(name)}", line, least=1)
        columns[name.lower()] = slice(start, width)
    return columns, width

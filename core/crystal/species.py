"""Species' names: an element, an ion (`Fe3+`), a placeholder (`A`) or `vacancy`.

A group of atoms has a name too, which no request can give to a site.
"""

import re
from collections.abc import Mapping

VACANCY = "vacancy"

_ION = re.compile(r"(?P<element>[A-Za-z]+)(?P<amount>[0-9]+(?:\.[0-9]+)?)?(?P<sign>[+-])")


def element_of(name: str) -> str:
    """The name without its charge: `Fe` for `Fe3+`."""
    ion = _ION.fullmatch(name)
    return ion["element"] if ion else name


def charge_of(name: str) -> float | None:
    """The charge that the name itself states, if any. A vacancy's is 0."""
    if name == VACANCY:
        return 0.0
    ion = _ION.fullmatch(name)
    return float(ion["sign"] + (ion["amount"] or "1")) if ion else None


def group_name(atoms: Mapping[str, int]) -> str:
    """The species of a group of atoms that are present or absent together: `(N, 3 O)`."""
    terms = (name if count == 1 else f"{count} {name}" for name, count in sorted(atoms.items()))
    return f"({', '.join(terms)})"


def is_group(name: str) -> bool:
    return name.startswith("(")


def atoms_of(name: str) -> dict[str, int]:
    """What one site of this species holds: itself, or the atoms of a group."""
    if not is_group(name):
        return {name: 1}
    terms = (term.rpartition(" ") for term in name[1 : name.index(")")].split(", "))
    return {atom: int(count or 1) for count, _, atom in terms}

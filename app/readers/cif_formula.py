"""The formula that a CIF states, and whether a cell has it."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from app.readers.atoms import Place, filled, without_repeats
from app.readers.cif_syntax import Block
from app.readers.faults import shown
from app.readers.names import SYMBOLS
from app.readers.numerals import as_real
from core.crystal.species import VACANCY
from core.text import listed

_FORMULA_TERM = re.compile(r"([A-Z][a-z]?)([0-9]+\.?[0-9]*|\.[0-9]+)?")


@dataclass(frozen=True)
class Formula:
    amounts: dict[str, float]
    units: float | None
    """Z, the formula units in the cell."""
    text: str
    line: int


def read_formula(block: Block) -> Formula | None:
    """None if there is none, or if it is not a plain list of elements and amounts."""
    stated = block.value("_chemical_formula_sum")
    if stated is None or len(stated[0]) > 500:
        return None
    text = stated[0]
    if text.isupper() and " " in text:
        text = " ".join(word.capitalize() for word in text.split())
    amounts: dict[str, float] = defaultdict(float)
    for element, amount in _FORMULA_TERM.findall(text):
        amounts[element] += as_real(amount or "1") or 0
    if _FORMULA_TERM.sub("", text).strip() or not SYMBOLS.issuperset(amounts):
        return None
    units = block.value("_cell_formula_units_z")
    return Formula(dict(amounts), as_real(units[0]) if units else None, *stated)


def wrong_formula(places: list[Place], formula: Formula | None) -> str | None:
    """How the cell departs from the formula, or None if it does not."""
    if formula is None:
        return None
    found: dict[str, float] = defaultdict(float)
    # Elements that share a site with no occupancies can only be compared as their sum.
    pools: dict[str, frozenset[str]] = {}
    for place in places:
        atoms = without_repeats(place.atoms)
        free = atoms[0].occupancy is None
        for atom in atoms:
            found[atom.element] += filled([atom]) * len(place.coords) / (len(atoms) if free else 1)
        if free:
            pool = frozenset().union(*(pools.get(a.element, [a.element]) for a in atoms))
            pools |= dict.fromkeys(pool, pool)
    # X-rays seldom place the hydrogen, so it is not compared.
    elements = (found.keys() | formula.amounts.keys()) - {"H", "D", VACANCY}
    compared = {pools.get(element, frozenset([element])) for element in elements}
    have = np.array([sum(found.get(name, 0) for name in pool) for pool in compared])
    want = np.array([sum(formula.amounts.get(name, 0) for name in pool) for pool in compared])
    if not want.any():
        return None
    # pymatgen writes the formula of the whole cell, whatever Z is.
    for units in (formula.units or have.sum() / want.sum(), 1):
        if np.allclose(have, want * units, rtol=0.03, atol=0.02 * abs(units)):
            return None
    content = listed((f"{amount:.4g} {element}" for element, amount in found.items()), 12)
    times = f" times Z = {formula.units:g}" if formula.units else ""
    return (
        f"The cell holds {content}, which is not the formula {shown(formula.text)}{times} of "
        f"line {formula.line}. The atoms were followed; check them and the symmetry."
    )

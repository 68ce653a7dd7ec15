"""The formula that a CIF states, and whether a cell has it."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from app.readers.atoms import Place, filled, without_repeats
from app.readers.cif.syntax import Block
from app.readers.faults import shown
from app.readers.hydrogen import HYDROGEN, note_shortfall, placed_hydrogen
from app.readers.names import SYMBOLS
from app.readers.numerals import LARGEST, as_real
from core.arrays import FloatArray
from core.crystal.species import VACANCY
from core.errors import Notice
from core.text import listed

_FORMULA_TERM = re.compile(r"([A-Z][a-z]?|[][()])([0-9]+\.?[0-9]*|\.[0-9]+)?")


@dataclass(frozen=True)
class Formula:
    amounts: dict[str, float]
    units: float | None
    """Z, the formula units in the cell."""
    text: str
    line: int


def read_formula(block: Block, first: Block) -> Formula | None:
    """None if there is none, or if it is not made of elements, amounts and brackets.

    Springer Materials states it in the file's `first` block, followed by a name for the phase.
    """
    stated = block.value("_chemical_formula_sum")
    if stated is None and (phase := first.value("_sm_phase_labels")):
        stated = phase[0].split()[0], phase[1]
    units = block.value("_cell_formula_units_z")
    if stated is None and (stated := block.value("_chemical_formula_structural")):
        units = None  # Z is of the sum formula.
    if stated is None or len(stated[0]) > 500 or not (amounts := _amounts(stated[0])):
        return None
    return Formula(amounts, as_real(units[0]) if units else None, *stated)


def _amounts(text: str) -> dict[str, float] | None:
    if text.isupper() and " " in text:
        text = re.sub("(?<![A-Z])[A-Z]{2}(?![A-Z)])", lambda word: word[0].capitalize(), text)
    levels: list[dict[str, float]] = [defaultdict(float)]
    for name, amount in _FORMULA_TERM.findall(text):
        if name in "([":
            levels.append(defaultdict(float))
            continue
        if name in ")]" and len(levels) == 1:
            return None
        for element, each in (levels.pop() if name in ")]" else {name: 1.0}).items():
            levels[-1][element] += min(each * (as_real(amount or "1") or 0), LARGEST)
    if _FORMULA_TERM.sub("", text).strip() or len(levels) > 1 or not levels[0].keys() <= SYMBOLS:
        return None
    return dict(levels[0])


def wrong_formula(places: list[Place], formula: Formula | None) -> str | None:
    """How the cell departs from the formula, or None if it does not. Hydrogen is judged apart."""
    if formula is None:
        return None
    found, have, want = _compare(places, formula)
    if not want.any():
        return None
    # pymatgen writes the formula of the whole cell, whatever Z is.
    for units in (formula.units or have.sum() / want.sum(), 1):
        close = np.allclose(have, want * units, rtol=0.03, atol=0.02 * abs(units))
        if close and have[want > 0].all():
            return None
    return _mismatch(found, formula)


def note_hydrogen(places: list[Place], formula: Formula | None, notices: list[Notice]) -> None:
    """X-rays seldom place all the hydrogen, so too little of it has a warning of its own."""
    if formula is None:
        return
    found, have, want = _compare(places, formula)
    stated = sum(formula.amounts.get(name, 0) for name in HYDROGEN)
    promised, placed = stated * have.sum() / (want.sum() or np.inf), placed_hydrogen(places)
    source = f"the formula {shown(formula.text)} of line {formula.line},"
    note_shortfall(source, promised, placed, notices)
    if want.any() and placed > 1.03 * promised + 0.02 and not wrong_formula(places, formula):
        notices.append(Notice("formula_mismatch", _mismatch(found, formula)))


def _compare(
    places: list[Place], formula: Formula
) -> tuple[dict[str, float], FloatArray, FloatArray]:
    """What the cell holds, and the amounts in it and in the formula that can be compared."""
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
    elements = (found.keys() | formula.amounts.keys()) - {*HYDROGEN, VACANCY}
    compared = {pools.get(element, frozenset([element])) for element in elements}
    have = np.array([sum(found.get(name, 0) for name in pool) for pool in compared])
    want = np.array([sum(formula.amounts.get(name, 0) for name in pool) for pool in compared])
    return found, have, want


def _mismatch(found: dict[str, float], formula: Formula) -> str:
    content = listed((f"{amount:.4g} {element}" for element, amount in found.items()), 12)
    times = f" times Z = {formula.units:g}" if formula.units else ""
    return (
        f"The cell holds {content}, which is not the formula {shown(formula.text)}{times} of "
        f"line {formula.line}. The atoms were followed; check them and the symmetry."
    )

"""Checks a whole cell against what else its CIF says, and so chooses between settings."""

import re
from collections import defaultdict
from dataclasses import dataclass

import gemmi
import numpy as np

from app.readers.atoms import FULL, Place, filled, without_repeats
from app.readers.cell import near_pairs
from app.readers.cif_atoms import AtomTable
from app.readers.cif_symmetry import Setting
from app.readers.cif_syntax import Block
from app.readers.faults import shown
from app.readers.names import SYMBOLS
from app.readers.numerals import as_real
from app.readers.orbits import Expansion, expand
from core.arrays import FloatArray
from core.errors import Notice, RequestError
from core.species import VACANCY
from core.text import listed

_FORMULA_TERM = re.compile(r"([A-Z][a-z]?)([0-9]+\.?[0-9]*|\.[0-9]+)?")
_CLASH = 0.6
"""Atoms nearer than this share of their covalent radii cannot both be there."""
_REACH = 2.5
"""Å. How far to look for such atoms."""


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


@dataclass(frozen=True)
class _Trial:
    setting: Setting
    expansion: Expansion
    wrong_multiplicities: list[str]
    wrong_formula: str | None

    @property
    def objections(self) -> tuple[int, bool]:
        return len(self.wrong_multiplicities), self.wrong_formula is not None


def whole_cell(
    lattice: FloatArray,
    settings: list[Setting],
    unit: list[Place],
    table: AtomTable,
    formula: Formula | None,
    max_sites: int,
    notices: list[Notice],
) -> list[Place]:
    """The cell in the setting that agrees best with the file. What still disagrees is a warning."""
    trials, failures = [], []
    for setting in settings:
        try:
            expansion = expand(lattice, setting.group, unit, table.multiplicities, max_sites)
        except RequestError as error:
            failures.append(error)
            continue
        wrong = _wrong_multiplicities(expansion.places, table, len(setting.group))
        trials.append(_Trial(setting, expansion, wrong, _wrong_formula(expansion.places, formula)))
    if not trials:
        raise failures[0]
    best = trials[0] if len(settings) == 1 else _choose(lattice, trials, settings, notices)

    if best.expansion.moved:
        moves = listed((f"{atom} by {gap:.2g} Å" for atom, gap in best.expansion.moved), 4)
        message = (
            f"Atoms that lie almost on a special position were moved onto it: {moves}. If they "
            "are split sites, give their multiplicities and partial occupancies."
        )
        notices.append(Notice("moved_to_special_position", message))
    if best.wrong_multiplicities:
        message = (
            f"With {best.setting.name}, {listed(best.wrong_multiplicities, 4)}. Check the "
            "symmetry and the coordinates."
        )
        notices.append(Notice("multiplicity_mismatch", message))
    if best.wrong_formula:
        notices.append(Notice("formula_mismatch", best.wrong_formula))
    return best.expansion.places


def _choose(
    lattice: FloatArray, trials: list[_Trial], settings: list[Setting], notices: list[Notice]
) -> _Trial:
    fewest = min(trial.objections for trial in trials)
    left = [trial for trial in trials if trial.objections == fewest]
    if len(left) == 1 and len(trials) > 1:
        best, why = left[0], "it agrees best with the stated multiplicities and formula"
    else:
        best = min(left, key=lambda trial: _implausibility(lattice, trial))
        why = "a guess from the distances and the number of atoms, since nothing stated decides"
    others = listed((setting.name for setting in settings if setting is not best.setting), 5)
    sites = sum(len(place.coords) for place in best.expansion.places)
    notices.append(
        Notice(
            "setting_chosen",
            f"The symmetry at line {best.setting.line} can be read in several ways. It was read "
            f"as {best.setting.name}, with {sites:,} sites, and not as {others}: {why}. To "
            "settle it, list all the operations or write the setting in the symbol.",
        )
    )
    return best


def _implausibility(lattice: FloatArray, trial: _Trial) -> tuple[bool, bool, int, float, bool]:
    """A wrong origin takes atoms off special positions, and crowds the cell with their images."""
    places = trial.expansion.places
    sizes = [len(place.coords) for place in places]
    radii = np.repeat([gemmi.Element(p.atoms[0].element).covalent_r for p in places], sizes)
    shares = np.repeat([filled(place.atoms) for place in places], sizes)
    i, j, distances = near_pairs(lattice, np.vstack([place.coords for place in places]), _REACH)
    ratios = (distances / (radii[i] + radii[j]))[shares[i] + shares[j] > FULL]
    closest = round(float(ratios.min(initial=9)), 3)
    clash = closest < _CLASH or bool(trial.expansion.moved)
    return clash, not trial.setting.preferred, sum(sizes), -closest, trial.setting.name[-2:] == ":1"


def _wrong_multiplicities(places: list[Place], table: AtomTable, order: int) -> list[str]:
    stated = [
        (atom, table.multiplicities[atom], len(place.coords))
        for place in places
        for atom in place.atoms
        if atom in table.multiplicities
    ]
    # SHELXL-97 writes the order of the site's symmetry under the multiplicity's tag.
    if all(said * found == order for _, said, found in stated):
        return []
    return [
        f"{atom} has {found} sites and not the stated {said}"
        for atom, said, found in stated
        if said != found
    ]


def _wrong_formula(places: list[Place], formula: Formula | None) -> str | None:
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

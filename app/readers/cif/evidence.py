"""Checks a whole cell against what else its CIF says, and so chooses between settings."""

from contextlib import suppress
from dataclasses import dataclass

import gemmi
import numpy as np

from app.readers.atoms import FULL, Place, filled
from app.readers.cell import near_pairs
from app.readers.cif.atom_table import AtomTable
from app.readers.cif.formula import Formula, note_hydrogen, wrong_formula
from app.readers.cif.operations import Group
from app.readers.cif.orbits import Expansion, expand
from app.readers.cif.symmetry import Setting, other_origin
from core.arrays import FloatArray
from core.errors import Notice, RequestError
from core.text import listed

_CLASH = 0.6
"""Atoms nearer than this share of their covalent radii cannot both be there."""
_REACH = 2.5
"""Å. How far to look for such atoms."""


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
) -> tuple[Group, list[Place]]:
    """The setting that agrees best with the file, and its cell. What disagrees is a warning."""

    def attempt(setting: Setting) -> _Trial:
        expansion = expand(lattice, setting.group, unit, table.multiplicities, max_sites)
        wrong = _wrong_multiplicities(expansion.places, table, len(setting.group))
        return _Trial(setting, expansion, wrong, wrong_formula(expansion.places, formula))

    trials, failures = [], []
    for setting in settings:
        try:
            trials.append(attempt(setting))
        except RequestError as error:
            failures.append(error)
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
    if any(best.objections) and (other := other_origin(best.setting)):
        with suppress(RequestError):
            if not any(attempt(other).objections):
                message = (
                    f"The symmetry at line {other.line} was followed, but the coordinates seem to "
                    f"belong to the other origin, where all that the file states agrees. To use "
                    f"it, give only the symbol '{other.name}', with no operations or Hall symbol."
                )
                notices.append(Notice("origin_doubtful", message))
    note_hydrogen(best.expansion.places, formula, notices)
    return best.setting.group, best.expansion.places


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

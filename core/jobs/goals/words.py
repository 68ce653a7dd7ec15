"""What `order` and `sqs` say: what they chose and why, and where the model falls short."""

from collections.abc import Iterator
from math import ceil

import numpy as np

from core.compositions.advice import only_size, remedies, sentence
from core.compositions.diagnosis import is_possible, nothing_fits
from core.compositions.oversize import check_size
from core.crystal.distances import Ruler, shortest_first
from core.crystal.normal_forms import minkowski
from core.crystal.patches import ALLOW_OVERLAP
from core.crystal.problem import Problem
from core.errors import Notice, Remedy, RequestError
from core.jobs.goals.fitting import Fit, Fitter
from core.jobs.goals.sizing import MOST_ATOMS, Choice, Trial, best_choice
from core.text import listed

NOTICEABLE = 0.01
"""A change of an occupancy that is worth a warning."""
_LAST = ("B", "Si", "C", "As", "P", "N", "H", "D", "Te", "Se", "S", "O", "I", "Br", "Cl", "F")
"""In a formula these follow the metals."""


def on_sites(asked: Problem, fitter: Fitter) -> Iterator[str]:
    problem, parent = fitter.rules.problem, fitter.rules.parent
    if problem.pool_equal_sites and not asked.pool_equal_sites:
        yield "Pooled the sites with equal occupancies, which one by one would not fit a cell."
    if problem.merge_distance != asked.merge_distance:
        yield "Kept split sites apart, since at their centres the atoms would overlap."
    if free := [name for name in fitter.sites if name not in {*fitter.ruled, *parent.occupancies}]:
        kinds = dict.fromkeys(s for name, s in fitter.members if name in free)
        names = listed(parent.catalog.species[s] for s in kinds)
        yield f"Gave {names} equal shares of their sites."
    if parent.catalog.group_atoms:
        yield "Kept each group of atoms whole, with at most one alternative in each place."
    if rules := parent.overlap_rules:
        pairs = (f"{'–'.join(rule.between)} under {rule.distance:.2f} Å" for rule in rules)
        yield f"Ruled out overlapping atoms: {listed(pairs, 4)}."


def on_cell(trial: Trial, choice: Choice, cells: int) -> Iterator[str]:
    """`cells` is how many shapes are to be searched."""
    fitter, fit, catalog = trial.fitter, choice.fit, trial.fitter.rules.catalog
    near = "exactly" if fit.error < 1e-8 else f"within {_rounded_up(fit.error):g}"
    neutral = fitter.charges and abs(fitter.net_charge(fit.size, fit.slots)) < 0.25
    aim = "composition" if fitter.ruled else "occupancies"
    meets = f"meets the {aim} {near}{' and is neutral' if neutral else ''}"
    atoms = int(fitter.made(fit).sum())
    if not fitter.rules.problem.choose_supercell:
        yield f"Of the supercells asked for, that of {atoms} atoms {meets}."
        return
    if not fitter.members and fit.size == 1:
        yield f"Took the primitive cell, of {atoms} atoms."
        return
    if cells > 1:
        yield (
            f"Chose the most compact cells of up to {trial.max_atoms or atoms} atoms, {cells} at "
            f"most, since shape matters as much as size. Each {meets}."
        )
        return
    periodic = 2 if catalog.surface else 3
    basis = minkowski(choice.hnf, catalog.lattice, periodic) @ catalog.lattice
    sides = " × ".join(f"{side:.1f}" for side in sorted(np.linalg.norm(basis[:periodic], axis=1)))
    reason = f"the most compact of up to {trial.max_atoms} atoms that {meets}"
    if trial.max_atoms is None:
        why = "the crystal has no smaller" if fit.size == 1 else "smaller ones lose an element"
        reason = f"since {why}. It {meets}"
    yield f"Chose a cell of {atoms} atoms ({sides} Å), {reason}."


def formulas(fitter: Fitter, fit: Fit) -> tuple[str, str]:
    """What was asked for and what is made, on the scale that puts the latter in lowest terms."""
    made = fitter.made(fit)
    scale = max(int(np.gcd.reduce(made)), 1)

    def text(amounts: list[float]) -> str:
        figures = (f"{n:.{2 if n >= 0.5 else 4}f}".rstrip("0").rstrip(".") for n in amounts)
        terms = sorted(zip(fitter.elements, figures, strict=True), key=_place)
        return " ".join(name + (n if n != "1" else "") for name, n in terms if n != "0")

    asked = made if fitter.ruled else fitter.asked * fit.size
    return text((asked / scale).tolist()), text((made / scale).tolist())


def _place(term: tuple[str, str]) -> int:
    return _LAST.index(term[0]) if term[0] in _LAST else -1


def shortfalls(trial: Trial, choice: Choice) -> Iterator[Notice]:
    fitter, fit = trial.fitter, choice.fit
    made, asked = fitter.made(fit), fitter.asked * fit.size
    rare = [name for name, n, x in zip(fitter.elements, made, asked, strict=True) if n > 2 * x]
    rare *= not fitter.ruled
    if fit.error > NOTICEABLE + 1e-9 or rare:
        cause = "Keeping atoms apart" if choice.crowded else "Rounding to whole atoms"
        worst = max(fitter.misses(fit.size, fit.slots), key=lambda miss: round(miss.error, 9))
        message = (
            f"{cause} changes the occupancies, most of all that of "
            f'{fitter.rules.catalog.species[worst.species]} on sublattice "{worst.sublattice}": '
            f"from {worst.aim:.3g} to {worst.share:.3g}."
        )
        message += f" One atom of {listed(rare)} is over twice as much as asked for." * bool(rare)
        better = _larger(fitter, fit.size, fit.error / 2)
        if choice.crowded and fitter.rules.parent.overlap_rules:
            closest = shortest_first(Ruler(fitter.rules.catalog).overlaps())
            message += f" Check the sites that overlap: {closest}."
            better = (ALLOW_OVERLAP,)
        yield Notice("occupancies_changed", message, better)
    if fit.charged:
        net = fitter.net_charge(fit.size, fit.slots)
        message = (
            f"No cell of this size near the occupancies is neutral: this one has {net:+.4g} e."
        )
        yield Notice("not_neutral", message, _larger(fitter, fit.size, fit.error))
    if fitter.rules.problem.avoid_overlap and (left := Ruler(fitter.rules.catalog).unavoidable()):
        message = (
            f"Sites that are always filled are too close to exist together: {shortest_first(left)}"
            ". No ordering mends that. Check their positions and occupancies."
        )
        yield Notice("atoms_overlap", message)


def check_tolerance(fitter: Fitter, fit: Fit) -> None:
    if fit.error > (tolerance := fitter.rules.problem.occupancy_tolerance) + 1e-8:
        enough = _rounded_up(fit.error)
        words = f"Let the occupancies change by up to {enough:g}."
        loosen = Remedy(words, {"occupancy_tolerance": enough})
        raise RequestError(
            "no_structures",
            f"The best cell changes an occupancy by {fit.error:.3g}, outside the tolerance of "
            f"{tolerance:g}. Raise occupancy_tolerance to {enough:g}, or allow more atoms.",
            "occupancy_tolerance",
            [*_larger(fitter, fit.size, tolerance), loosen],
        )


def no_model(trial: Trial) -> RequestError:
    """Why no size has counts with every element that keep the rules."""
    fitter, rules = trial.fitter, trial.fitter.rules
    check_size(rules, 1)
    if not fitter.elements:
        return RequestError("no_structures", "The parent has no atoms. Add some.", "parent.sites")
    sizes = range(1, min(rules.largest, 2 * len(trial.sizes) + 64) + 1)
    first = next((fit for size in sizes if (fit := fitter.fit(size))), None)
    if not first:
        if not any(is_possible(rules, size) for size in sizes):
            return nothing_fits(rules, list(trial.sizes or sizes))
        detail = "No supercell within the limits has a site for every element. Drop the rarest."
        return RequestError("no_structures", detail, "parent.sites")
    cells = f"of up to {trial.max_atoms} atoms" if trial.max_atoms else "that was asked for"
    others = [size for size in sizes if size >= first.size and size not in trial.sizes]
    for size in others[:4]:
        if choice := best_choice(fitter, [size], (0, None), {}):
            options = [only_size(rules, choice.fit.size)]
            detail = f"No supercell {cells} has room for every element. {sentence(options)}"
            return RequestError("no_structures", detail, "max_atoms", remedies(options))
    causes = rules.parent.exclusions.causes if rules.parent.exclusions else ()
    offered = [remedy for cause in causes for remedy in cause.remedies]
    texts = listed(dict.fromkeys(cause.text for cause in causes))
    detail = f"No structure has every element and keeps {texts}."
    if homeless := fitter.homeless():
        detail += f" Every site of {listed(homeless)} is too near an atom that is always there."
    detail += " Check the positions and occupancies of the sites that are so close, or loosen that."
    field = causes[-1].field if causes else None
    return RequestError("no_structures", detail, field, dict.fromkeys(offered))


def _larger(fitter: Fitter, size: int, error: float) -> tuple[Remedy, ...]:
    """A larger size that is neutral if it should be, and has no greater error."""
    rules = fitter.rules
    last = min(rules.largest, int(max(MOST_ATOMS / fitter.asked.sum(), 4 * size)))
    near = [n for n in range(size + 1, last + 1) if (rules.rounding(n) or [0])[0] <= error + 1e-9]
    for larger in near[:8] + near[8 :: len(near) // 16 + 1]:
        if (fit := fitter.fit(larger)) and fit.error <= error + 1e-9 and not fit.charged:
            return remedies([only_size(rules, larger)])
    return ()


def _rounded_up(error: float) -> float:
    return ceil(error * 1e4 - 1e-5) / 1e4

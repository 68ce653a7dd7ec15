"""What `order` and `sqs` rank by: the Ewald energy where it tells structures apart, or an SQS."""

from dataclasses import replace
from math import ceil

import numpy as np

from core.crystal.catalog import Catalog
from core.crystal.charges import NEUTRAL, species_charges
from core.crystal.neighbours import Frame
from core.crystal.oxidation import STATES
from core.crystal.parent import Parent
from core.crystal.problem import Problem, Selection
from core.crystal.species import VACANCY, element_of, is_group
from core.errors import Notice, RequestError
from core.jobs.goals.fitting import Fit, Fitter
from core.jobs.methods.scored import AUTO_SECONDS, exhaustive_seconds
from core.jobs.methods.scoring import read_score
from core.jobs.planning.plan import make_plan
from core.jobs.units.census import estimate
from core.limits import Limits
from core.search.pairs import Space, Workbench

NEIGHBOURS = 18
"""Where the default cutoffs will not do, a typical mixed site is compared with so many others."""
MOST_PAIRS = 6_000
"""In a primitive cell."""
BRIEF_SECONDS = 8
_SURELY_BRIEF, _VAST = 10**4, 10**15
"""Structures, before any rule of distance."""
_UNBALANCED = 0.25
"""In e for each atom: charges that miss neutrality by more than this are not to be believed."""


def known_charges(problem: Problem, catalog: Catalog) -> list[float] | None:
    try:
        charges = species_charges(problem.charges, catalog.species, "")
    except RequestError as error:
        if error.code != "missing_charge":
            raise
        return None
    return charges if any(charges) else None


def choose_selection(fitter: Fitter, fit: Fit, count: int, random: bool) -> tuple[Selection, str]:
    """The selection, and a sentence on it."""
    if not (fitter.members or random):
        return Selection("first", count), "No site is mixed, so there is nothing to rank."
    objection = "" if random else _against_ewald(fitter, fit)
    if not random and not objection:
        reason = "Ranked by Ewald energy, since every species has a charge."
        return Selection("lowest_energy", count, search="auto"), reason
    most = (
        f"up to {count} of the most random structures" if count > 1 else "the most random structure"
    )
    reason = f"Took {most} (SQS){objection and ', since '}{objection}."
    return Selection("sqs", count, search="auto"), reason


def _against_ewald(fitter: Fitter, fit: Fit) -> str:
    if not (charges := fitter.charges):
        return "the charges are not known"
    if fitter.rules.catalog.surface:
        return "a surface's Ewald energy depends on its vacuum"
    if abs(fitter.net_charge(fit.size, fit.slots)) > _UNBALANCED * fitter.made(fit).sum():
        return "the charges are far from neutral"
    slots = zip(fitter.rules.slots, fit.slots, strict=True)
    held = {(pool, charges[species]) for (pool, species), atoms in slots if atoms}
    alike = len(held) == len({pool for pool, _ in held}) and not fitter.rules.catalog.group_atoms
    return "the species that mix have equal charges" if alike else ""


def neutralised(problem: Problem, fitter: Fitter, fit: Fit, notices: list[Notice]) -> Problem:
    """With any net charge spread over one species, preferably of several valences."""
    if not (problem.select and problem.select.by_ewald_energy and fitter.charges):
        return problem
    catalog, net = fitter.rules.catalog, fitter.net_charge(fit.size, fit.slots)
    if abs(net) <= NEUTRAL * len(catalog.sites) * fit.size:
        return problem
    left = dict(zip(fitter.rules.slots, fit.slots.tolist(), strict=True))
    counts = catalog.counts(fit.size, [left.pop(colour[:2], 0) for colour in catalog.colours])
    charges = dict(zip(catalog.species, fitter.charges, strict=True))

    def suits(name: str) -> tuple[bool, int]:
        states, mean = STATES.get(element_of(name), [0]), charges[name] - net / counts[name]
        return len(states) > 1 and 0 < min(states) <= mean <= max(states), counts[name]

    name = max((name for name in counts if name != VACANCY and not is_group(name)), key=suits)
    mean = round(charges[name] - net / counts[name], 6)
    message = (
        f"With the charges as given, the cell has a net charge of {net:+.4g} e. For the Ewald "
        f"energy, {name} got a mean charge of {mean:+.4g}, which makes it neutral."
    )
    notices.append(Notice("charge_spread", message))
    return replace(problem, charges=dict(sorted({**problem.charges, name: mean}.items())))


def in_good_time(problem: Problem, limits: Limits) -> Problem:
    """With annealing where `auto` would choose an exhaustive search that is not brief."""
    if not (problem.select and problem.select.scored):
        return problem
    plan = make_plan(problem, limits)
    parent, score = plan.parent, read_score(problem, plan).score
    if plan.summary.total < _SURELY_BRIEF:
        return problem
    space = Space(parent.catalog, parent.action, plan.keep_superperiodic, False, parent.exclusions)
    bench = Workbench(space)
    seconds = exhaustive_seconds(plan, bench, score)
    # Among crowded atoms, an estimate can be far too low, and a short list slow to certify.
    unsure = parent.exclusions and (plan.summary.total > _VAST or not estimate(plan, bench).exact)
    if seconds <= AUTO_SECONDS and (seconds > BRIEF_SECONDS or unsure):
        return replace(problem, select=replace(problem.select, search="anneal"))
    return problem


def suitable_cutoffs(parent: Parent, tolerance: float) -> tuple[float] | None:
    """None if the default four shells suit. With split sites or low symmetry they are too short."""
    catalog = parent.catalog
    mixed = [i for i, site in enumerate(catalog.sites) if len(site.species) > 1]
    if not mixed:
        return None
    frame, coords = Frame(catalog.lattice, catalog.surface), catalog.frac_coords[mixed]
    sample = coords[:: ceil(len(coords) / 64)]
    wanted = min(NEIGHBOURS, 2 * MOST_PAIRS * catalog.primitive_cells // len(mixed))
    reach, lengths = 3.0, np.zeros(0)
    while len(lengths) <= wanted * len(sample):
        reach *= 1.3
        lengths = np.sort(frame.neighbours(sample, coords, reach).distances)
        lengths = lengths[lengths > tolerance]
    cutoff = float(lengths[wanted * len(sample) - 1])
    shells = (np.diff(lengths[lengths <= cutoff]) > tolerance).sum() + 1
    if shells <= 4 and not parent.exclusions:
        return None
    return (ceil((cutoff + tolerance / 2) * 1000) / 1000,)

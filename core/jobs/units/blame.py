"""Which rule of distance is at fault, where no structure keeps them all."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from core.crystal.exclusions import Cause
from core.errors import Remedy, RequestError
from core.jobs.units.census import first_legal
from core.search.pairs import Pair, Workbench
from core.text import listed

STEPS = 300_000_000
"""For the first trial that fails. Later ones get less."""
SUSPECTS = 96
TRIES = 4
"""For a labeling that repeats no smaller cell."""

_KEEP_REPEATS = Remedy("Keep structures that repeat a smaller cell.", {"keep_superperiodic": True})


def suspects(pairs: Iterable[Pair]) -> list[Pair]:
    """Those that stand for a plan in the trials: evenly spaced, with the first and the last."""
    every = list(pairs)
    return [every[i] for i in np.unique(np.linspace(0, len(every) - 1, SUSPECTS).astype(int))]


def no_structures(bench: Workbench, pairs: Iterable[Pair], proved: bool) -> RequestError:
    """Rules are added one by one, and one that leaves no labeling in any of `pairs` is at fault.

    So without those at fault there is a labeling, and the remedies are known to work.
    """
    space, sample = bench.space, suspects(pairs)
    assert space.exclusions
    exclusions, causes = space.exclusions, space.exclusions.causes
    kept: list[int] = []
    faults: dict[tuple[str, str], Cause] = {}
    for i, cause in enumerate(causes):
        if (cause.field, cause.text) not in faults:
            trial = replace(space, exclusions=exclusions.only([*kept, i]))
            if _can_be_kept(Workbench(trial), sample, STEPS // (1 + len(faults)) ** 2):
                kept.append(i)
            else:
                faults[cause.field, cause.text] = cause
    guilty = list(faults.values()) or list(causes[-1:])
    names = list(dict.fromkeys(cause.text for cause in guilty))
    others = list(dict.fromkeys(causes[i].text for i in kept if causes[i].text not in names))
    detail = f"No structure of these sizes and compositions {'has' if proved else 'was found with'}"
    detail += f" {listed(names, 4)}" + f", as well as {listed(others, 3)}" * bool(others)
    remedies = _remedies(guilty)
    repeating = Workbench(replace(space, keep_superperiodic=True))
    if not space.keep_superperiodic and _can_be_kept(repeating, sample, STEPS // 4):
        detail += ", except those that repeat a smaller cell"
        remedies = (_KEEP_REPEATS, *remedies)
    detail += ". Loosen the rule, place fewer such atoms, or try other cells."
    return RequestError("no_structures", detail, guilty[0].field, remedies)


def _can_be_kept(bench: Workbench, sample: list[Pair], steps: int) -> bool:
    """The pair that shows it moves to the front, for the next trial."""
    for i, pair in enumerate(sample):
        for seed in range(TRIES):
            if (labeling := first_legal(bench, pair, seed, steps // len(sample))) is None:
                break
            repeats = (labeling[bench.group(pair).translations[1:]] == labeling).all(axis=1).any()
            if bench.space.keep_superperiodic or not repeats:
                sample.insert(0, sample.pop(i))
                return True
    return False


def _remedies(guilty: list[Cause]) -> tuple[Remedy, ...]:
    if not all(cause.remedies for cause in guilty):
        return ()
    if len({cause.field for cause in guilty}) == 1:
        return guilty[0].remedies
    patch = dict.fromkeys(cause.field.partition(".")[0] for cause in guilty)
    return (Remedy("Drop the rules of distance.", patch),)

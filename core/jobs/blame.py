"""Which rule of distance is at fault, where no structure keeps them all."""

from collections.abc import Iterable
from dataclasses import replace

from core.crystal.exclusions import Cause
from core.errors import Remedy, RequestError
from core.jobs.census import first_legal, spread
from core.search.pairs import Pair, Workbench
from core.text import listed, of_sizes

STEPS = 600_000_000
"""For all the trials together."""


def no_structures(bench: Workbench, pairs: Iterable[Pair], proved: bool) -> RequestError:
    """Rules are added one by one, and one that leaves no labeling in any of `pairs` is at fault.

    So without those at fault there is a labeling, and the remedies are known to work.
    """
    space, sample = bench.space, spread(list(pairs))
    assert space.exclusions
    exclusions, causes = space.exclusions, space.exclusions.causes
    steps = STEPS // (len(sample) * len(causes))
    kept: list[int] = []
    faults: dict[tuple[str, str], Cause] = {}
    for i, cause in enumerate(causes):
        if (cause.field, cause.text) in faults:
            continue
        trial = Workbench(replace(space, exclusions=exclusions.only([*kept, i])))
        if any(first_legal(trial, pair, steps=steps) is not None for pair in sample):
            kept.append(i)
        else:
            faults[cause.field, cause.text] = cause
    sizes = of_sizes(sorted({pair.size for pair in sample}))
    if not faults and proved and not space.keep_superperiodic:
        return RequestError(
            "no_structures",
            f"Every structure of {sizes} that keeps the rules of distance repeats a smaller cell. "
            "Set keep_superperiodic to true, or include the smaller sizes.",
            "keep_superperiodic",
            [Remedy("Keep structures that repeat a smaller cell.", {"keep_superperiodic": True})],
        )
    guilty = list(faults.values()) or list(causes[-1:])
    names = list(dict.fromkeys(cause.text for cause in guilty))
    others = [causes[i].text for i in kept if causes[i].text not in names]
    beside = f", together with {listed(dict.fromkeys(others), 3)}" if others else ""
    return RequestError(
        "no_structures",
        f"No structure of {sizes} {'has' if proved else 'was found that has'} "
        f"{listed(names, 4)}{beside}. Loosen the rule, place fewer such atoms, or try other cells.",
        guilty[0].field,
        _remedies(guilty),
    )


def _remedies(guilty: list[Cause]) -> tuple[Remedy, ...]:
    if not all(cause.remedies for cause in guilty):
        return ()
    if len({cause.field for cause in guilty}) == 1:
        return guilty[0].remedies
    patch = dict.fromkeys(cause.field.partition(".")[0] for cause in guilty)
    return (Remedy("Drop the rules of distance.", patch),)

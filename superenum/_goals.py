"""`order` and `sqs`: the service completes the request, and the outcome is put into words."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from superenum._errors import RequestError, warn_of
from superenum._job import Job
from superenum._paging import query
from superenum._patches import Json, patched
from superenum._request import Request, plain

if TYPE_CHECKING:
    from superenum._connection import Connection

ON_HULL = 1e-7
"""In eV per primitive cell."""

_MOST_PAIRS = 6
_SPECIES = re.compile(r"\([^)]*\)\S*|\S+")
"""The name of a group of atoms, such as `(N, 3 O)`, has spaces in it."""
_MOST_STATES = 20


def plan_goal(
    connection: "Connection",
    goal: str,
    request: Request,
    count: int,
    max_atoms: int | None,
    options: Json,
) -> tuple[Request, Json]:
    """The complete request, and what was chosen. `options` go into its `select`."""
    select = plain({name: value for name, value in options.items() if value is not None}, "select")
    if goal == "sqs" and select:  # The cells are chosen to suit the cutoffs.
        usual = {"select": {"method": "sqs", "count": count, "search": "auto"}}
        request = request.changed(patched(patched(usual, request), {"select": select}))
    params = query(count=count, max_atoms=max_atoms)
    answer = connection.ask("POST", f"/v1/{goal}", "request", json=request, params=params)
    planned = request.changed(patched(answer["request"], {"select": select} if select else {}))
    planned.warnings += tuple(answer["warnings"])
    warn_of(answer["warnings"], planned)
    return planned, {name: answer[name] for name in ("choices", "formula_asked", "formula_made")}


def summary(job: Job) -> Iterator[str]:
    yield from choices(job)
    yield ""
    yield from outcome(job)


def choices(job: Job) -> Iterator[str]:
    yield from job.choices or ()
    yield f"Formula asked for: {job.formula_asked}"
    yield f"Formula made:      {job.formula_made}"


def outcome(job: Job) -> Iterator[str]:
    """The best structure's scores, and whether anything better can exist."""
    best = job[0]
    atoms = len(best.species)
    about = f"The best is {best.formula}, with {atoms} atom{'s' * (atoms != 1)}"
    if best.energy_above_hull is not None:
        yield from _hull(job)
    elif best.mismatch is not None:
        try:
            yield from _shells(job.shares(0)["shells"])
        except RequestError as error:  # The finished job matters more than its table.
            yield f"There is no table of shells. {error.detail}"
        yield ""
        shells = f"{best.matched_shells} shell{'s' * (best.matched_shells != 1)}"
        yield f"{about}. It matches {shells} exactly, and its mismatch is {best.mismatch:.3g}."
    elif best.energy_per_primitive_cell is not None:
        yield f"{about}, at {best.energy_per_primitive_cell:.5f} eV per primitive cell."
    else:
        return
    if job.proved:
        yield "Proved: nothing better exists in these supercells."
    else:
        yield "Not proved: this is the best that was found, and a better one may exist."


def _hull(job: Job) -> Iterator[str]:
    stable = [
        [str(s.index), s.reduced_formula, str(len(s.species)), f"{s.energy_per_primitive_cell:.5f}"]
        for s in job
        if (s.energy_above_hull or 0) < ON_HULL
    ]
    yield from _table([["Index", "Formula", "Atoms", "eV/primitive cell"], *stable[:_MOST_STATES]])
    cut = f" The first {_MOST_STATES} are shown." * (len(stable) > _MOST_STATES)
    yield f"On the convex hull: {len(stable):,} of {len(job):,} compositions.{cut}"


def _table(rows: list[list[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ("  ".join(map(str.rjust, row, widths)) for row in rows)


def _shells(shells: list[Json]) -> Iterator[str]:
    pairs = list(dict.fromkeys(pair for shell in shells for pair in shell["warren_cowley"]))
    pairs = [pair for i, pair in enumerate(pairs) if _is_new_unlike_pair(pair, pairs[:i])]
    names = [f"α {'-'.join(_SPECIES.findall(pair))}" for pair in pairs]
    rows = [["Shell", "Distance/Å", "Matched", "Mismatch"]]
    rows[0] += names if len(pairs) <= _MOST_PAIRS else ["Largest |α|"]
    for shell in shells:
        alphas = [shell["warren_cowley"].get(pair) for pair in pairs]
        if len(pairs) > _MOST_PAIRS:
            alphas = [max((abs(alpha) for alpha in alphas if alpha is not None), default=None)]
        rows.append(
            [
                *(str(shell["shell"]), f"{shell['distance']:.3f}"),
                *("yes" if shell["matched"] else "no", f"{shell['mismatch']:.3g}"),
                *("-" if alpha is None else f"{round(alpha, 3) + 0.0:.3f}" for alpha in alphas),
            ]
        )
    yield from _table(rows)
    yield "α is the Warren-Cowley parameter, which is 0 in a random alloy."


def _is_new_unlike_pair(pair: str, earlier: list[str]) -> bool:
    first, second = _SPECIES.findall(pair)
    return first != second and f"{second} {first}" not in earlier

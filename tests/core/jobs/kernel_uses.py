"""Small jobs that between them call every kernel. Run it to rewrite `core/jobs/kernels.json`.

python -m tests.core.jobs.kernel_uses
"""

import json
import subprocess
import sys
from dataclasses import replace

from numba import types

from core.compiled import KERNELS
from core.crystal.problem import Displacements, MinDistance, Problem, Selection, Site
from core.jobs.in_process import run_all
from core.jobs.planning.plan import make_plan
from core.jobs.scheduling import prepare
from core.jobs.units.census import first_legal
from core.jobs.units.specs import read_context
from core.jobs.warmup import LIST
from core.limits import Limits
from core.search.pairs import Workbench
from core.select.sampling.legality import stirred
from core.select.sampling.tape import Tape
from core.storage.catalogs import read_catalog
from core.storage.chunk_reader import read_chunk
from core.storage.preloading import preload_readers

CHAIN = Problem(
    lattice=((3.0, 0.0, 0.0), (0.0, 3.0, 0.0), (0.0, 0.0, 4.0)),
    sites=(Site((0.0, 0.0, 0.0), ("A", "B")), Site((0.0, 0.0, 0.5), ("A", "B"))),
    sizes=(4, 4),
)
IONS = replace(CHAIN, charges={"A": 1, "B": -1}, charge_neutral=True)
APART = replace(CHAIN, min_distances=(MinDistance(("A", "A"), 2.5),))
FIRST = [CHAIN, replace(CHAIN, sizes=None, supercells=(((2, 0, 0), (0, 1, 0), (0, 0, 1)),))]
LATER = [
    replace(CHAIN, merge_label_exchange=True),
    replace(CHAIN, sizes=(2, 2), displacements=Displacements({"A": 1})),
    replace(CHAIN, select=Selection("random", 1)),
    replace(CHAIN, select=Selection("random", 1, weighting="degeneracy")),
    replace(IONS, select=Selection("lowest_energy", 2)),
    replace(IONS, select=Selection("sqs", 1)),
    replace(IONS, select=Selection("sqs", 1, search="anneal", steps=1000)),
    APART,
]


def run(problems):
    for problem in problems:
        work = prepare(problem, Limits())
        list(work.supercells)
        for chunk in run_all(work):
            list(read_chunk(read_catalog(work.catalog), chunk.data))


def written(kind):
    if isinstance(kind, types.BaseTuple):
        named = getattr(kind, "instance_class", None)
        return [named and f"{named.__module__}.{named.__name__}", *map(written, kind)]
    if isinstance(kind, types.Array):
        return f"{kind.dtype} {kind.ndim} {kind.layout}" + " readonly" * (not kind.mutable)
    return str(kind)


def used():
    """What this process has called so far, the largest first."""
    entries = [
        [
            f"{kernel.__module__}.{kernel.__name__}",
            len(kernel.cache.read(signature)) // 10_000 + 1,
            [written(kind) for kind in signature],
        ]
        for kernel in KERNELS
        for signature in kernel.signatures
        if not any(isinstance(kind, types.Literal) for kind in signature)
    ]
    return sorted(entries, key=lambda entry: (-entry[1], entry[0]))


def run_everything():
    run(FIRST)
    first = used()
    run(LATER)
    bench = Workbench(read_context(prepare(APART, Limits()).context))
    pairs = make_plan(APART, Limits()).pairs()
    pair = next(pair for pair in pairs if first_legal(bench, pair) is not None)
    stirred(bench.tree(pair), bench.conflicts(pair), first_legal(bench, pair), Tape(""))
    preload_readers()
    return {"first": first, "later": [entry for entry in used() if entry not in first]}


def survey():
    """Compiling a kernel loads those that it calls, so another process does that first."""
    compiler = "from tests.core.jobs.kernel_uses import run_everything; run_everything()"
    subprocess.run([sys.executable, "-c", compiler], check=True)
    return run_everything()


if __name__ == "__main__":
    stages = [
        f'"{stage}": [\n' + ",\n".join(map(json.dumps, entries)) + "\n]"
        for stage, entries in survey().items()
    ]
    LIST.write_text("{\n" + ",\n".join(stages) + "\n}\n")

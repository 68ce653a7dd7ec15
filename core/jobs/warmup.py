"""Compiling or loading every kernel, so that no request waits for the compiler."""

import hashlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from core.compiled import KERNELS
from core.crystal.problem import Displacements, Problem, Selection, Site
from core.jobs.in_process import run_all
from core.jobs.scheduling import prepare
from core.kernel_cache import cache_folder, code_digest, compiler_name
from core.limits import Limits
from core.storage.catalogs import read_catalog
from core.storage.chunk_reader import read_chunk

_CHAIN = Problem(
    lattice=((3.0, 0.0, 0.0), (0.0, 3.0, 0.0), (0.0, 0.0, 4.0)),
    sites=(Site((0.0, 0.0, 0.0), ("A", "B")), Site((0.0, 0.0, 0.5), ("A", "B"))),
    sizes=(4, 4),
)
_PROBLEMS = (
    replace(_CHAIN, merge_label_exchange=True),
    replace(_CHAIN, sizes=None, supercells=(((2, 0, 0), (0, 1, 0), (0, 0, 1)),)),
    replace(_CHAIN, sizes=(2, 2), displacements=Displacements({"A": 1})),
    replace(_CHAIN, select=Selection("random", 1)),
    replace(_CHAIN, select=Selection("random", 1, weighting="degeneracy")),
    replace(
        _CHAIN, charges={"A": 1, "B": -1}, charge_neutral=True, select=Selection("lowest_energy", 2)
    ),
)


def warm_up() -> None:
    """Run small jobs that between them call every kernel."""
    for problem in _PROBLEMS:
        work = prepare(problem, Limits())
        for chunk in run_all(work):
            list(read_chunk(read_catalog(work.catalog), chunk.data))
    with suppress(OSError):
        _marker().touch()


def is_compiled() -> bool:
    """Whether `warm_up` will find its machine code on disk, and so be quick."""
    return _marker().exists()


def _marker() -> Path:
    """Named for all that makes numba compile again."""
    ours = [code_digest(kernel) for kernel in KERNELS if kernel.__module__.startswith("core.")]
    key = repr((sorted(ours), compiler_name()))
    return cache_folder() / f"complete-{hashlib.sha256(key.encode()).hexdigest()[:16]}"

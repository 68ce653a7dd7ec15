"""Compiling or loading every kernel, so that no request waits for the compiler."""

import hashlib
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numba
from numba.core.registry import cpu_target

from core.catalog import Catalog
from core.chunks import read_chunk
from core.compiled import CACHE_FOLDER
from core.direct import run_all
from core.limits import Limits
from core.problem import Displacements, Problem, Selection, Site
from core.units import prepare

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
            list(read_chunk(Catalog.from_bytes(work.catalog), chunk.data))
    with suppress(OSError):
        _marker().touch()


def is_compiled() -> bool:
    """Whether `warm_up` will find its machine code on disk, and so be quick."""
    return _marker().exists()


def _marker() -> Path:
    """Named for all that makes numba compile again."""
    sources = sorted(Path(__file__).parent.glob("*.py"))
    stamps = [(str(path), path.stat().st_mtime, path.stat().st_size) for path in sources]
    target = cpu_target.target_context.codegen().magic_tuple()
    key = repr((stamps, target, numba.__version__, sys.version_info[:2]))
    return CACHE_FOLDER / f"complete-{hashlib.sha256(key.encode()).hexdigest()[:16]}"

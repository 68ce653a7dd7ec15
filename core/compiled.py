"""How kernels are compiled, and where the machine code is cached."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

SHARED_MODULES = (
    "branches",
    "compiled",
    "dense",
    "lanes",
    "location",
    "normal_forms",
    "sparse",
    "tree",
)
"""The modules whose kernels or constants other modules' kernels use.

numba notices a change only in a kernel's own file, and would go on running a stale copy of a
callee after an upgrade. So the cache's folder is named for the contents of these files.
"""

KERNELS: list[Any] = []


def _cache_folder() -> Path:
    here = Path(__file__).parent
    digest = hashlib.sha256()
    for name in SHARED_MODULES:
        digest.update((here / f"{name}.py").read_bytes())
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        base = Path(chosen)
    elif os.access(here, os.W_OK):
        base = here / "__pycache__"
    else:
        base = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "superenum"
    return base / f"kernels-{digest.hexdigest()[:12]}"


CACHE_FOLDER = _cache_folder()


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. A kernel releases the GIL."""
    numba.config.CACHE_DIR = str(CACHE_FOLDER)  # type: ignore[attr-defined]
    compiled = numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    KERNELS.append(compiled)
    return cast(Function, compiled)


def subroutine(function: Function) -> Function:
    """A function that only kernels call. It is cached as part of them."""
    options: dict[str, Any] = {"no_cpython_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))


def inlined(function: Function) -> Function:
    """A piece of a kernel that allocates nothing, and so needs no reference counts on arrays."""
    options: dict[str, Any] = {"forceinline": True, "_nrt": False, "no_cpython_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))
